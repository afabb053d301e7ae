#include "host/simulation/ensemble.h"

#include "host/initial/oscillators.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/threads.h"

static lc_status change_step(lc_ensemble *ensemble, int used, bool in_halves, lc_error *error) {
  const lc_plan *plan = ensemble->plan;
  lc_map_list halves[LC_LEGS];
  if (in_halves) lc_scheme_in_halves(plan->scheme, &plan->problem.system, halves);
  ensemble->in_halves = in_halves;
  return ensemble->batch->ops->change_maps(ensemble->batch, used,
                                           in_halves ? halves : plan->problem.maps, error);
}

// A state that has just come to the end of the halves is still in their mid-step form.
lc_status lc_ensemble_begin(lc_ensemble *ensemble, lc_error *error) {
  const int64_t halved = ensemble->plan->halved_steps;
  return halved > 0 ? change_step(ensemble, 0, ensemble->step <= halved, error) : LC_OK;
}

static lc_status advance(lc_ensemble *ensemble, int64_t to, lc_error *error) {
  lc_batch *batch = ensemble->batch;
  int64_t from = ensemble->step;
  const int64_t halved = ensemble->plan->halved_steps;
  if (ensemble->in_halves && to > halved) {
    if (from < halved) LC_TRY(batch->ops->advance(batch, ensemble->count, from, halved, error));
    LC_TRY(change_step(ensemble, ensemble->count, false, error));
    from = halved;
  }
  return batch->ops->advance(batch, ensemble->count, from, to, error);
}

lc_status lc_ensemble_start(const lc_ensemble *ensemble, int slot, int64_t realization,
                            double *parameters, lc_fields *fields, int *draws, lc_error *error) {
  lc_batch *batch = ensemble->batch;
  lc_recipe recipe = lc_plan_recipe(ensemble->plan);
  lc_disorder disorder = lc_disorder_of(recipe.settings, realization);
  *fields = (lc_fields){0};
  if (lc_draws_disorder(&recipe))
    LC_TRY(batch->ops->draw(batch, slot, &disorder, parameters, error));
  LC_TRY(lc_initial_state(&recipe, realization, parameters, fields, draws, error));
  LC_TRY(lc_start_check(&recipe, realization, parameters, fields, error));
  lc_track track = lc_initial_track(recipe.system, recipe.settings->threshold, parameters, fields);
  // A lattice that moves as a whole gives no sign when the packet reaches its edge.
  if (lc_lattice_recoils(&recipe)) track.filled_axes = (1 << LC_AXES) - 1;
  double threshold = recipe.settings->threshold;
  if (recipe.source)
    LC_TRY(lc_check_range(recipe.system, track.rim_density / threshold, threshold, error));
  return batch->ops->write(batch, slot, parameters, fields, &track, error);
}

int64_t lc_ensemble_next_stop(const lc_ensemble *ensemble, int64_t length) {
  const lc_system *system = &ensemble->plan->problem.system;
  int64_t stop = ensemble->step + length;
  // An adaptive solver's steps depend on where it stops, which the clock must not decide.
  if (system->adaptive) stop = lc_next_check(stop - 1, ensemble->start, system);
  int64_t scheduled = lc_schedule_next(&ensemble->plan->schedule, ensemble->step);
  return scheduled < stop ? scheduled : stop;
}

static void adjust_stride(lc_ensemble *ensemble, int64_t steps, double seconds) {
  double each = seconds / (double)steps;
  // A stride cut short by a sample is mostly overhead, and says little unless it was slow.
  if (steps < ensemble->stride && seconds < LC_STRIDE_SECONDS) return;
  bool settled = seconds > LC_STRIDE_SECONDS / 2;
  ensemble->seconds_per_step += (settled ? 0.3 : 1) * (each - ensemble->seconds_per_step);
  ensemble->stride =
      (int64_t)fmax(1, fmin(fmin(4 * (double)steps, LC_STRIDE_SECONDS / each), LC_MOST_STEPS));
}

lc_status lc_ensemble_stride(lc_ensemble *ensemble, int64_t to, lc_error *error) {
  lc_turn_give_up();
  double began = lc_clock_seconds();
  lc_status status = advance(ensemble, to, error);
  adjust_stride(ensemble, to - ensemble->step, lc_clock_seconds() - began);
  lc_turn_wait();
  LC_TRY(status);
  ensemble->step = to;
  return LC_OK;
}

lc_status lc_ensemble_read(const lc_ensemble *ensemble, int slot, lc_fields *fields,
                           lc_track *track, double *length, lc_error *error) {
  *fields = (lc_fields){0};
  LC_TRY(ensemble->batch->ops->read(ensemble->batch, slot, true, fields, track, error));
  if (length) *length = fields->count > LC_DQ ? (double)lc_fields_length(fields, LC_DQ) : 0;
  (void)lc_fields_normalize_deviation(fields);  // one that blew up is kept as it is
  return LC_OK;
}
