// Chooses among shapes by timing them on the user's own card, in the course of the run. It learns
// by what factor each shape's predicted time is off, so its choice still follows the predictions
// where a window outgrows a shape.
#ifndef LC_TUNER_H
#define LC_TUNER_H

#include "host/backends/cuda/gpu.h"

// All zero at first.
typedef struct {
  double sites;  // of the batch when these were timed
  int timings[LC_GPU_SHAPES];
  double factor[LC_GPU_SHAPES];  // the least measured time over the predicted one
} lc_tuner;

#ifdef __cplusplus
extern "C" {
#endif

// `predicted` is infinite for a shape that does not fit. With `will_time`, the choice may be one
// that is yet to be timed, and the caller must then record it.
int lc_tuner_choose(lc_tuner *tuner, const double *predicted, double sites, bool will_time);
void lc_tuner_record(lc_tuner *tuner, int shape, double measured_over_predicted);

#ifdef __cplusplus
}
#endif

#endif
