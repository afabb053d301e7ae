// In single precision, a map that changes a site by only a few of its last bits is rounded the same
// way again and again. So at short steps the errors grow as t, and not as a random walk.
#ifndef LC_DRIFT_H
#define LC_DRIFT_H

#include "host/simulation/plan.h"

// About the most that the norm or the energy can drift by the plan's end, as a share of itself. A
// plan with no end is judged by a million steps.
double lc_rounding_drift(const lc_plan *plan);

// The random walk of one site's errors by then. Sites that share the norm average each other's.
double lc_rounding_walk(const lc_plan *plan);
// Whether the drift is worth a warning, and is the larger of the two.
bool lc_drift_matters(const lc_plan *plan);

// The rounding error that is worth a warning.
static inline double lc_rounding_limit(const lc_settings *settings) {
  return fmin(LC_ROUNDING_BUDGET, 10 * settings->tolerance);
}

#endif
