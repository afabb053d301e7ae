// lc_config_check: what a run would do, and what it would cost.
#include <stdio.h>
#include <stdlib.h>

#include "host/analysis/regime.h"
#include "host/backends/backend.h"
#include "host/config/describe.h"
#include "host/initial/filling.h"
#include "host/simulation/plan.h"
#include "host/simulation/points.h"
#include "host/storage/layout.h"
#include "host/support/error.h"
#include "host/tools/rounding.h"
#include "host/tools/timing.h"

// The packet's core spreads as a power of its norm and of time, and beyond it the tails fall off
// over a localization length. In 1D and 2D this is fitted to the thesis's cases, and good to about
// 20%. In 3D, and for other sigma, it is a rough guide.
static double expected_width(const lc_plan *plan, const lc_regime *regime, int axis, double time) {
  static const struct {
    double tails, core, norm_power, time_power;
  } fits[LC_AXES] = {{1.4, 1.8, 0.53, 0.225}, {4.9, 4.2, 0.17, 0.225}, {9, 4.2, 0.11, 0.16}};
  const lc_settings *s = &plan->settings;
  const lc_system *system = &plan->problem.system;
  int fit = regime->dimensions - 1;
  double start =
      s->packet_width.of[axis - lc_first_axis(system)] + 3.0 * lc_rim_depth(regime->dimensions);
  time /= lc_models[system->model].time_unit(system);
  if (!lc_regime_is_localized(regime)) return start + 4 * time;
  double length = regime->length;
  // In 2D it grows far faster than that as the disorder falls below the fitted range.
  if (regime->dimensions == 2)
    length = fmax(length, s->disorder < 10 ? sqrt(regime->volume) / 6 : 0);
  // Most of a self-trapped packet stays where it is.
  double shift = isnan(regime->x) ? 1 : fabs(regime->x);
  double norm = regime->kind == LC_REGIME_SELF_TRAPPING ? 1 : shift * regime->packet_sites;
  double tails = fits[fit].tails * length * -log(s->threshold);
  double time_power =
      fits[fit].time_power * (2 + 2.0 * regime->dimensions) / (2 + s->sigma * regime->dimensions);
  double core =
      fits[fit].core * sqrt(length) * pow(norm, fits[fit].norm_power) * pow(time, time_power);
  return start + fmin(4 * time, core + tails);
}

static double expected_sites(const lc_plan *plan, const lc_regime *regime, double time) {
  const lc_system *system = &plan->problem.system;
  if (!system->grow || plan->settings.initial) return (double)lc_lattice_sites(system);
  double sites = 1;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    sites *= fmin(expected_width(plan, regime, axis, time), system->size[axis]);
  }
  return sites;
}

// Times the start of the first realization, for a moment.
static lc_status seconds_per_site_step(const lc_plan *plan, double *seconds, lc_error *error) {
  lc_batch *batch = NULL;
  lc_timing timing = {0};
  LC_TRY(lc_backend_open_host(&plan->problem, lc_engine_at(0), 1, 1, &batch, error));
  lc_status status = lc_timing_load(plan, batch, 0, error);
  if (status == LC_OK) status = lc_timing_run(plan, batch, 0.05, &timing, error);
  lc_batch_destroy(batch);
  *seconds = timing.seconds / timing.site_steps;
  return status;
}

static lc_status add_estimate(const lc_plan *plan, const lc_regime *regime, lc_json parent,
                              lc_error *error) {
  const lc_system *system = &plan->problem.system;
  lc_run_options options = {0};
  lc_backend backend;
  double unit = 0;
  LC_TRY(lc_backend_choose(&options, &backend, error));
  LC_TRY(seconds_per_site_step(plan, &unit, error));
  int64_t realizations = (int64_t)plan->settings.realizations;
  int slots = lc_backend_host_slots(&backend, &plan->problem, realizations);
  int threads = slots < backend.threads ? slots : backend.threads;
  double site_steps = expected_sites(plan, regime, plan->settings.end / 2) *
                      lc_cycles_in(&plan->problem, plan->schedule.steps) * (double)realizations;
  double core_seconds = unit * site_steps;
  lc_layout layout = lc_layout_of(&plan->settings, &plan->schedule, 0, 1);
  lc_json estimate = lc_json_object(parent, "estimate");
  lc_json_whole(estimate, "memory_bytes",
                (uint64_t)lc_backend_host_bytes(&plan->problem, backend.engine, slots, threads));
  lc_json_real(estimate, "file_bytes", lc_layout_bytes(&layout, true));
  lc_json_whole(estimate, "threads", (uint64_t)threads);
  lc_json_real(estimate, "site_steps", system->adaptive ? NAN : site_steps);
  lc_json_real(estimate, "seconds", core_seconds / threads);
  lc_json_real(estimate, "core_seconds", core_seconds);
  return LC_OK;
}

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

static void warn_of_edge(const lc_plan *plan, const lc_regime *regime, lc_lines *warnings) {
  const lc_settings *s = &plan->settings;
  if (s->initial || s->boundary == LC_PERIODIC) return;
  for (int k = 0; k < plan->problem.system.dimensions; k++) {
    double width = expected_width(plan, regime, lc_first_axis(&plan->problem.system) + k, s->end);
    if (width <= s->size.of[k] || s->packet_width.of[k] == s->size.of[k]) continue;
    lc_lines_add(warnings,
                 "the packet will probably outgrow the lattice: its tails may span %.0f sites by "
                 "the end, and lattice.size has %d",
                 width, s->size.of[k]);
    return;
  }
}

static lc_status describe(const lc_plan *plan, lc_json root, lc_error *error) {
  const lc_recipe recipe = lc_plan_recipe(plan);
  bool filled = false;
  LC_TRY(lc_recipe_is_filled(&recipe, &filled, error));
  lc_regime regime = lc_regime_of(&plan->settings, filled);
  lc_settings_describe(&plan->settings, lc_json_object(root, "config"));
  lc_json_whole(root, "steps", (uint64_t)plan->schedule.steps);
  lc_json_whole(root, "samples", plan->schedule.samples.count);
  lc_json_real(root, "probe_error", plan->probe_error);
  add_regime(&regime, root);
  lc_lines warnings = plan->warnings;
  warn_of_edge(plan, &regime, &warnings);
  lc_lines notes = plan->notes;
  if (plan->settings.precision == LC_SINGLE)
    lc_rounding_describe(plan, &regime, lc_json_object(root, "rounding"), &notes, &warnings);
  lc_json_lines(root, "notes", &notes);
  lc_json_lines(root, "warnings", &warnings);
  char *yaml = NULL;
  LC_TRY(lc_settings_yaml(&plan->settings, &yaml, error));
  lc_json_string(root, "config_yaml", yaml);
  free(yaml);
  return add_estimate(plan, &regime, root, error);
}

// Of a sweep, all points are checked, and the first is described.
static lc_status first_point(const lc_config *config, lc_json root, lc_config **point,
                             lc_error *error) {
  const lc_run_options options = {0};
  lc_backend backend;
  lc_point_needs needs;
  LC_TRY(lc_backend_choose(&options, &backend, error));
  LC_TRY(lc_points_check(config, &backend, &needs, error));
  lc_sweep_describe(config, false, lc_json_object(root, "sweep"));
  return lc_sweep_point(config, 0, point, error);
}

lc_status lc_config_check(const lc_config *config, char **json, lc_error *error) {
  lc_plan plan = {0};
  lc_config *point = NULL;
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  *json = NULL;
  lc_status status = config->axes > 0 ? first_point(config, root, &point, error) : LC_OK;
  if (point) config = point;
  if (status == LC_OK) status = lc_plan_begin(config, &plan, error);
  if (status == LC_OK) status = lc_plan_finish(config, &plan, error);
  if (status == LC_OK) status = describe(&plan, root, error);
  lc_plan_free(&plan);
  lc_config_free(point);
  if (status == LC_OK) return lc_json_finish(root, json, error);
  json_object_put(root.node);
  return status;
}
