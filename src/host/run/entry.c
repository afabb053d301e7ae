// lc_run: one run or a sweep, by one process or by the ranks of an MPI job.
#include "host/backends/cuda/gpu.h"
#include "host/run/runner.h"
#include "host/support/error.h"

static lc_status run_either(const lc_config *config, const lc_run_options *options,
                            lc_error *error) {
  if (options->shard < 0 || options->shard >= (options->shards ? options->shards : 1)) {
    return LC_FAIL(error, LC_BAD_INPUT, "--shard: found %d/%d; allowed is I/N with 0 <= I < N",
                   options->shard, options->shards);
  }
  return (config->axes > 0 ? lc_run_sweep : lc_run_one)(config, options, error);
}

// Each rank has a GPU of its own. Only the first shows progress.
static lc_status share_sweep(const lc_config *config, lc_run_options options, lc_error *error) {
  const lc_rank_share share = lc_ranks_share();
  int cards = 0;
  int device = options.device_count > 0 ? options.devices[share.place % options.device_count]
                                        : lc_gpu_nth_usable(share.place);
  bool may_use_gpu = !options.backend || lc_name_equals(options.backend, "auto") ||
                     lc_name_equals(options.backend, "cuda");
  if (options.device_count > 0 ||
      (may_use_gpu && lc_gpu_count(&cards, NULL) == LC_OK && cards > 1)) {
    options.devices = &device;
    options.device_count = 1;
  }
  if (share.rank > 0) options.on_progress = NULL;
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
