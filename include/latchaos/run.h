#ifndef LATCHAOS_RUN_H
#define LATCHAOS_RUN_H

#include <stdbool.h>
#include <stdint.h>

#include "latchaos/config.h"

typedef struct {
  double fraction;      // of the whole run
  double time;          // that the realizations in progress have reached
  double seconds;       // since this call began
  double seconds_left;  // an estimate; NaN at first
  int64_t realizations_done, realizations;
} lc_progress;

// Zero is the default of every member, so start from `lc_run_options options = {0}`.
typedef struct {
  const char *output;
  const char *backend;  // "auto", "cpu", "cuda" or "reference"
  const char *isa;      // "auto", "avx512", "avx2" or "portable"; else $LATCHAOS_ISA
  int threads;
  int batch;  // the most realizations in progress at once, on each process or GPU
  const int *devices;
  int device_count;
  int shard, shards;  // run the realizations k with k % shards == shard
  bool resume, force;
  bool mpi;  // share the work over MPI_COMM_WORLD; every rank must call lc_run, for the same run
  double max_wall_seconds;
  // Callbacks run on the calling thread, a few times a second at most.
  void *user;
  void (*on_progress)(void *user, const lc_progress *progress);
  void (*on_notice)(void *user, bool warning, const char *text);
  bool (*should_stop)(void *user);
} lc_run_options;

// Integrates the ensemble and writes the result file.
LC_API lc_status lc_run(const lc_config *config, const lc_run_options *options, lc_error *error);
// With `mpi`, a rank that cannot call lc_run calls this in its place, with the status and the
// message that kept it. The other ranks' lc_run then fails with that message, and does not wait
// forever.
LC_API lc_status lc_run_decline(lc_status status, lc_error *error);

#endif
