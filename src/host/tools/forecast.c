#include "host/tools/forecast.h"

#include "host/initial/filling.h"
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
  if (!system->grow || lc_start_has_any_shape(&plan->settings))
    return (double)lc_lattice_sites(system);
  double sites = 1;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    sites *= fmin(expected_width(plan, regime, axis, time), system->size[axis]);
  }
  return sites;
}

static void warn_of_edge(const lc_plan *plan, const lc_regime *regime, lc_lines *warnings) {
  const lc_settings *s = &plan->settings;
  if (lc_start_has_any_shape(s) || s->boundary == LC_PERIODIC || s->oscillators) return;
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

lc_status lc_forecast_of(const lc_plan *plan, lc_json report, lc_forecast *forecast,
                         lc_error *error) {
  const lc_recipe recipe = lc_plan_recipe(plan);
  bool filled = false;
  LC_TRY(lc_recipe_is_filled(&recipe, &filled, error));
  forecast->regime = lc_regime_of(&plan->settings, filled);
  forecast->notes = plan->notes;
  forecast->warnings = plan->warnings;
  warn_of_edge(plan, &forecast->regime, &forecast->warnings);
  if (plan->settings.precision == LC_SINGLE)
    lc_rounding_describe(plan, &forecast->regime, lc_json_object(report, "rounding"),
                         &forecast->notes, &forecast->warnings);
  return LC_OK;
}

lc_status lc_seconds_per_site_step(const lc_plan *plan, double *seconds, lc_error *error) {
  lc_batch *batch = NULL;
  lc_timing timing = {0};
  LC_TRY(lc_backend_open_host(&plan->problem, lc_engine_at(0), 1, 1, &batch, error));
  lc_status status = lc_timing_load(plan, batch, 0, error);
  if (status == LC_OK) status = lc_timing_run(plan, batch, 0.05, &timing, error);
  lc_batch_destroy(batch);
  *seconds = timing.seconds / timing.site_steps;
  return status;
}

lc_cost lc_cost_of(const lc_plan *plan, const lc_regime *regime, const lc_backend *backend,
                   double seconds_per_site_step) {
  const lc_problem *problem = &plan->problem;
  const int64_t realizations = (int64_t)plan->settings.realizations;
  const int slots = lc_backend_host_slots(backend, problem, realizations);
  // A bundle takes one thread and the same time, however many of its lanes are in use.
  const double lanes = lc_host_lanes(problem, backend->engine);
  const int threads = (int)fmin(ceil(slots / lanes), backend->threads);
  const double site_steps = expected_sites(plan, regime, plan->settings.end / 2) *
                            lc_cycles_in(plan, plan->schedule.steps);
  const double core_seconds =
      seconds_per_site_step * site_steps * ceil((double)realizations / lanes);
  const lc_layout layout = lc_layout_of(&plan->settings, &plan->schedule, 0, 1);
  return (lc_cost){.memory_bytes = lc_backend_host_bytes(problem, backend->engine, slots, threads),
                   .file_bytes = lc_layout_bytes(&layout, true),
                   .threads = threads,
                   .site_steps = problem->system.adaptive ? NAN : site_steps * (double)realizations,
                   .seconds = core_seconds / threads,
                   .core_seconds = core_seconds};
}

void lc_cost_describe(lc_cost cost, lc_json estimate) {
  lc_json_whole(estimate, "memory_bytes", (uint64_t)cost.memory_bytes);
  lc_json_real(estimate, "file_bytes", cost.file_bytes);
  lc_json_whole(estimate, "threads", (uint64_t)cost.threads);
  lc_json_real(estimate, "site_steps", cost.site_steps);
  lc_json_real(estimate, "seconds", cost.seconds);
  lc_json_real(estimate, "core_seconds", cost.core_seconds);
}
