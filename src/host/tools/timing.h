// Integrating a batch against the clock, with no file.
#ifndef LC_TIMING_H
#define LC_TIMING_H

#include "host/simulation/ensemble.h"

typedef struct {
  int64_t steps;  // reached
  double seconds, site_steps;
  double energy_error, norm_error;  // means over realizations and samples; the first is scaled
  double sites, growth;             // the mean window at the end, and its exponent in time
} lc_timing;

// Fills every slot with a realization, from `first` on.
lc_status lc_timing_load(const lc_plan *plan, lc_batch *batch, int64_t first, lc_error *error);
// Goes on to the plan's end, or until the time is used up.
lc_status lc_timing_run(const lc_plan *plan, lc_batch *batch, double most_seconds,
                        lc_timing *timing, lc_error *error);
// The site-steps of one realization's whole run, if its window goes on growing as it has.
double lc_timing_project(const lc_plan *plan, const lc_timing *timing, int slots);

#endif
