#include "host/simulation/ensemble.h"

#include <string.h>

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
  return halved > 0
             ? change_step(ensemble, 0, ensemble->in_transient || ensemble->step <= halved, error)
             : LC_OK;
}

static lc_status advance(lc_ensemble *ensemble, int64_t to, lc_error *error) {
  lc_batch *batch = ensemble->batch;
  int64_t from = ensemble->step;
  const int64_t halved = ensemble->plan->halved_steps;
  if (ensemble->in_halves && !ensemble->in_transient && to > halved) {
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
  // A lattice that moves as a whole gives no sign when the packet reaches its edge, and waves
  // are there from the start.
  const bool has_waves = recipe.settings->filled && recipe.settings->packet_modes.count > 0;
  if (lc_lattice_recoils(&recipe) || has_waves) track.filled_axes = (1 << LC_AXES) - 1;
  track.in_transient = ensemble->in_transient;
  double threshold = recipe.settings->threshold;
  if (recipe.source)
    LC_TRY(lc_check_range(recipe.system, track.rim_density / threshold, threshold, error));
  LC_TRY(batch->ops->write(batch, slot, parameters, fields, &track, error));
  return lc_batch_give_modes(batch, recipe.system, slot, parameters, error);
}

lc_status lc_ensemble_sample(const lc_ensemble *ensemble, lc_sample *samples, lc_error *error) {
  lc_batch *batch = ensemble->batch;
  LC_TRY(batch->ops->measure(batch, ensemble->count, error));
  return batch->ops->collect(batch, ensemble->count, samples, error);
}

lc_status lc_ensemble_restart(const lc_ensemble *ensemble, int slot, const double *parameters,
                              lc_fields *fields, lc_error *error) {
  lc_track track;
  LC_TRY(lc_ensemble_read(ensemble, slot, fields, &track, NULL, error));
  if (fields->tally)
    memset(fields->tally, 0,
           lc_tally_length(ensemble->plan->problem.system.vectors) * sizeof(double));
  track.step = track.start = track.log2_scale = 0;
  track.in_transient = false;
  if (track.edge_step > 0) track.edge_step = 0;
  return ensemble->batch->ops->write(ensemble->batch, slot, parameters, fields, &track, error);
}

int64_t lc_ensemble_next_stop(const lc_ensemble *ensemble, int64_t length) {
  const lc_system *system = &ensemble->plan->problem.system;
  int64_t stop = ensemble->step + length;
  // An adaptive solver's steps depend on where it stops, which the clock must not decide.
  if (system->adaptive) {
    const int64_t look = lc_next_look(stop - 1, system);
    stop = lc_next_check(stop - 1, ensemble->start, system);
    if (look < stop) stop = look;
  }
  const lc_schedule *schedule = &ensemble->plan->schedule;
  const int64_t scheduled = ensemble->in_transient ? schedule->transient_steps
                                                   : lc_schedule_next(schedule, ensemble->step);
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
