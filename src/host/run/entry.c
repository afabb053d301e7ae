// lc_run: one run or a sweep, by one process or by the ranks of an MPI job.
#include "host/run/runner.h"
#include "host/support/error.h"

static lc_status run_either(const lc_config *config, const lc_run_options *options,
                            lc_error *error) {
  if (options->shard < 0 || options->shard >= (options->shards ? options->shards : 1)) {
    return LC_FAIL(error, LC_BAD_INPUT, "--shard: found %d/%d; allowed is I/N with 0 <= I < N",
                   options->shard, options->shards);
  }
  if (config->axes > 0) return lc_run_sweep(config, options, error);
  lc_backend backend;
  LC_TRY(lc_backend_choose(options, &backend, error));
  return lc_run_one(config, &backend, error);
}

// Only the first rank shows progress.
static lc_status share_sweep(const lc_config *config, lc_run_options options, lc_error *error) {
  if (lc_ranks_share().rank > 0) options.on_progress = NULL;
  return lc_ranks_join(run_either(config, &options, error), error);
}

lc_status lc_run_decline(lc_status status, lc_error *error) {
  bool leads = false;
  return lc_ranks_begin(&(lc_rank_terms){.status = status == LC_OK ? LC_FAILED : status}, &leads,
                        error);
}

lc_status lc_run(const lc_config *config, const lc_run_options *options, lc_error *error) {
  if (!options->mpi) return run_either(config, options, error);
  lc_run_options agreed = *options;
  lc_rank_terms terms = lc_run_terms(config, options);
  bool leads = false;
  LC_TRY(lc_ranks_begin(&terms, &leads, error));
  agreed.max_wall_seconds = terms.max_wall_seconds;
  if (config->axes > 0) return share_sweep(config, agreed, error);
  if (!leads) return lc_ranks_serve(&agreed, error);
  lc_status status = run_either(config, &agreed, error);
  lc_ranks_end(status);
  return status;
}
