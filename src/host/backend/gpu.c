#include "host/backend/gpu.h"

#include "host/support/error.h"

lc_status lc_gpu_open(const lc_run_options *options, const lc_problem *problem, int64_t wanted,
                      lc_batch **batch, lc_error *error) {
  int count = 0;
  LC_TRY(lc_gpu_count(&count, error));
  return lc_gpu_batch_create(problem, 0, wanted, options->batch, batch, error);
}
