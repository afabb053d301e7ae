#include "host/run/runner.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/support/error.h"

// Snapshots may differ past the nearer of the two ends. A longer run may also lack the one at the
// earlier end.
static bool snapshots_continue(const lc_schedule *earlier, const lc_schedule *later) {
  bool shortened = later->steps < earlier->steps;
  int64_t end = shortened ? later->steps : earlier->steps;
  size_t before_end = lc_steps_through(&earlier->snapshots, end - 1);
  if (before_end != lc_steps_through(&later->snapshots, end - 1)) return false;
  for (size_t i = 0; i < before_end; i++) {
    if (earlier->snapshots.at[i] != later->snapshots.at[i]) return false;
  }
  if (shortened) return true;
  bool had = earlier->snapshots.count > before_end;
  bool has = lc_steps_find(&later->snapshots, earlier->steps) >= 0;
  return had == has || (had && later->steps > earlier->steps && later->snapshots.count > 0);
}

static lc_status compare_settings(const lc_result *earlier, const lc_runner *run, lc_error *why) {
  const lc_plan *plan = &run->plan;
  const lc_layout *layout = &earlier->file.layout;
  uint32_t checksum = plan->source.checksum;
  if (plan->settings.realizations < earlier->settings.realizations) {
    return LC_FAIL(why, LC_BAD_INPUT,
                   "ensemble.realizations differs: %" PRIu64 " against %" PRIu64
                   ", and it may only grow",
                   plan->settings.realizations, earlier->settings.realizations);
  }
  if (plan->settings.initial && plan->settings.realizations > earlier->settings.realizations)
    LC_TRY(
        lc_source_checksum(&plan->source, (int64_t)earlier->settings.realizations, &checksum, why));
  if (!plan->settings.initial != !earlier->settings.initial ||
      checksum != earlier->initial_checksum) {
    return LC_FAIL(why, LC_BAD_INPUT, "initial differs: the run began from another state");
  }
  LC_TRY(lc_settings_compare(&plan->settings, &earlier->settings, true, why));
  if (layout->shard != run->layout.shard || layout->shards != run->layout.shards) {
    return LC_FAIL(why, LC_BAD_INPUT, "--shard differs: %d/%d against %d/%d", run->layout.shard,
                   run->layout.shards, layout->shard, layout->shards);
  }
  return LC_OK;
}

// No step can be taken back, so an earlier end must still lie ahead of every realization.
static lc_status compare_times(const lc_result *earlier, const lc_runner *run, lc_error *why) {
  const lc_plan *plan = &run->plan;
  int64_t reached = -1;
  for (int64_t member = 0; member < earlier->file.layout.members; member++)
    if (run->members[member].step > reached) reached = run->members[member].step;
  reached -= plan->schedule.transient_steps;
  if (plan->schedule.steps < earlier->schedule.steps && plan->schedule.steps <= reached) {
    return LC_FAIL(why, LC_BAD_INPUT,
                   "time.end differs: %g against %g, and the run has already reached t = %g",
                   plan->settings.end, earlier->settings.end,
                   lc_step_time(reached, plan->settings.dt));
  }
  if (!snapshots_continue(&earlier->schedule, &plan->schedule))
    return LC_FAIL(why, LC_BAD_INPUT, "output.snapshots differs before the file's time.end");
  return LC_OK;
}

static lc_status read_members(const lc_result *earlier, lc_runner *run) {
  lc_status status = LC_OK;
  LC_TRY(lc_result_check_layout(earlier, run->error));
  static const char *const names[] = {"checkpoint/step", "status", LC_TRANSIENT_STEP};
  const int64_t transient = earlier->schedule.transient_steps;
  lc_array columns[LC_COUNT(names)] = {0};
  for (int k = 0; k < LC_COUNT(names) - (transient == 0) && status == LC_OK; k++) {
    status = lc_result_read(earlier, names[k], &columns[k], run->error);
  }
  for (int64_t member = 0; member < earlier->file.layout.members && status == LC_OK; member++) {
    const double flag = columns[1].values[member];
    double step = columns[0].values[member];
    if (transient > 0)
      step = step < 0 ? fmin(columns[2].values[member], (double)transient - 1)
                      : step + (double)transient;
    run->members[member] =
        (lc_member_state){(int64_t)fmax(-1, fmin(step, 0x1p53)),
                          flag >= 0 && flag < LC_STATUSES ? (int)flag : LC_OVER_ERROR_LIMIT};
  }
  for (int k = 0; k < LC_COUNT(names); k++) lc_array_free(&columns[k]);
  return status;
}

lc_status lc_resume_check(const lc_result *earlier, lc_runner *run) {
  lc_error why;
  lc_status status = compare_settings(earlier, run, &why);
  if (status == LC_OK) {
    LC_TRY(read_members(earlier, run));
    status = compare_times(earlier, run, &why);
  }
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(run->error, status, "%s: cannot resume this run: %s", earlier->path, why.message);
}

lc_status lc_resume_foresee(const lc_result *earlier, const lc_config *config, lc_runner *run) {
  lc_plan_adopt(&run->plan, &earlier->settings);
  run->layout.shards = 1;
  LC_TRY(compare_settings(earlier, run, run->error));
  LC_TRY(lc_plan_finish(config, &run->plan, run->error));
  run->members = calloc((size_t)earlier->file.layout.members + 1, sizeof *run->members);
  lc_status status = run->members ? read_members(earlier, run) : LC_OUT_OF_MEMORY(run->error);
  if (status == LC_OK) status = compare_times(earlier, run, run->error);
  free(run->members);
  run->members = NULL;
  return status;
}
