#include "host/backends/cuda/tuner.h"

// Each shape is timed twice, so that one disturbed timing does not rule it out.
enum { TIMINGS = 2 };
// A shape that costs so many times as much as the cheapest is not worth a try.
static const double hopeless = 1.6;
// What was learnt is forgotten once the windows have changed by this factor.
static const double outdated = 1.25;

int lc_tuner_choose(lc_tuner *tuner, const double *costs, double sites, bool will_time) {
  int cheapest = 0;
  for (int shape = 0; shape < LC_GPU_SHAPES; shape++)
    if (costs[shape] < costs[cheapest]) cheapest = shape;
  if (sites > outdated * tuner->sites || tuner->sites > outdated * sites) {
    if (!will_time) return cheapest;
    *tuner = (lc_tuner){.sites = sites};
  }
  int fastest = cheapest;
  double least = INFINITY;
  for (int k = 0; k < LC_GPU_SHAPES; k++) {
    int shape = (cheapest + k) % LC_GPU_SHAPES;
    bool promising = costs[shape] < hopeless * costs[cheapest];
    if (will_time && promising && tuner->timings[shape] < TIMINGS) return shape;
    double seconds = costs[shape] * tuner->seconds_per_cost[shape];
    if (tuner->timings[shape] == 0 || !(seconds < least)) continue;
    least = seconds;
    fastest = shape;
  }
  return fastest;
}

void lc_tuner_record(lc_tuner *tuner, int shape, double seconds_per_cost) {
  if (tuner->timings[shape] == 0 || seconds_per_cost < tuner->seconds_per_cost[shape])
    tuner->seconds_per_cost[shape] = seconds_per_cost;
  if (tuner->timings[shape] < TIMINGS) tuner->timings[shape]++;
}
