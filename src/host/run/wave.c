// The run loop: one batch of realizations, from where they are to the end.
#include <stdlib.h>

#include "host/run/recorder.h"
#include "host/run/runner.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/threads.h"

typedef struct {
  lc_runner *run;
  const lc_file *file;
  const int64_t *members;
  lc_ensemble ensemble;
  lc_recorder recorder;
  double *parameters;
  bool measuring;  // a measurement waits to be collected
  lc_sample *latest;
  double *errors;  // of the latest samples
  bool any_sound, warned_of_errors;
} wave;

// Turns the observers to a slot. Only those that read its state need its parameters.
static lc_status turn_to(wave *w, int slot, int64_t looks, lc_occasion occasion) {
  unsigned reads = 0;
  LC_FOR_EACH_OBSERVED(dataset, &w->run->layout.observed) {
    if (dataset->occasion == occasion) reads |= dataset->reads;
  }
  lc_reading_begin(&w->recorder.reading, slot, looks, w->parameters);
  if (!(reads & LC_READS_STATE)) return LC_OK;
  return lc_member_read_parameters(w->file, w->members[slot], w->parameters, w->run->error);
}

static lc_status start_member(wave *w, int slot, lc_fields *fields) {
  lc_runner *run = w->run;
  int64_t member = w->members[slot];
  int draws = 0;
  LC_TRY(lc_ensemble_start(&w->ensemble, slot, run->layout.shard + member * run->layout.shards,
                           w->parameters, fields, &draws, run->error));
  LC_TRY(lc_member_write_initial(w->file, member, w->parameters, fields, draws, run->error));
  LC_TRY(turn_to(w, slot, 0, LC_AT_START));
  return lc_recorder_write(&w->recorder, LC_AT_START, 0);
}

static lc_status resume_member(wave *w, int slot, lc_fields *fields) {
  lc_runner *run = w->run;
  lc_track track;
  LC_TRY(lc_member_read_parameters(w->file, w->members[slot], w->parameters, run->error));
  LC_TRY(lc_member_read_checkpoint(w->file, w->members[slot], fields, &track, run->error));
  LC_TRY(run->batch->ops->write(run->batch, slot, w->parameters, fields, &track, run->error));
  LC_TRY(
      lc_batch_give_modes(run->batch, &run->plan.problem.system, slot, w->parameters, run->error));
  return lc_recorder_restore(&w->recorder, slot);
}

static lc_status restart_member(wave *w, int slot, lc_fields *fields) {
  lc_error *error = w->run->error;
  LC_TRY(lc_member_read_parameters(w->file, w->members[slot], w->parameters, error));
  LC_TRY(lc_ensemble_restart(&w->ensemble, slot, w->parameters, fields, error));
  return lc_member_write_initial(w->file, w->members[slot], w->parameters, fields, -1, error);
}

static lc_status load_slot(wave *w, int slot, lc_status load(wave *, int, lc_fields *)) {
  lc_fields fields = {0};
  lc_status status = load(w, slot, &fields);
  lc_fields_free(&fields);
  return status;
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
    const lc_sample *sample = &w->latest[slot];
    w->any_sound = w->any_sound || sample->status == LC_SOUND;
    LC_TRY(turn_to(w, slot, lc_looks_through(&w->run->layout.system, sample->step), LC_AT_SAMPLES));
    LC_TRY(lc_recorder_add_sample(&w->recorder, slot, sample));
  }
  return lc_recorder_end_sample(&w->recorder);
}

static lc_status take_snapshot(wave *w, int slot, size_t index) {
  lc_reading *reading = &w->recorder.reading;
  LC_TRY(turn_to(w, slot, lc_looks_through(&w->run->layout.system, w->ensemble.step),
                 LC_AT_SNAPSHOTS));
  LC_TRY(lc_reading_fetch(reading, LC_READS_STATE, w->run->error));
  const lc_track *track = &reading->track;
  if (track->in_transient || track->step != w->ensemble.step || !lc_state_is_usable(track->status))
    return LC_OK;
  return lc_recorder_write(&w->recorder, LC_AT_SNAPSHOTS, index);
}

static lc_status observe(wave *w) {
  lc_runner *run = w->run;
  if (lc_steps_find(&run->plan.schedule.samples, w->ensemble.step) >= 0) {
    lc_turn_give_up();
    lc_status status = run->batch->ops->measure(run->batch, w->ensemble.count, run->error);
    lc_turn_wait();
    LC_TRY(status);
    w->measuring = true;
    // A plain sample can wait while the next stride is under way, but the records would change.
    if (w->recorder.sampled_length > 0) LC_TRY(collect(w));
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
  LC_TRY(turn_to(w, slot, track.looks, LC_AT_CHECKPOINTS));
  LC_TRY(lc_recorder_write(&w->recorder, LC_AT_CHECKPOINTS, 0));
  const int64_t before = track.in_transient ? 0 : run->plan.schedule.transient_steps;
  run->members[member] = (lc_member_state){before + track.step, track.status};
  if (!lc_member_is_done(run, member)) return LC_OK;
  LC_TRY(lc_ensemble_read(&w->ensemble, slot, &fields, &track, NULL, run->error));
  status = lc_member_write_final(w->file, member, &fields, run->error);
  lc_fields_free(&fields);
  return status;
}

static lc_status save(wave *w) {
  LC_TRY(collect(w));
  LC_TRY(lc_recorder_flush(&w->recorder));
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    if (!lc_member_is_done(w->run, w->members[slot])) LC_TRY(save_slot(w, slot));
  }
  return LC_OK;
}

static lc_status end_transient(wave *w) {
  LC_TRY(lc_ensemble_sample(&w->ensemble, w->latest, w->run->error));
  for (int slot = 0; slot < w->ensemble.count; slot++) {
    if (w->latest[slot].status == LC_SOUND) LC_TRY(load_slot(w, slot, restart_member));
  }
  lc_ensemble_end_transient(&w->ensemble);
  return LC_OK;
}

static lc_status stride(wave *w) {
  lc_ensemble *ensemble = &w->ensemble;
  LC_TRY(lc_ensemble_stride(ensemble, lc_ensemble_next_stop(ensemble, ensemble->stride),
                            w->run->error));
  w->run->pace.has_advanced = true;
  LC_TRY(collect(w));
  if (lc_transient_is_over(ensemble)) LC_TRY(end_transient(w));
  return ensemble->in_transient ? LC_OK : observe(w);
}

static lc_status integrate(wave *w) {
  lc_runner *run = w->run;
  int64_t from = lc_steps_taken(&w->ensemble);
  double began = lc_clock_seconds();
  while (lc_steps_taken(&w->ensemble) < lc_all_steps(&run->plan.schedule) && w->any_sound) {
    if (lc_pace_should_stop(run)) {
      LC_TRY(save(w));
      return LC_STOPPED;
    }
    if (lc_steps_taken(&w->ensemble) > from && lc_pace_checkpoint_due(run)) {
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
  lc_ensemble *ensemble = &w->ensemble;
  const lc_schedule *schedule = &w->run->plan.schedule;
  const bool is_new = ensemble->step < 0;
  if (is_new) ensemble->step = 0;
  ensemble->in_transient = ensemble->step < schedule->transient_steps;
  if (!ensemble->in_transient) ensemble->step -= schedule->transient_steps;
  LC_TRY(lc_recorder_create(&w->recorder));
  LC_TRY(lc_ensemble_begin(ensemble, w->run->error));
  for (int slot = 0; slot < ensemble->count; slot++) {
    if (lc_pace_should_stop(w->run)) return LC_STOPPED;
    LC_TRY(load_slot(w, slot, is_new ? start_member : resume_member));
  }
  // The first sample sets the energy from which the error counts, in the transient too.
  if (is_new)
    LC_TRY(ensemble->in_transient ? lc_ensemble_sample(ensemble, w->latest, w->run->error)
                                  : observe(w));
  if (!is_new && !ensemble->in_transient)
    w->recorder.first_buffered = lc_steps_through(&schedule->samples, ensemble->step);
  return integrate(w);
}

lc_status lc_run_wave(lc_runner *run, const int64_t *members, int count) {
  const lc_file *file = &run->output.working;
  wave w = {
      .run = run,
      .file = file,
      .members = members,
      .ensemble = lc_ensemble_of(&run->plan, run->batch, count, run->members[members[0]].step),
      .recorder = {file, members, count, lc_reading_of(run->batch, &run->plan.problem.system),
                   .error = run->error},
      .parameters = malloc(lc_parameter_values(&run->layout.system) * sizeof(double)),
      .latest = calloc((size_t)count, sizeof(lc_sample)),
      .errors = calloc((size_t)count, sizeof(double)),
      .any_sound = true};
  lc_status status =
      w.parameters && w.latest && w.errors ? load_and_integrate(&w) : LC_OUT_OF_MEMORY(run->error);
  lc_recorder_free(&w.recorder);
  free(w.parameters);
  free(w.latest);
  free(w.errors);
  return status;
}
