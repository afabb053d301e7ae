// The folder of a sweep has an ordinary result file for each point, and sweep.json, which lists the
// keys, their values and the files.
#ifndef LC_SWEEP_INDEX_H
#define LC_SWEEP_INDEX_H

#include "host/config/sweep.h"

// Makes the folder if need be. Another sweep's index is replaced only if `may_differ`, and a file
// that is no index only if `force`.
lc_status lc_sweep_index_write(const lc_config *config, const char *folder, bool may_differ,
                               bool force, lc_error *error);
// Gives an index whose "keys" and "files" fit together, and whose files are all in the folder. Free
// it with json_object_put.
lc_status lc_sweep_index_read(const char *folder, json_object **index, lc_error *error);
// Of one of its "files". `path` has room for PATH_MAX bytes.
void lc_sweep_listed_path(const char *folder, json_object *files, size_t point, char *path);

#endif
