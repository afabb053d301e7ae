// Checks all the points of a sweep, before any of them is run.
#ifndef LC_POINTS_H
#define LC_POINTS_H

#include "host/backends/backend.h"
#include "host/config/sweep.h"

// What decides how many points can run at once.
typedef struct {
  double most_bytes;     // of a point on one thread
  int64_t most_threads;  // that any point could keep busy
  bool all_take_gpu;     // as far as is known before their schemes are chosen
} lc_point_needs;

lc_status lc_points_check(const lc_config *config, const lc_backend *backend, lc_point_needs *needs,
                          lc_error *error);
// How many of so many points share the CPU's threads.
int lc_points_at_once(int64_t points, int threads, lc_point_needs needs);

#endif
