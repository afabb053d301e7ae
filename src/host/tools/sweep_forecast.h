// The cost and the warnings of a whole sweep. Choosing a step and timing it is too slow to do for
// thousands of points, so a few are tried, and each of the rest goes by the nearest of those.
#ifndef LC_SWEEP_FORECAST_H
#define LC_SWEEP_FORECAST_H

#include "host/simulation/plan.h"
#include "host/simulation/points.h"

// Adds "sweep", "warnings" and "estimate" to the report. `first` is the finished plan of the first
// point, which took so many seconds to make.
lc_status lc_sweep_forecast(const lc_config *config, const lc_backend *backend,
                            lc_point_needs needs, const lc_plan *first, double seconds_to_choose,
                            lc_json report, lc_error *error);

#endif
