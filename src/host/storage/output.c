#include "host/storage/output.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "host/config/settings.h"
#include "host/storage/seal.h"
#include "host/support/error.h"
#include "host/support/files.h"
#include "host/support/limits.h"
#include "host/support/number.h"
#include "latchaos/info.h"

static lc_status check_existing(const char *path, bool may_exist, const char *const *inputs,
                                int count, bool *exists, lc_error *error) {
  struct stat about;
  *exists = stat(path, &about) == 0;
  if (!*exists) return LC_OK;
  if (!S_ISREG(about.st_mode)) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found a folder or device; the output must be a file",
                   path);
  }
  for (int i = 0; i < count; i++) {
    struct stat input;
    if (inputs[i] && stat(inputs[i], &input) == 0 && input.st_dev == about.st_dev &&
        input.st_ino == about.st_ino) {
      return LC_FAIL(error, LC_BAD_INPUT, "%s: this file is also an input; choose another output",
                     path);
    }
  }
  if (!may_exist) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: the file exists; --force replaces it, and `run --resume` goes on with it",
                   path);
  }
  return LC_OK;
}

// OUT.TOKEN.KIND. A long name of OUT is cut short, to stay within the limit on names.
static char *own_name(const char *output, const char *token, const char *kind) {
  enum { LONGEST_STEM = 200 };
  const char *slash = strrchr(output, '/');
  int length = (slash ? (int)(slash + 1 - output) : 0) + LONGEST_STEM;
  char *name = NULL;
  return asprintf(&name, "%.*s.%s.%s", length, output, token, kind) >= 0 ? name : NULL;
}

static void remove_working_files(const char *output, const char *token) {
  static const char *const kinds[] = {"part", "copy"};
  for (int k = 0; k < LC_COUNT(kinds); k++) {
    char *name = own_name(output, token, kinds[k]);
    if (name) (void)unlink(name);
    free(name);
  }
}

lc_status lc_output_claim(const char *path, bool may_exist, const char *const *inputs, int count,
                          lc_output *output, lc_error *error) {
  *output = (lc_output){0};
  if (!path || !*path) return LC_FAIL(error, LC_BAD_INPUT, "no output file is named");
  LC_TRY(check_existing(path, may_exist, inputs, count, &output->exists, error));
  // Renaming onto a link would replace the link, not the file that it names.
  output->path = lc_follow_links(path);
  if (!output->path) {
    return LC_FAIL(error, errno == ELOOP ? LC_BAD_INPUT : LC_FAILED, "%s: cannot write there: %s",
                   path, strerror(errno));
  }
  LC_TRY(lc_lock_acquire(output->path, remove_working_files, &output->lock, error));
  output->working_path = own_name(output->path, output->lock.owner.token, "part");
  output->copy_path = own_name(output->path, output->lock.owner.token, "copy");
  if (!output->working_path || !output->copy_path) return LC_OUT_OF_MEMORY(error);
  // The lock's last owner may have finished meanwhile.
  return check_existing(path, may_exist, inputs, count, &output->exists, error);
}

hid_t lc_output_create_file(lc_output *output, lc_h5 *h5) {
  *h5 = lc_h5_begin(output->working_path, true);
  output->working.id = lc_h5_create(h5);
  lc_h5_set_text(h5, output->working.id, "program_version", lc_version());
  lc_h5_set_text(h5, output->working.id, "program_commit", lc_commit());
  lc_copy_permissions(output->path, output->working_path, S_IRUSR | S_IWUSR);
  return output->working.id;
}

static lc_status check_disk(const lc_output *output, const lc_layout *layout, lc_error *error) {
  struct statvfs disk;
  if (fstatvfs(output->lock.file, &disk) != 0 || disk.f_blocks == 0) return LC_OK;
  double available = (double)disk.f_bfree * (double)disk.f_frsize;
  double needed = lc_layout_bytes(layout, false);
  if (needed <= available) return LC_OK;
  // A result that would not even fit in memory is a mistake in the input, not just a full disk.
  return LC_FAIL(error, needed > lc_memory_limit() ? LC_BAD_INPUT : LC_FAILED,
                 "%s: no space left: the result needs at least %s, and the disk has %s free",
                 output->path, lc_format_bytes(needed).text, lc_format_bytes(available).text);
}

lc_status lc_output_create(lc_output *output, const lc_layout *layout,
                           const lc_provenance *provenance, lc_error *error) {
  char *yaml = NULL;
  LC_TRY(check_disk(output, layout, error));
  LC_TRY(lc_settings_yaml(layout->settings, &yaml, error));
  lc_h5 h5;
  hid_t file = lc_output_create_file(output, &h5);
  output->working = (lc_file){output->working_path, file, *layout};
  lc_h5_set_text(&h5, file, "format", "latchaos");
  lc_h5_set_whole(&h5, file, "format_version", LC_FORMAT_VERSION);
  lc_h5_set_text(&h5, file, "config", yaml);
  lc_backend_record_write(&h5, file, &provenance->backend);
  lc_h5_set_text(&h5, file, "hardware", provenance->hardware);
  lc_h5_set_whole(&h5, file, "shard", layout->shard);
  lc_h5_set_whole(&h5, file, "shards", layout->shards);
  if (layout->settings->initial)
    lc_h5_set_whole(&h5, file, "initial_checksum", provenance->initial_checksum);
  lc_setup_write(&h5, file, provenance->setup);
  lc_layout_create(layout, &h5, file);
  free(yaml);
  return lc_h5_end(&h5, error);
}

static lc_status check_lock(const lc_output *output, lc_error *error) {
  if (lc_lock_is_held(&output->lock)) return LC_OK;
  return LC_FAIL(error, LC_FAILED, "%s: another run has taken over this output", output->path);
}

// A file has come to the output's path since we found it free. Neither it nor our work may be lost.
static lc_status save_aside(const lc_output *output, const char *sealed, lc_error *error) {
  char *aside = own_name(output->path, output->lock.owner.token, "h5");
  bool saved = aside && rename(sealed, aside) == 0;
  lc_error_set(error, "%s: a file has appeared there since the start, and is kept; %s%s",
               output->path, saved ? "the work so far is in " : "the work could not be saved",
               saved ? aside : "");
  free(aside);
  return LC_FAILED;
}

static lc_status put_in_place(lc_output *output, const char *sealed, lc_error *error) {
  if (!output->exists && access(output->path, F_OK) == 0) return save_aside(output, sealed, error);
  lc_copy_permissions(output->path, sealed, 0);
  if (rename(sealed, output->path) != 0)
    return LC_FAIL(error, LC_FAILED, "%s: cannot replace it: %s", output->path, strerror(errno));
  output->exists = true;
  lc_sync_folder_of(output->path);
  return LC_OK;
}

lc_status lc_output_publish(lc_output *output, bool complete, bool last, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(output->working_path, true);
  lc_h5_set_whole(&h5, output->working.id, "complete", complete);
  lc_h5_hold(&h5, output->working.id);
  output->working.id = H5I_INVALID_HID;
  LC_TRY(lc_h5_end(&h5, error));
  LC_TRY(check_lock(output, error));
  LC_TRY(lc_seal(output->working_path, last ? NULL : output->copy_path, error));
  LC_TRY(check_lock(output, error));
  LC_TRY(put_in_place(output, last ? output->working_path : output->copy_path, error));
  if (last) return LC_OK;
  h5 = lc_h5_begin(output->working_path, true);
  output->working.id = lc_h5_open(&h5);
  return lc_h5_end(&h5, error);
}

lc_status lc_output_finish(lc_output *output, const lc_setup *setup, bool complete,
                           lc_lines *warnings, lc_error *error) {
  if (lc_doubts_find(&output->working, setup, (lc_period){0, INFINITY}, warnings, error) != LC_OK)
    return LC_FAILED;
  lc_h5 h5 = lc_h5_begin(output->working_path, true);
  lc_warnings_write(&h5, output->working.id, "warnings", warnings);
  LC_TRY(lc_h5_end(&h5, error));
  return lc_output_publish(output, complete, true, error);
}

void lc_output_close(lc_output *output) {
  lc_h5_close(&output->working.id);
  if (output->lock.path) remove_working_files(output->path, output->lock.owner.token);
  lc_lock_release(&output->lock);
  free(output->path);
  free(output->working_path);
  free(output->copy_path);
  *output = (lc_output){0};
}
