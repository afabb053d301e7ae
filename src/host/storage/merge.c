#include <stdlib.h>
#include <string.h>

#include "host/storage/output.h"
#include "host/storage/result.h"
#include "host/support/error.h"

// Parts are opened one at a time, since there may be thousands.
typedef struct {
  const char *const *paths;
  int count;
  lc_result *first;
  int *shard_of;
  bool complete;
  lc_backend_id backend;
  lc_setup setup;
} merger;

static lc_status check_part(merger *m, const lc_result *part, int index, lc_error *error) {
  const lc_layout *layout = &part->file.layout;
  lc_error why = {"the files named by initial hold different states"};
  lc_status status = lc_settings_compare(&part->settings, &m->first->settings, false, &why);
  if (status != LC_OK || part->initial_checksum != m->first->initial_checksum) {
    return LC_FAIL(error, status == LC_OK ? LC_BAD_INPUT : status,
                   "%s and %s are not parts of one run: %s", part->path, m->first->path,
                   why.message);
  }
  if (layout->shards != m->first->file.layout.shards) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s is one of %d shards, but %s is one of %d", part->path,
                   layout->shards, m->first->path, m->first->file.layout.shards);
  }
  for (int i = 0; i < index; i++) {
    if (m->shard_of[i] != layout->shard) continue;
    return LC_FAIL(error, LC_BAD_INPUT, "duplicate: %s and %s are both shard %d/%d", m->paths[i],
                   part->path, layout->shard, layout->shards);
  }
  m->shard_of[index] = layout->shard;
  lc_setup_join(&m->setup, &part->setup);
  m->complete = m->complete && part->complete;
  return lc_result_check_layout(part, error);
}

static lc_status check_none_missing(const merger *m, lc_error *error) {
  int shards = m->first->file.layout.shards;
  if (m->count == shards) return LC_OK;
  char list[400] = "";
  size_t used = 0;
  for (int shard = 0; shard < shards && used + 32 < sizeof list; shard++) {
    int i = 0;
    while (i < m->count && m->shard_of[i] != shard) i++;
    if (i == m->count)
      used += (size_t)snprintf(list + used, sizeof list - used, " %d/%d", shard, shards);
  }
  return LC_FAIL(error, LC_BAD_INPUT, "missing %d of the %d shards:%s%s", shards - m->count, shards,
                 list, used + 32 < sizeof list ? "" : " ...");
}

static lc_status note_backend(merger *m, const lc_result *part, lc_error *error) {
  if (part->file.layout.members == 0) return LC_OK;
  lc_backend_id own;
  LC_TRY(lc_backend_record_read(&part->file, &own, error));
  lc_backend_id before = m->backend;
  lc_backend_id_join(&m->backend, &own);
  // The first difference says enough.
  if (!lc_backend_id_is_mixed(&before))
    lc_warn_of_backends(&part->file.layout.system, &before, &own, &m->setup.warnings);
  return LC_OK;
}

static lc_status check_parts(merger *m, lc_error *error) {
  LC_TRY(lc_result_open(m->paths[0], &m->first, error));
  for (int i = 0; i < m->count; i++) {
    lc_result *part = NULL;
    LC_TRY(lc_result_open(m->paths[i], &part, error));
    lc_status status = check_part(m, part, i, error);
    if (status == LC_OK) status = note_backend(m, part, error);
    lc_result_close(part);
    LC_TRY(status);
  }
  return check_none_missing(m, error);
}

static lc_status join(const merger *m, lc_output *output, lc_error *error) {
  lc_layout layout = lc_layout_of(&m->first->settings, &m->first->schedule, 0, 1);
  lc_provenance provenance = {m->backend, "merged from shards", m->first->initial_checksum,
                              &m->setup};
  LC_TRY(lc_output_create(output, &layout, &provenance, error));
  for (int i = 0; i < m->count; i++) {
    lc_result *part = NULL;
    LC_TRY(lc_result_open(m->paths[i], &part, error));
    lc_status status = lc_members_transfer(&part->file, &output->working, error);
    lc_result_close(part);
    LC_TRY(status);
  }
  lc_lines warnings;
  return lc_output_finish(output, &m->setup, m->complete, &warnings, error);
}

lc_status lc_merge(const char *const *parts, int count, const char *path, bool force,
                   lc_error *error) {
  if (count < 1) return LC_FAIL(error, LC_BAD_INPUT, "no files to merge");
  merger m = {.paths = parts, .count = count, .complete = true};
  m.shard_of = calloc((size_t)count, sizeof *m.shard_of);
  lc_output output = {0};
  lc_status status = m.shard_of ? check_parts(&m, error) : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) status = lc_output_claim(path, force, parts, count, &output, error);
  if (status == LC_OK) status = join(&m, &output, error);
  lc_output_close(&output);
  lc_result_close(m.first);
  free(m.shard_of);
  return status;
}
