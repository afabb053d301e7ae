// Creating, stepping and freeing a simulation.
#include "host/simulation/simulation.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/describe.h"
#include "host/support/limits.h"
#include "host/support/number.h"

static lc_status refuse_size(const lc_config *config, const lc_plan *plan, const char *where,
                             lc_error *error) {
  return LC_BAD_KEY(config, LC_KEY_REALIZATIONS, error,
                    "a simulation holds all its %" PRIu64
                    " realizations at once, which do not fit in %s; use fewer, or `latchaos run`, "
                    "which takes them in waves",
                    plan->settings.realizations, where);
}

static lc_status open_backend(lc_simulation *s, const lc_config *config, lc_error *error) {
  lc_backend *backend = &s->backend;
  const lc_plan *plan = &s->plan;
  double values = (double)lc_parameter_values(&plan->problem.system);
  double parameter_bytes = (double)plan->settings.realizations * values * sizeof(double);
  if (plan->settings.realizations > INT32_MAX || parameter_bytes > lc_memory_limit() / 2)
    return refuse_size(config, plan, "memory", error);
  int count = s->options.batch = (int)plan->settings.realizations;
  backend->spare_bytes = parameter_bytes;
  backend->wants_all_resident = true;
  lc_batch *batch = NULL;
  LC_TRY(lc_backend_open(backend, &plan->problem, count, &batch, error));
  s->ensemble = lc_ensemble_of(plan, batch, count, 0);
  return batch->slots >= count ? LC_OK : refuse_size(config, plan, "this back end's memory", error);
}

static lc_status run_transient(lc_simulation *s, lc_error *error) {
  lc_ensemble *ensemble = &s->ensemble;
  LC_TRY(lc_ensemble_sample(ensemble, s->samples, error));
  while (!lc_transient_is_over(ensemble)) {
    if (lc_is_asked_to_stop(&s->options))
      return LC_FAIL(error, LC_STOPPED, "stopped in the transient");
    LC_TRY(lc_ensemble_stride(ensemble, lc_ensemble_next_stop(ensemble, ensemble->stride), error));
  }
  LC_TRY(lc_ensemble_sample(ensemble, s->samples, error));
  for (int slot = 0; slot < ensemble->count; slot++) {
    if (s->samples[slot].status != LC_SOUND) continue;
    lc_fields fields;
    lc_status status =
        lc_ensemble_restart(ensemble, slot, lc_simulation_parameters(s, slot), &fields, error);
    lc_fields_free(&fields);
    LC_TRY(status);
  }
  lc_ensemble_end_transient(ensemble);
  return LC_OK;
}

static lc_status start_all(lc_simulation *s, lc_error *error) {
  size_t count = (size_t)s->ensemble.count;
  s->parameters =
      calloc(count * lc_parameter_values(&s->plan.problem.system), sizeof *s->parameters);
  s->samples = calloc(count, sizeof *s->samples);
  s->saved = calloc(count, sizeof *s->saved);
  if (!s->parameters || !s->samples || !s->saved) return LC_OUT_OF_MEMORY(error);
  s->ensemble.in_transient = s->plan.schedule.transient_steps > 0;
  LC_TRY(lc_ensemble_begin(&s->ensemble, error));
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    if (lc_is_asked_to_stop(&s->options))
      return LC_FAIL(error, LC_STOPPED, "stopped before the start");
    lc_fields fields;
    lc_status status = lc_ensemble_start(&s->ensemble, slot, slot,
                                         lc_simulation_parameters(s, slot), &fields, NULL, error);
    lc_fields_free(&fields);
    LC_TRY(status);
  }
  if (s->ensemble.in_transient) LC_TRY(run_transient(s, error));
  return lc_simulation_sample(s, error);
}

static lc_status keep_devices(lc_simulation *s, lc_error *error) {
  if (s->options.device_count <= 0) return LC_OK;
  const size_t bytes = (size_t)s->options.device_count * sizeof *s->devices;
  if (!(s->devices = malloc(bytes))) return LC_OUT_OF_MEMORY(error);
  s->options.devices = memcpy(s->devices, s->options.devices, bytes);
  return LC_OK;
}

static lc_status build(lc_simulation *s, const lc_config *config, lc_error *error) {
  if (s->options.mpi || s->options.shards > 1)
    return LC_FAIL(
        error, LC_BAD_INPUT,
        "a simulation holds a whole ensemble in one process; MPI and shards are for lc_run");
  lc_plan *plan = &s->plan;
  LC_TRY(lc_backend_choose(&s->options, &s->backend, error));
  LC_TRY(keep_devices(s, error));
  LC_TRY(lc_plan_begin_endless(config, plan, error));
  if (s->backend.kind == LC_BACKEND_CUDA && plan->problem.system.adaptive)
    return lc_plan_refuse_scheme(config, plan, "does not run on the back end cuda", false, error);
  LC_TRY(lc_plan_finish(config, plan, error));
  for (int i = 0; i < plan->notes.count; i++)
    lc_notify(&s->options, false, "%s", plan->notes.line[i]);
  for (int i = 0; i < plan->warnings.count; i++)
    lc_notify(&s->options, true, "%s", plan->warnings.line[i]);
  s->vectors_start = -plan->schedule.transient_steps;
  LC_TRY(open_backend(s, config, error));
  return start_all(s, error);
}

lc_status lc_simulation_create(const lc_config *config, const lc_run_options *options,
                               lc_simulation **created, lc_error *error) {
  lc_simulation *s = *created = calloc(1, sizeof *s);
  if (!s) return LC_OUT_OF_MEMORY(error);
  if (options) s->options = *options;
  s->saved_step = -1;
  lc_status status = build(s, config, error);
  // The source may have a file open, or borrow from the configuration.
  lc_source_close(&s->plan.source);
  if (status == LC_OK) return LC_OK;
  lc_simulation_free(s);
  *created = NULL;
  return status;
}

void lc_simulation_free(lc_simulation *s) {
  if (!s) return;
  for (int slot = 0; s->saved && slot < s->ensemble.count; slot++)
    lc_fields_free(&s->saved[slot].fields);
  lc_batch_destroy(s->ensemble.batch);
  lc_batch_destroy(s->tangent_batch);
  lc_plan_free(&s->plan);
  free(s->devices);
  free(s->parameters);
  free(s->samples);
  free(s->saved);
  free(s);
}

lc_status lc_simulation_describe(const lc_simulation *s, char **json, lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_settings_describe(&s->plan.settings, root);
  return lc_json_finish(root, json, error);
}

double lc_simulation_time(const lc_simulation *s) {
  return lc_step_time(s->ensemble.step, s->plan.settings.dt);
}

static lc_status begin_detour(lc_simulation *s, lc_error *error) {
  lc_batch *batch = s->ensemble.batch;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    lc_saved_slot *saved = &s->saved[slot];
    lc_fields_free(&saved->fields);
    LC_TRY(batch->ops->read(batch, slot, false, &saved->fields, &saved->track, error));
  }
  s->saved_step = s->ensemble.step;
  return LC_OK;
}

static lc_status end_detour(lc_simulation *s, lc_error *error) {
  lc_batch *batch = s->ensemble.batch;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    const lc_saved_slot *saved = &s->saved[slot];
    if (s->samples[slot].status != LC_SOUND) continue;  // the user has seen it stop
    LC_TRY(batch->ops->write(batch, slot, lc_simulation_parameters(s, slot), &saved->fields,
                             &saved->track, error));
  }
  s->ensemble.step = s->saved_step;
  s->saved_step = -1;
  return LC_OK;
}

static lc_status stride_toward(lc_simulation *s, int64_t target, lc_error *error) {
  lc_ensemble *ensemble = &s->ensemble;
  if (s->saved_step >= 0) LC_TRY(end_detour(s, error));
  int64_t stop = lc_ensemble_next_stop(ensemble, ensemble->stride);
  if (stop > target && s->plan.problem.system.adaptive) {
    stop = lc_ensemble_next_stop(ensemble, 1);
    if (stop > target) LC_TRY(begin_detour(s, error));
  }
  s->measured = false;
  return lc_ensemble_stride(ensemble, stop < target ? stop : target, error);
}

lc_status lc_simulation_find_step(const lc_simulation *s, double time, int64_t *step,
                                  lc_error *error) {
  LC_TRY(lc_simulation_check(s, error));
  double dt = s->plan.settings.dt;
  double target = round(time / dt);
  if (!(target >= (double)s->ensemble.step && target < LC_MOST_STEPS)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found the time %g; allowed are times from the present one, %s, to %.3g (it is "
                   "the time to reach, and not an interval)",
                   time, lc_format_real(lc_simulation_time(s)).text, LC_MOST_STEPS * dt);
  }
  // The margin is for a time that is later only by rounding.
  if ((int64_t)target == s->ensemble.step && time / dt - target > 1e-6 + 1e-15 * target) {
    lc_notify(&s->options, true,
              "advance took no step, since the time asked for is less than half the step, %s, "
              "ahead; ask for a later one, or set a smaller integrator.dt",
              lc_format_real(dt).text);
  }
  *step = (int64_t)target;
  return LC_OK;
}

lc_status lc_simulation_go_to(lc_simulation *s, int64_t step, lc_error *error) {
  while (s->ensemble.step < step) {
    if (lc_is_asked_to_stop(&s->options))
      return LC_FAIL(error, LC_STOPPED, "stopped at t = %g", lc_simulation_time(s));
    lc_status status = stride_toward(s, step, error);
    s->broken = status != LC_OK;
    LC_TRY(status);
  }
  return LC_OK;
}

lc_status lc_simulation_advance(lc_simulation *s, double time, lc_error *error) {
  int64_t step = 0;
  LC_TRY(lc_simulation_find_step(s, time, &step, error));
  return lc_simulation_go_to(s, step, error);
}
