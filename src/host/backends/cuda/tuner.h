// Chooses among shapes by timing them on the user's own card, in the course of the run. It learns
// each shape's time for a unit of its cost (launch_plan.h), so its choice still follows the costs
// where a window outgrows a shape.
#ifndef LC_TUNER_H
#define LC_TUNER_H

#include "host/backends/cuda/gpu.h"

// All zero at first.
typedef struct {
  double sites;  // of the batch when these were timed
  int timings[LC_GPU_SHAPES];
  double seconds_per_cost[LC_GPU_SHAPES];  // the least that was measured
} lc_tuner;

#ifdef __cplusplus
extern "C" {
#endif

// A cost is infinite for a shape that does not fit. With `will_time`, the choice may be one
// that is yet to be timed, and the caller must then record it.
int lc_tuner_choose(lc_tuner *tuner, const double *costs, double sites, bool will_time);
void lc_tuner_record(lc_tuner *tuner, int shape, double seconds_per_cost);

#ifdef __cplusplus
}
#endif

#endif
