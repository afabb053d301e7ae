#include "host/backends/cuda/tuner.h"

// Each shape is timed twice, so that one disturbed timing does not rule it out.
enum { TIMINGS = 2 };
// A shape that is predicted to be so much slower than the best is not worth a try.
static const double hopeless = 1.6;
// What was learnt is forgotten once the windows have changed by this factor.
static const double outdated = 1.25;

int lc_tuner_choose(lc_tuner *tuner, const double *predicted, double sites, bool will_time) {
  int likeliest = 0;
  for (int shape = 0; shape < LC_GPU_SHAPES; shape++)
    if (predicted[shape] < predicted[likeliest]) likeliest = shape;
  if (sites > outdated * tuner->sites || tuner->sites > outdated * sites) {
    if (!will_time) return likeliest;
    *tuner = (lc_tuner){.sites = sites};
  }
  int fastest = likeliest;
  double least = INFINITY;
  for (int k = 0; k < LC_GPU_SHAPES; k++) {
    int shape = (likeliest + k) % LC_GPU_SHAPES;
    bool promising = predicted[shape] < hopeless * predicted[likeliest];
    if (will_time && promising && tuner->timings[shape] < TIMINGS) return shape;
    if (tuner->timings[shape] == 0 || !(predicted[shape] * tuner->factor[shape] < least)) continue;
    least = predicted[shape] * tuner->factor[shape];
    fastest = shape;
  }
  return fastest;
}

void lc_tuner_record(lc_tuner *tuner, int shape, double measured_over_predicted) {
  if (tuner->timings[shape] == 0 || measured_over_predicted < tuner->factor[shape])
    tuner->factor[shape] = measured_over_predicted;
  if (tuner->timings[shape] < TIMINGS) tuner->timings[shape]++;
}
