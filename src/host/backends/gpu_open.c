#include "host/backends/cuda/gpu.h"

#include <stdlib.h>

#include "host/backends/group/group.h"
#include "host/backends/trial.h"
#include "host/support/error.h"

int lc_gpu_nth_usable(int n) {
  int count = 0;
  int usable = 0;
  (void)lc_gpu_count(&count, NULL);
  for (int tried = 0; tried < count || usable > 0; tried++) {
    lc_gpu_info info;
    if (lc_gpu_describe(tried % count, &info, NULL) != LC_OK) break;
    if (!info.too_old && usable++ == n) return tried % count;
  }
  return 0;
}

// A trial for each kernel that the problem's windows can come to use.
static lc_status check_kernels(const lc_problem *problem, int device, lc_error *error) {
  const lc_system *system = &problem->system;
  lc_trial trial;
  for (int index = 0; lc_trial_of_kernel(system, problem->split, index, &trial); index++) {
    lc_batch *batch = NULL;
    lc_error why;
    LC_TRY(lc_gpu_batch_create(&trial.problem, device, 1, 0, &batch, error));
    lc_status status = lc_trial_run(&trial, batch, &why);
    lc_batch_destroy(batch);
    if (status != LC_OK)
      return LC_FAIL(error, status, "GPU %d failed its check: %s", device, why.message);
  }
  return LC_OK;
}

lc_status lc_gpu_open(const lc_run_options *options, const lc_problem *problem, int64_t wanted,
                      lc_batch **batch, lc_error *error) {
  int count = options->device_count > 0 ? options->device_count : 1;
  lc_batch **parts = calloc((size_t)count, sizeof(lc_batch *));
  lc_status status = parts ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int i = 0; i < count && status == LC_OK; i++) {
    int device = options->device_count > 0 ? options->devices[i] : lc_gpu_nth_usable(0);
    status = check_kernels(problem, device, error);
    if (status == LC_OK)
      status = lc_gpu_batch_create(problem, device, (wanted + count - 1) / count, options->batch,
                                   &parts[i], error);
  }
  if (status == LC_OK && count == 1) *batch = parts[0];
  if (status == LC_OK && count > 1) status = lc_group_create(parts, count, batch, error);
  for (int i = 0; status != LC_OK && parts && i < count; i++) lc_batch_destroy(parts[i]);
  free(parts);
  return status;
}
