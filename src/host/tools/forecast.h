// What can be said of a finished plan before it is run: its regime, its doubts and its cost.
#ifndef LC_FORECAST_H
#define LC_FORECAST_H

#include "host/analysis/regime.h"
#include "host/backends/backend.h"
#include "host/simulation/plan.h"
#include "host/support/json.h"

typedef struct {
  lc_regime regime;
  lc_lines notes, warnings;
} lc_forecast;

// On the CPU. An adaptive solver has NaN for its site steps.
typedef struct {
  double memory_bytes, file_bytes, site_steps, seconds, core_seconds;
  int threads;
} lc_cost;

// In single precision, it also adds "rounding" to the report.
lc_status lc_forecast_of(const lc_plan *plan, lc_json report, lc_forecast *forecast,
                         lc_error *error);
// Times the start of the first realization, for a moment.
lc_status lc_seconds_per_site_step(const lc_plan *plan, double *seconds, lc_error *error);
lc_cost lc_cost_of(const lc_plan *plan, const lc_regime *regime, const lc_backend *backend,
                   double seconds_per_site_step);
void lc_cost_describe(lc_cost cost, lc_json estimate);

#endif
