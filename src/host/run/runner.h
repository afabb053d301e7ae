// The state of one call of lc_run.
#ifndef LC_RUNNER_H
#define LC_RUNNER_H

#include "host/backends/mpi/ranks.h"
#include "host/simulation/ensemble.h"
#include "host/storage/output.h"
#include "host/storage/result.h"

// How far one member of the file has come.
typedef struct {
  int64_t step;  // counting those of the transient too; -1 before its start
  int status;
} lc_member_state;

// When to checkpoint and to stop.
typedef struct {
  double started, last_checkpoint, checkpoint_seconds, last_report;
  bool has_advanced;
} lc_pace;

typedef struct {
  const lc_run_options *options;
  lc_plan plan;
  lc_layout layout;
  lc_setup setup;
  lc_output output;
  lc_batch *batch;
  lc_member_state *members;
  int64_t members_done;
  double steps_done;  // summed over the members
  lc_pace pace;
  lc_error *error;
} lc_runner;

static inline bool lc_member_is_done(const lc_runner *run, int64_t member) {
  return run->members[member].status != LC_SOUND ||
         run->members[member].step >= lc_all_steps(&run->plan.schedule);
}

// Neither starts or ends MPI. The first is for a configuration without a sweep. With
// `options->mpi`, every rank calls the second, and takes its share of the points.
lc_status lc_run_one(const lc_config *config, const lc_backend *backend, lc_error *error);
lc_status lc_run_sweep(const lc_config *config, const lc_run_options *options, lc_error *error);

// Takes members that are all at the same step to the end. Gives LC_STOPPED, having saved them, if
// the run has to stop first.
lc_status lc_run_wave(lc_runner *run, const int64_t *members, int count);

// Refuses an earlier run that this one does not continue, and reads how far its members came.
lc_status lc_resume_check(const lc_result *earlier, lc_runner *run);
// The same refusals for a run that has only its error and a plan that is begun, and is no shard.
lc_status lc_resume_foresee(const lc_result *earlier, const lc_config *config, lc_runner *run);

lc_rank_terms lc_run_terms(const lc_config *config, const lc_run_options *options);

bool lc_pace_should_stop(lc_runner *run);
bool lc_pace_checkpoint_due(const lc_runner *run);
lc_status lc_pace_checkpoint(lc_runner *run, double began);
void lc_pace_report(lc_runner *run, const lc_ensemble *wave, int64_t from, double wave_seconds);

#endif
