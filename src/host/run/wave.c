// The run loop: one batch of realizations, from where they are to the end.
#include <stdlib.h>

#include "host/run/runner.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/threads.h"

enum { BUFFERED_SAMPLES = 256 };

typedef struct {
  lc_runner *run;
  const lc_file *file;
  const int64_t *members;
  lc_ensemble ensemble;
  double *parameters;
  bool measuring;  // a measurement waits to be collected
  lc_sample *latest;
  double *spectrum;   // of one slot
  lc_sample *buffer;  // BUFFERED_SAMPLES for each slot
  size_t first_buffered, buffered;
  double *errors;  // of the latest samples
  bool any_sound, warned_of_errors;
} wave;

static lc_status start_member(wave *w, int slot, lc_fields *fields) {
  lc_runner *run = w->run;
  int64_t member = w->members[slot];
  int draws = 0;
  LC_TRY(lc_ensemble_start(&w->ensemble, slot, run->layout.shard + member * run->layout.shards,
                           w->parameters, fields, &draws, run->error));
  return lc_member_write_initial(w->file, member, w->parameters, fields, draws, run->error);
}

static lc_status resume_member(wave *w, int slot, lc_fields *fields) {
  lc_runner *run = w->run;
  lc_track track;
  LC_TRY(lc_member_read_parameters(w->file, w->members[slot], w->parameters, run->error));
  LC_TRY(lc_member_read_checkpoint(w->file, w->members[slot], fields, &track, run->error));
  return run->batch->ops->write(run->batch, slot, w->parameters, fields, &track, run->error);
}

static lc_status load_slot(wave *w, int slot) {
  lc_fields fields = {0};
  lc_status status = (w->ensemble.step < 0 ? start_member : resume_member)(w, slot, &fields);
  lc_fields_free(&fields);
  return status;
}

static lc_status write_samples(wave *w) {
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    LC_TRY(lc_member_write_samples(w->file, w->members[slot], w->first_buffered, w->buffered,
                                   w->buffer + (size_t)slot * BUFFERED_SAMPLES, w->run->error));
  }
  w->first_buffered += w->buffered;
  w->buffered = 0;
  return LC_OK;
}

// The file gets its warning at the end, which may be days away.
static void warn_of_errors(wave *w) {
  const lc_runner *run = w->run;
  if (w->warned_of_errors || !run->setup.automatic || run->layout.system.adaptive) return;
  size_t count = 0;
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    const lc_sample *sample = &w->latest[slot];
    if (sample->step >= run->plan.schedule.steps) return;
    if (sample->is_escaping) continue;
    if (sample->step >= 0 && isfinite(sample->scaled_energy_error))
      w->errors[count++] = sample->scaled_energy_error;
  }
  double of_norm = lc_system_has(&run->layout.system, LC_NEEDS_NORM) ? w->latest->norm_error : 0;
  lc_lines warning;
  warning.count = 0;
  w->warned_of_errors = lc_warn_of_errors(&run->plan.settings, w->errors, count, of_norm, &warning);
  if (w->warned_of_errors) {
    lc_notify(run->options, true, "already by t = %.4g, %s",
              lc_step_time(w->ensemble.step, run->plan.settings.dt), warning.line[0]);
  }
}

static lc_status collect(wave *w) {
  if (!w->measuring) return LC_OK;
  w->measuring = false;
  lc_batch *batch = w->run->batch;
  LC_TRY(batch->ops->collect(batch, w->ensemble.count, w->latest, w->run->error));
  warn_of_errors(w);
  w->any_sound = false;
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    w->buffer[(size_t)slot * BUFFERED_SAMPLES + w->buffered] = w->latest[slot];
    w->any_sound = w->any_sound || w->latest[slot].status == LC_SOUND;
    if (w->file->layout.system.vectors <= 1) continue;
    LC_TRY(batch->ops->spectrum(batch, slot, w->spectrum, w->run->error));
    LC_TRY(lc_member_write_spectrum(w->file, w->members[slot], w->first_buffered + w->buffered,
                                    w->spectrum, w->run->error));
  }
  return ++w->buffered == BUFFERED_SAMPLES ? write_samples(w) : LC_OK;
}

static lc_status take_snapshot(wave *w, int slot, size_t index) {
  lc_runner *run = w->run;
  lc_fields synchronized = {0};
  lc_track track;
  LC_TRY(lc_member_read_parameters(w->file, w->members[slot], w->parameters, run->error));
  LC_TRY(run->batch->ops->read(run->batch, slot, true, &synchronized, &track, run->error));
  lc_status status = LC_OK;
  if (track.step == w->ensemble.step && lc_state_is_usable(track.status)) {
    status = lc_member_write_snapshot(w->file, w->members[slot], index, w->parameters,
                                      &synchronized, run->error);
  }
  lc_fields_free(&synchronized);
  return status;
}

static lc_status observe(wave *w) {
  lc_runner *run = w->run;
  if (lc_steps_find(&run->plan.schedule.samples, w->ensemble.step) >= 0) {
    lc_turn_give_up();
    lc_status status = run->batch->ops->measure(run->batch, w->ensemble.count, run->error);
    lc_turn_wait();
    LC_TRY(status);
    w->measuring = true;
  }
  ptrdiff_t snapshot = lc_steps_find(&run->plan.schedule.snapshots, w->ensemble.step);
  for (int slot = 0; snapshot >= 0 && slot < w->ensemble.count; slot++) {
    if (w->members[slot] < run->layout.snapshot_members)
      LC_TRY(take_snapshot(w, slot, (size_t)snapshot));
  }
  return LC_OK;
}

static lc_status save_slot(wave *w, int slot) {
  lc_runner *run = w->run;
  int64_t member = w->members[slot];
  lc_fields fields = {0};
  lc_track track;
  LC_TRY(run->batch->ops->read(run->batch, slot, false, &fields, &track, run->error));
  lc_status status = lc_member_write_checkpoint(w->file, member, &fields, &track, run->error);
  lc_fields_free(&fields);
  LC_TRY(status);
  run->members[member] = (lc_member_state){track.step, track.status};
  if (!lc_member_is_done(run, member)) return LC_OK;
  LC_TRY(lc_ensemble_read(&w->ensemble, slot, &fields, &track, NULL, run->error));
  status = lc_member_write_final(w->file, member, &fields, run->error);
  lc_fields_free(&fields);
  return status;
}

static lc_status save(wave *w) {
  LC_TRY(collect(w));
  LC_TRY(write_samples(w));
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    if (!lc_member_is_done(w->run, w->members[slot])) LC_TRY(save_slot(w, slot));
  }
  return LC_OK;
}

static lc_status stride(wave *w) {
  lc_ensemble *ensemble = &w->ensemble;
  LC_TRY(lc_ensemble_stride(ensemble, lc_ensemble_next_stop(ensemble, ensemble->stride),
                            w->run->error));
  w->run->pace.has_advanced = true;
  LC_TRY(collect(w));
  return observe(w);
}

static lc_status integrate(wave *w) {
  lc_runner *run = w->run;
  int64_t from = w->ensemble.step;
  double began = lc_clock_seconds();
  while (w->ensemble.step < run->plan.schedule.steps && w->any_sound) {
    if (lc_pace_should_stop(run)) {
      LC_TRY(save(w));
      return LC_STOPPED;
    }
    if (w->ensemble.step > from && lc_pace_checkpoint_due(run)) {
      double now = lc_clock_seconds();
      LC_TRY(save(w));
      LC_TRY(lc_pace_checkpoint(run, now));
    }
    LC_TRY(stride(w));
    lc_pace_report(run, &w->ensemble, from, lc_clock_seconds() - began);
  }
  return save(w);
}

static lc_status load_and_integrate(wave *w) {
  LC_TRY(lc_ensemble_begin(&w->ensemble, w->run->error));
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    if (lc_pace_should_stop(w->run)) return LC_STOPPED;
    LC_TRY(load_slot(w, slot));
  }
  w->first_buffered = lc_steps_through(&w->run->plan.schedule.samples, w->ensemble.step);
  if (w->ensemble.step < 0) {
    w->ensemble.step = 0;
    LC_TRY(observe(w));
  }
  return integrate(w);
}

lc_status lc_run_wave(lc_runner *run, const int64_t *members, int count) {
  wave w = {
      .run = run,
      .file = &run->output.working,
      .members = members,
      .ensemble = lc_ensemble_of(&run->plan, run->batch, count, run->members[members[0]].step),
      .parameters = malloc(lc_parameter_values(&run->layout.system) * sizeof(double)),
      .latest = calloc((size_t)count, sizeof(lc_sample)),
      .spectrum = calloc(2 * (size_t)run->layout.system.vectors + 1, sizeof(double)),
      .buffer = calloc((size_t)count * BUFFERED_SAMPLES, sizeof(lc_sample)),
      .errors = calloc((size_t)count, sizeof(double)),
      .any_sound = true};
  lc_status status = w.parameters && w.latest && w.spectrum && w.buffer && w.errors
                         ? load_and_integrate(&w)
                         : LC_OUT_OF_MEMORY(run->error);
  free(w.parameters);
  free(w.latest);
  free(w.spectrum);
  free(w.buffer);
  free(w.errors);
  return status;
}
