// Keeps a sweep's folder to one set of settings, whichever jobs write into it, and whenever.
#ifndef LC_SWEEP_FOLDER_H
#define LC_SWEEP_FOLDER_H

#include "host/backends/mpi/ranks.h"
#include "host/config/sweep.h"

// The caller fills in the first three, and leaves the rest zero.
typedef struct {
  const lc_config *typed;
  const lc_run_options *options;  // their shard is the job's, which its ranks share
  lc_rank_share ranks;
  lc_config *config;   // with the names and the order that the folder gives its points
  json_object *index;  // NULL if the folder has none
  bool *outdated;      // for each point: its file has other settings, and --force replaces it
} lc_sweep_folder;

// Refuses a sweep that does not fit what the folder holds. It writes nothing.
lc_status lc_sweep_folder_check(lc_sweep_folder *folder, lc_error *error);
// After that, writes the index, and removes this rank's outdated files.
lc_status lc_sweep_folder_enter(lc_sweep_folder *folder, lc_error *error);
void lc_sweep_folder_free(lc_sweep_folder *folder);

// Whether this rank runs the point.
bool lc_sweep_folder_owns(const lc_sweep_folder *folder, int64_t point);
// `path` has room for PATH_MAX bytes.
void lc_sweep_folder_path(const lc_sweep_folder *folder, int64_t point, char *path);

#endif
