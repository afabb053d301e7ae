// One run: from a configuration to a published result file, in waves of realizations.
#include "host/run/runner.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/simulation/escape.h"
#include "host/support/error.h"
#include "host/support/machine.h"

static void count_progress(lc_runner *run, int64_t member) {
  bool done = lc_member_is_done(run, member);
  run->members_done += done;
  run->steps_done +=
      fmax(0, (double)(done ? lc_all_steps(&run->plan.schedule) : run->members[member].step));
}

// The first unfinished members from `*next` on that are at the same step as the very first.
static int gather_wave(const lc_runner *run, int64_t *next, int64_t *members) {
  while (*next < run->layout.members && lc_member_is_done(run, *next)) (*next)++;
  int count = 0;
  for (int64_t member = *next; member < run->layout.members && count < run->batch->slots;
       member++) {
    if (!lc_member_is_done(run, member) && run->members[member].step == run->members[*next].step)
      members[count++] = member;
  }
  return count;
}

static lc_status run_waves(lc_runner *run) {
  int64_t *members = calloc((size_t)run->batch->slots, sizeof *members);
  lc_status status = members ? LC_OK : LC_OUT_OF_MEMORY(run->error);
  int64_t next = 0;
  for (int count = 0; status == LC_OK && (count = gather_wave(run, &next, members)) > 0;) {
    double before = run->steps_done;
    for (int i = 0; i < count; i++) before -= fmax(0, (double)run->members[members[i]].step);
    status = lc_run_wave(run, members, count);
    run->steps_done = before;
    for (int i = 0; i < count; i++) count_progress(run, members[i]);
    if (status == LC_OK && run->members_done < run->layout.members && lc_pace_checkpoint_due(run)) {
      status = lc_pace_checkpoint(run, lc_clock_seconds());
    }
  }
  free(members);
  return status;
}

// Those of the set-up have been given at the start.
static void warn_of_data(const lc_runner *run, const lc_lines *warnings) {
  for (int i = run->setup.warnings.count; i < warnings->count; i++)
    lc_notify(run->options, true, "%s", warnings->line[i]);
}

static lc_status conclude(const lc_runner *run) {
  int64_t with_status[LC_STATUSES] = {0};
  for (int64_t member = 0; member < run->layout.members; member++)
    with_status[run->members[member].status]++;
  if (with_status[LC_SOUND] == run->layout.members) return LC_OK;
  char escaped[160] = "";
  if (with_status[LC_ESCAPED] > 0)
    (void)snprintf(escaped, sizeof escaped, "%" PRId64 " " LC_ESCAPE_MESSAGE,
                   with_status[LC_ESCAPED]);
  if (with_status[LC_SOUND] + with_status[LC_ESCAPED] == run->layout.members) {
    return LC_FAIL(run->error, LC_FLAGGED,
                   "%s: of %" PRId64 " realizations, %s (see /status); " LC_ESCAPE_ADVICE,
                   run->output.path, run->layout.members, escaped);
  }
  char lost[96] = "";
  if (with_status[LC_VECTORS_LOST] > 0)
    (void)snprintf(lost, sizeof lost, ", and %" PRId64 " lost their deviation vectors to rounding",
                   with_status[LC_VECTORS_LOST]);
  return LC_FAIL(run->error, LC_FLAGGED,
                 "%s: of %" PRId64 " realizations, %s%s%" PRId64 " blew up and %" PRId64
                 " broke integrator.error_limit%s (see /status); try a smaller integrator.dt",
                 run->output.path, run->layout.members, escaped, *escaped ? "; " : "",
                 with_status[LC_NOT_FINITE], with_status[LC_OVER_ERROR_LIMIT], lost);
}

static void announce(const lc_runner *run) {
  const lc_plan *plan = &run->plan;
  if (plan->problem.system.adaptive) {
    lc_notify(run->options, false, "scheme %s, tolerance %g", plan->scheme->name,
              plan->settings.tolerance);
    return;
  }
  char how[96] = "";
  if (!isnan(plan->probe_error)) {
    (void)snprintf(how, sizeof how, " (auto; scaled energy error about %.1e)", plan->probe_error);
  }
  lc_notify(run->options, false,
            "scheme %s, dt = %.6g%s: %" PRId64 " steps for %" PRId64 " realization%s",
            plan->scheme->name, plan->settings.dt, how, lc_all_steps(&plan->schedule),
            run->layout.members, run->layout.members == 1 ? "" : "s");
}

static lc_status prepare_run(lc_runner *run, const lc_config *config, const lc_backend *backend,
                             const lc_result *earlier) {
  const lc_run_options *options = run->options;
  lc_plan *plan = &run->plan;
  run->setup.automatic = !plan->settings.scheme || isnan(plan->settings.dt);
  if (earlier) lc_plan_adopt(plan, &earlier->settings);
  if (backend->kind == LC_BACKEND_CUDA && plan->problem.system.adaptive)
    return lc_plan_refuse_scheme(config, plan, "does not run on --backend cuda", false, run->error);
  LC_TRY(lc_plan_finish(config, plan, run->error));
  run->setup.warnings = plan->warnings;
  if (earlier) lc_setup_join(&run->setup, &earlier->setup);
  run->layout = lc_layout_of(&run->plan.settings, &run->plan.schedule, options->shard,
                             options->shards ? options->shards : 1);
  run->members = calloc((size_t)run->layout.members + 1, sizeof *run->members);
  if (!run->members) return LC_OUT_OF_MEMORY(run->error);
  for (int64_t member = 0; member < run->layout.members; member++)
    run->members[member] = (lc_member_state){-1, LC_SOUND};
  if (earlier) LC_TRY(lc_resume_check(earlier, run));
  for (int64_t member = 0; member < run->layout.members; member++) count_progress(run, member);
  for (int i = 0; i < plan->notes.count; i++) lc_notify(options, false, "%s", plan->notes.line[i]);
  for (int i = 0; i < run->setup.warnings.count; i++)
    lc_notify(options, true, "%s", run->setup.warnings.line[i]);
  return LC_OK;
}

static lc_status open_batch(lc_runner *run, const lc_backend *chosen, const lc_result *earlier) {
  lc_backend_id before = {"", ""};
  if (earlier && run->steps_done > 0)
    LC_TRY(lc_backend_record_read(&earlier->file, &before, run->error));
  // The same for every shard, so that all with the same threads get the same back end.
  int shards = run->options->shards ? run->options->shards : 1;
  lc_backend backend = *chosen;
  backend.realizations = ((int64_t)run->plan.settings.realizations + shards - 1) / shards;
  lc_backend_keep(&backend, &before);
  int64_t wanted = run->layout.members - run->members_done;
  const lc_problem *problem = &run->plan.problem;
  LC_TRY(run->options->mpi ? lc_ranks_open(&backend, problem, wanted, &run->batch, run->error)
                           : lc_backend_open(&backend, problem, wanted, &run->batch, run->error));
  lc_lines *warnings = &run->setup.warnings;
  int known = warnings->count;
  lc_warn_of_backends(&problem->system, &before, &run->batch->backend, warnings);
  if (warnings->count > known) lc_notify(run->options, true, "%s", warnings->line[known]);
  return LC_OK;
}

static lc_status prepare(lc_runner *run, const lc_backend *chosen, const lc_result *earlier) {
  LC_TRY(open_batch(run, chosen, earlier));
  lc_provenance provenance = {run->batch->backend, run->batch->hardware, run->plan.source.checksum,
                              &run->setup};
  LC_TRY(lc_output_create(&run->output, &run->layout, &provenance, run->error));
  announce(run);
  if (!earlier) return LC_OK;
  lc_notify(run->options, false, "resuming %s, which is %.1f%% done", earlier->path,
            100 * run->steps_done /
                fmax(1, (double)lc_all_steps(&run->plan.schedule) * (double)run->layout.members));
  return lc_members_transfer(&earlier->file, &run->output.working, run->error);
}

static lc_status integrate_and_publish(lc_runner *run) {
  run->pace.last_checkpoint = lc_clock_seconds();
  lc_status status = run_waves(run);
  if (status != LC_OK && status != LC_STOPPED) return status;
  bool complete = run->members_done == run->layout.members;
  lc_lines warnings;
  LC_TRY(lc_output_finish(&run->output, &run->setup, complete, &warnings, run->error));
  warn_of_data(run, &warnings);
  if (complete) return conclude(run);
  return LC_FAIL(run->error, LC_STOPPED, "stopped at %.1f%%, and saved in %s; --resume goes on",
                 100 * run->steps_done /
                     ((double)lc_all_steps(&run->plan.schedule) * (double)run->layout.members),
                 run->output.path);
}

static lc_status report_finished(const lc_runner *run, const lc_result *earlier) {
  lc_notify(run->options, false, "%s is already complete", run->output.path);
  lc_lines warnings;
  LC_TRY(
      lc_doubts_find(&earlier->file, &run->setup, (lc_period){0, INFINITY}, &warnings, run->error));
  warn_of_data(run, &warnings);
  return conclude(run);
}

static lc_status run_claimed(lc_runner *run, const lc_config *config, const lc_backend *backend) {
  lc_result *earlier = NULL;
  if (run->options->resume && run->output.exists)
    LC_TRY(lc_result_open(run->output.path, &earlier, run->error));
  lc_status status = prepare_run(run, config, backend, earlier);
  bool finished = earlier && earlier->complete &&
                  earlier->schedule.steps == run->plan.schedule.steps &&
                  earlier->settings.realizations == run->plan.settings.realizations;
  if (status == LC_OK)
    status = finished ? report_finished(run, earlier) : prepare(run, backend, earlier);
  lc_result_close(earlier);
  return status != LC_OK || finished ? status : integrate_and_publish(run);
}

static lc_status check_and_run(lc_runner *run, const lc_config *config, const lc_backend *backend) {
  const lc_run_options *options = run->options;
  LC_TRY(lc_plan_begin(config, &run->plan, run->error));
  const char *inputs[] = {config->path, run->plan.source.path};
  LC_TRY(lc_output_claim(options->output, options->force || options->resume, inputs,
                         LC_COUNT(inputs), &run->output, run->error));
  return run_claimed(run, config, backend);
}

lc_status lc_run_one(const lc_config *config, const lc_backend *backend, lc_error *error) {
  lc_runner run = {.options = backend->options, .pace.started = lc_clock_seconds(), .error = error};
  lc_status status = check_and_run(&run, config, backend);
  lc_batch_destroy(run.batch);
  lc_output_close(&run.output);
  lc_plan_free(&run.plan);
  free(run.members);
  return status;
}
