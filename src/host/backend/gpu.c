#include "host/backend/gpu.h"

#include <stdlib.h>

#include "host/backend/group.h"
#include "host/backend/trial.h"
#include "host/support/error.h"

// A trial for each kernel that the problem's windows can come to use.
static lc_status check_kernels(const lc_problem *problem, int device, lc_error *error) {
  static const struct {
    int dimensions, needed_past, rows, columns;
  } lattices[] = {{1, 0, 0, 38},      {1, 128, 0, 1030}, {1, 2048, 0, 2054},
                  {1, 4096, 0, 4102}, {2, 0, 6, 10},     {2, 64, 54, 66}};
  const lc_system *system = &problem->system;
  int longest = system->size[LC_ROW] > system->size[LC_COLUMN] ? system->size[LC_ROW]
                                                               : system->size[LC_COLUMN];
  for (int i = 0; i < LC_COUNT(lattices); i++) {
    if (lattices[i].dimensions != system->dimensions || longest <= lattices[i].needed_past)
      continue;
    if (problem->split == LC_SPLIT_MATRIX && lattices[i].needed_past > 0) continue;
    lc_trial trial = lc_trial_of(lc_trial_scheme(problem->split), lattices[i].rows,
                                 lattices[i].columns, system->periodic, system->tangent);
    trial.realizations = 1;
    trial.steps = 1;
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
    int device = options->device_count > 0 ? options->devices[i] : 0;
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
