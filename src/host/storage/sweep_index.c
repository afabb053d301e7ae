#include "host/storage/sweep_index.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/support/error.h"
#include "host/support/files.h"
#include "latchaos/info.h"

static const char format_name[] = "latchaos sweep";

static bool is_list(json_object *object, const char *key) {
  return json_object_is_type(json_object_object_get(object, key), json_type_array);
}

static json_object *values_of(json_object *keys, size_t place) {
  return json_object_object_get(json_object_array_get_idx(keys, place), "values");
}

static size_t count_of(json_object *keys, size_t place) {
  return json_object_array_length(values_of(keys, place));
}

// The place of the earliest key that is paired with this one, or else its own.
static size_t dimension_of(json_object *keys, size_t place) {
  json_object *along = json_object_object_get(json_object_array_get_idx(keys, place), "along");
  for (size_t k = 0; along && k < place; k++) {
    json_object *other = json_object_object_get(json_object_array_get_idx(keys, k), "along");
    if (json_object_equal(along, other)) return k;
  }
  return place;
}

json_object *lc_sweep_listed_value(json_object *keys, size_t place, size_t point) {
  // NOLINTBEGIN(clang-analyzer-core.DivideZero): an index with an empty list is refused.
  for (size_t k = dimension_of(keys, place) + 1; k < json_object_array_length(keys); k++) {
    if (dimension_of(keys, k) == k) point /= count_of(keys, k);
  }
  return json_object_array_get_idx(values_of(keys, place), point % count_of(keys, place));
  // NOLINTEND(clang-analyzer-core.DivideZero)
}

static bool is_index(json_object *index) {
  const char *format = json_object_get_string(json_object_object_get(index, "format"));
  if (!format || strcmp(format, format_name) != 0 || !is_list(index, "keys") ||
      !is_list(index, "files"))
    return false;
  json_object *keys = json_object_object_get(index, "keys");
  json_object *files = json_object_object_get(index, "files");
  double points = json_object_array_length(keys) > 0;
  for (size_t k = 0; k < json_object_array_length(keys); k++) {
    json_object *key = json_object_array_get_idx(keys, k);
    if (!is_list(key, "values") || !json_object_object_get(key, "name")) return false;
    const size_t dimension = dimension_of(keys, k);
    if (count_of(keys, k) != count_of(keys, dimension)) return false;
    if (dimension == k) points *= (double)count_of(keys, k);
  }
  for (size_t i = 0; i < json_object_array_length(files); i++) {
    const char *name = json_object_get_string(json_object_array_get_idx(files, i));
    if (!name || strchr(name, '/')) return false;
  }
  return points > 0 && points == (double)json_object_array_length(files);
}

static lc_status path_in(const char *folder, char *path, lc_error *error) {
  if (snprintf(path, PATH_MAX - sizeof(lc_point_name), "%s/sweep.json", folder) <
      PATH_MAX - (int)sizeof(lc_point_name))
    return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%.200s: the path is too long", folder);
}

lc_status lc_sweep_index_read(const char *folder, json_object **index, lc_error *error) {
  char path[PATH_MAX];
  LC_TRY(path_in(folder, path, error));
  *index = json_object_from_file(path);
  if (is_index(*index)) return LC_OK;
  json_object_put(*index);
  *index = NULL;
  return LC_FAIL(error, LC_BAD_INPUT, "%s: %s", path,
                 access(path, F_OK) == 0
                     ? "this is not the index of a sweep, or it is damaged"
                     : "there is no such file, so the folder is not that of a sweep");
}

lc_status lc_sweep_index_find(const char *folder, bool force, json_object **index,
                              lc_error *error) {
  char path[PATH_MAX];
  struct stat about;
  *index = NULL;
  LC_TRY(path_in(folder, path, error));
  if (stat(folder, &about) == 0 && !S_ISDIR(about.st_mode))
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found a file; the output of a sweep must be a folder",
                   folder);
  if (access(path, F_OK) != 0 || lc_sweep_index_read(folder, index, NULL) == LC_OK || force)
    return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: the file exists, and is not the index of a sweep; --force replaces it", path);
}

lc_sweep_record lc_sweep_index_record(json_object *index) {
  json_object *first = json_object_object_get(index, "first_point");
  return (lc_sweep_record){
      json_object_get_string(json_object_object_get(first, "config")),
      (uint32_t)json_object_get_uint64(json_object_object_get(first, "initial_checksum"))};
}

void lc_sweep_listed_path(const char *folder, json_object *files, size_t point, char *path) {
  (void)snprintf(path, PATH_MAX, "%s/%s", folder,
                 json_object_get_string(json_object_array_get_idx(files, point)));
}

// Unlike rename, link fails if the name is taken, also on NFS. Some file systems have no links.
static bool put_in_place(const char *own, const char *path, bool *forestalled) {
  if (!forestalled) return rename(own, path) == 0;
  bool linked = link(own, path) == 0;
  *forestalled = !linked && (errno == EEXIST || access(path, F_OK) == 0);
  return linked || *forestalled ? unlink(own) == 0 : rename(own, path) == 0;
}

// Shards write it at the same time, each under a name of its own first.
static lc_status publish(const char *path, json_object *index, bool *forestalled, lc_error *error) {
  char own[PATH_MAX + 32];
  unsigned long long token = (unsigned long long)getpid();
  (void)!getrandom(&token, sizeof token, 0);
  (void)snprintf(own, sizeof own, "%s.%016llx.part", path, token);
  char *text = lc_json_text(index);
  if (!text) return LC_OUT_OF_MEMORY(error);
  int file = open(own, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  bool written =
      file >= 0 && dprintf(file, "%s\n", text) > 0 && (fsync(file) == 0 || errno == EINVAL);
  free(text);
  written = file >= 0 && close(file) == 0 && written && put_in_place(own, path, forestalled);
  if (written) {
    lc_sync_folder_of(path);
    return LC_OK;
  }
  lc_error_set(error, "%s: cannot write: %s", path, strerror(errno));
  if (file >= 0) (void)unlink(own);
  return LC_FAILED;
}

static bool agree_on(json_object *a, json_object *b, const char *key) {
  return json_object_equal(json_object_object_get(a, key), json_object_object_get(b, key));
}

static bool agree_on_pairs(json_object *a, json_object *b) {
  json_object *keys[] = {json_object_object_get(a, "keys"), json_object_object_get(b, "keys")};
  bool same = true;
  for (size_t k = 0; same && k < json_object_array_length(keys[1]); k++) {
    same = agree_on(json_object_array_get_idx(keys[0], k), json_object_array_get_idx(keys[1], k),
                    "along");
  }
  return same;
}

lc_status lc_sweep_index_write(const lc_config *config, lc_sweep_record record, const char *folder,
                               json_object *found, bool *forestalled, lc_error *error) {
  char path[PATH_MAX];
  LC_TRY(path_in(folder, path, error));
  if (mkdir(folder, 0777) != 0 && errno != EEXIST)
    return LC_FAIL(error, LC_FAILED, "%s: cannot make this folder: %s", folder, strerror(errno));
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json_string(root, "format", format_name);
  lc_json_string(root, "program_version", lc_version());
  lc_json_string(root, "program_commit", lc_commit());
  lc_sweep_describe(config, true, root);
  lc_json first = lc_json_object(root, "first_point");
  lc_json_string(first, "config", record.config);
  lc_json_whole(first, "initial_checksum", record.initial_checksum);
  lc_status status = failed ? LC_OUT_OF_MEMORY(error) : LC_OK;
  if (!failed && !(agree_on(found, root.node, "files") &&
                   agree_on(found, root.node, "first_point") && agree_on_pairs(found, root.node)))
    status = publish(path, root.node, found ? NULL : forestalled, error);
  json_object_put(root.node);
  return status;
}
