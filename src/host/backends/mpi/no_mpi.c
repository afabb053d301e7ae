// Stands in for the rest of this folder in a build without MPI.
#include "host/backends/mpi/ranks.h"
#include "host/support/error.h"

static lc_status absent(lc_error *error) {
  return LC_FAIL(error, LC_BAD_INPUT,
                 "this build has no MPI support; install Open MPI and rebuild, or give each rank a "
                 "--shard and --no-mpi");
}

lc_status lc_ranks_begin(lc_rank_terms *terms, bool *leads, lc_error *error) {
  *leads = true;
  return terms->status == LC_OK ? absent(error) : terms->status;
}

lc_status lc_ranks_serve(const lc_run_options *options, lc_error *error) {
  (void)options;
  return absent(error);
}

lc_status lc_ranks_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                        lc_batch **batch, lc_error *error) {
  (void)backend, (void)problem, (void)wanted, (void)batch;
  return absent(error);
}

void lc_ranks_end(lc_status status) { (void)status; }

lc_rank_share lc_ranks_share(void) { return (lc_rank_share){0, 1, 0}; }

bool lc_ranks_all(bool holds) { return holds; }

lc_status lc_ranks_join(lc_status status, lc_error *error) {
  (void)error;
  return status;
}
