// lc_config_check: what a run would do, and what it would cost.
#include <stdlib.h>

#include "host/config/describe.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/tools/forecast.h"
#include "host/tools/sweep_forecast.h"
#include "host/tools/temperature.h"

static void add_exponents(const lc_regime *regime, lc_regime_kind kind, lc_json exponents) {
  static const char *const names[] = {"m2",     "participation",     "ftmle",
                                      "dvd_m2", "dvd_participation", "dvd_range"};
  for (int i = 0; i < LC_COUNT(names); i++)
    lc_json_real(exponents, names[i], lc_regime_exponent_if(regime, kind, names[i]));
}

static void add_regime(const lc_regime *regime, lc_json parent) {
  lc_json about = lc_json_object(parent, "regime");
  lc_json_string(about, "name", regime->name);
  lc_json_real(about, "x", regime->x);
  lc_json_real(about, "y", regime->y);
  lc_json_real(about, "band_width", regime->band_width);
  lc_json_real(about, "localization_volume", regime->volume);
  lc_json_real(about, "spacing", regime->spacing);
  if (!isnan(regime->y)) {
    lc_json_bool(about, "in_gibbs_region", regime->in_gibbs_region);
    lc_json_real(about, "coldest_y", regime->coldest_y);
    lc_json_real(about, "hottest_y", regime->hottest_y);
  }
  add_exponents(regime, regime->kind, lc_json_object(about, "exponents"));
  add_exponents(regime, LC_REGIME_WEAK, lc_json_object(about, "exponents_if_weak"));
  add_exponents(regime, LC_REGIME_STRONG, lc_json_object(about, "exponents_if_strong"));
}

static lc_status describe(const lc_plan *plan, lc_forecast *forecast, lc_json root,
                          lc_error *error) {
  lc_settings_describe(&plan->settings, lc_json_object(root, "config"));
  lc_json_whole(root, "steps", (uint64_t)plan->schedule.steps);
  lc_json_whole(root, "samples", plan->schedule.samples.count);
  lc_json_real(root, "probe_error", plan->probe_error);
  LC_TRY(lc_forecast_of(plan, root, forecast, error));
  add_regime(&forecast->regime, root);
  LC_TRY(lc_temperature_describe(plan, forecast, root, error));
  char *yaml = NULL;
  LC_TRY(lc_settings_yaml(&plan->settings, &yaml, error));
  lc_json_string(root, "config_yaml", yaml);
  free(yaml);
  lc_json_lines(root, "notes", &forecast->notes);
  return LC_OK;
}

static lc_status check_one(const lc_config *config, const lc_backend *backend, lc_plan *plan,
                           lc_json root, lc_error *error) {
  lc_forecast forecast;
  double unit = 0;
  LC_TRY(lc_plan_begin(config, plan, error));
  LC_TRY(lc_plan_finish(config, plan, error));
  LC_TRY(describe(plan, &forecast, root, error));
  LC_TRY(lc_seconds_per_site_step(plan, &unit, error));
  lc_json_lines(root, "warnings", &forecast.warnings);
  lc_cost_describe(lc_cost_of(plan, &forecast.regime, backend, unit),
                   lc_json_object(root, "estimate"));
  return LC_OK;
}

// The first point is described, but the warnings and the cost are those of all.
static lc_status check_sweep(const lc_config *config, const lc_backend *backend, lc_config **first,
                             lc_plan *plan, lc_json root, lc_error *error) {
  lc_forecast forecast;
  lc_point_needs needs;
  LC_TRY(lc_points_check(config, backend, &needs, error));
  LC_TRY(lc_sweep_point(config, 0, first, error));
  const double began = lc_clock_seconds();
  LC_TRY(lc_plan_begin(*first, plan, error));
  LC_TRY(lc_sweep_blame(config, 0, lc_plan_finish(*first, plan, error), error));
  const double seconds_to_choose = lc_clock_seconds() - began;
  LC_TRY(describe(plan, &forecast, root, error));
  return lc_sweep_forecast(config, backend, needs, plan, seconds_to_choose, root, error);
}

lc_status lc_config_check(const lc_config *config, char **json, lc_error *error) {
  const lc_run_options options = {.backend = "cpu"};
  lc_backend backend;
  *json = NULL;
  LC_TRY(lc_backend_choose(&options, &backend, error));
  lc_plan plan = {0};
  lc_config *first = NULL;
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_status status = config->axes > 0 ? check_sweep(config, &backend, &first, &plan, root, error)
                                      : check_one(config, &backend, &plan, root, error);
  lc_plan_free(&plan);
  lc_config_free(first);
  if (status == LC_OK) return lc_json_finish(root, json, error);
  json_object_put(root.node);
  return status;
}
