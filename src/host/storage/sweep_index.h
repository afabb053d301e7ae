// The folder of a sweep has an ordinary result file for each point, and sweep.json, which lists the
// keys, their values and the files.
#ifndef LC_SWEEP_INDEX_H
#define LC_SWEEP_INDEX_H

#include "host/config/sweep.h"

// The settings of the first point, with `auto` still open. The index keeps them, since a point has
// no file until its first checkpoint.
typedef struct {
  const char *config;
  uint32_t initial_checksum;
} lc_sweep_record;

// For a writer: the index, or NULL if there is none yet. A file that is no index is refused, unless
// `force`.
lc_status lc_sweep_index_find(const char *folder, bool force, json_object **index, lc_error *error);
// Its `config` belongs to the index, and is NULL if that has no record.
lc_sweep_record lc_sweep_index_record(json_object *index);
// Makes the folder if need be, and replaces the index that was `found`. If none was, and one has
// come since, that one stays and `forestalled` says so; or it is replaced, if `forestalled` is
// NULL.
lc_status lc_sweep_index_write(const lc_config *config, lc_sweep_record record, const char *folder,
                               json_object *found, bool *forestalled, lc_error *error);
// Gives an index whose "keys" and "files" fit together, and whose files are all in the folder. Free
// it with json_object_put.
lc_status lc_sweep_index_read(const char *folder, json_object **index, lc_error *error);
// The value that the key at this place of its "keys" has at a point.
json_object *lc_sweep_listed_value(json_object *keys, size_t place, size_t point);
// Of one of its "files". `path` has room for PATH_MAX bytes.
void lc_sweep_listed_path(const char *folder, json_object *files, size_t point, char *path);

#endif
