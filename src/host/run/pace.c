// Everything in a run that depends on the clock. None of it can change a result.
#include "host/run/runner.h"
#include "host/support/error.h"
#include "host/support/machine.h"

static const double cautious_disk_bytes_per_second = 1e8;

bool lc_pace_should_stop(lc_runner *run) {
  const lc_run_options *options = run->options;
  if (run->batch->asked_to_stop || lc_is_asked_to_stop(options)) return true;
  // Some progress is made however short the limit, so that a chain of jobs always ends.
  if (options->max_wall_seconds <= 0 || !run->pace.has_advanced) return false;
  double saving = run->pace.checkpoint_seconds > 0
                      ? 2 * run->pace.checkpoint_seconds
                      : lc_layout_bytes(&run->layout, true) / cautious_disk_bytes_per_second;
  double margin = fmin(saving + 2 * LC_STRIDE_SECONDS, options->max_wall_seconds / 2);
  return lc_clock_seconds() - run->pace.started + margin >= options->max_wall_seconds;
}

bool lc_pace_checkpoint_due(const lc_runner *run) {
  double interval = fmax(60 * run->plan.settings.checkpoint_minutes, run->pace.checkpoint_seconds);
  return lc_clock_seconds() - run->pace.last_checkpoint >= interval;
}

lc_status lc_pace_checkpoint(lc_runner *run, double began) {
  LC_TRY(lc_output_publish(&run->output, false, false, run->error));
  run->pace.last_checkpoint = lc_clock_seconds();
  run->pace.checkpoint_seconds = run->pace.last_checkpoint - began;
  return LC_OK;
}

// The wave in progress began at step `from`.
void lc_pace_report(lc_runner *run, const lc_ensemble *wave, int64_t from, double wave_seconds) {
  int count = wave->count;
  int64_t step = lc_steps_taken(wave);
  const lc_run_options *options = run->options;
  double now = lc_clock_seconds();
  if (!options->on_progress || now - run->pace.last_report < 0.2) return;
  run->pace.last_report = now;
  double steps = (double)lc_all_steps(&run->plan.schedule);
  double all = steps * (double)run->layout.members;
  double done = run->steps_done + (double)count * (double)(step - from);
  // Later waves are taken to cost what this one will have cost.
  double wave_left = (steps - (double)step) * wave->seconds_per_step;
  double wave_steps = count * (steps - (double)from);
  double later = (all - run->steps_done - wave_steps) / wave_steps * (wave_seconds + wave_left);
  lc_progress progress = {
      .fraction = done / all,
      .time = lc_step_time(step - run->plan.schedule.transient_steps, run->plan.settings.dt),
      .seconds = now - run->pace.started,
      .seconds_left = now - run->pace.started < 1 ? NAN : wave_left + later,
      .realizations_done = run->members_done,
      .realizations = run->layout.members};
  options->on_progress(options->user, &progress);
}
