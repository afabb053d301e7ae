#include "host/backends/cuda/gpu.h"

#include <stdlib.h>

#include "host/backends/group/group.h"
#include "host/backends/lyapunov/gpu_trial.h"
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

int lc_gpu_chosen(const lc_run_options *options, int n) {
  return options->device_count > 0 ? options->devices[n] : lc_gpu_nth_usable(0);
}

static lc_status try_shape(const lc_trial *trial, int shape, int device, int *trials,
                           lc_error *error) {
  lc_batch *batch = NULL;
  lc_error why;
  LC_TRY(lc_gpu_batch_create(&trial->problem, device, trial->realizations, 0, &batch, error));
  bool applies = shape < 0 || lc_gpu_force_shape(batch, shape);
  lc_status status = applies ? lc_trial_run(trial, batch, &why) : LC_OK;
  lc_batch_destroy(batch);
  *trials += applies;
  if (status == LC_OK) return LC_OK;
  const lc_system *system = &trial->problem.system;
  return LC_FAIL(error, status, "GPU %d failed its check, on %d x %d x %d sites in shape %d: %s",
                 device, system->size[LC_PLANE], system->size[LC_ROW], system->size[LC_COLUMN],
                 shape, why.message);
}

// The small trials reach every kernel in every shape. The large ones add the halos, for which one
// shape is enough.
static lc_status try_shapes(const lc_trial *trial, int device, int *trials, lc_error *error) {
  if (lc_lattice_sites(&trial->problem.system) > 1000)
    return try_shape(trial, -1, device, trials, error);
  for (int shape = 0; shape < LC_GPU_SHAPES; shape++)
    LC_TRY(try_shape(trial, shape, device, trials, error));
  return LC_OK;
}

// The user's own potential might not bear a random state, so those of the same form stand for it.
static lc_status try_potentials(lc_trial trial, const lc_system *system, int device, int *trials,
                                lc_error *error) {
  lc_oscillators *storage = malloc(sizeof *storage);
  lc_status status = storage ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int k = 0, tried = 0; k < lc_trial_potentials && tried < 2 && status == LC_OK; k++) {
    status = lc_trial_take_potential(&trial, k, system->free_ends, storage, error);
    if (status != LC_OK || storage->force.form != system->force.form) continue;
    status = tried++ == 0 ? try_shapes(&trial, device, trials, error)
                          : try_shape(&trial, -1, device, trials, error);
  }
  free(storage);
  return status;
}

// The modes of a uniform lattice are found by transforms, which a trial of DDNLS reaches.
static lc_status try_observers(const lc_system *system, lc_split split, int device, int *trials,
                               lc_error *error) {
  lc_trial trial;
  (void)lc_trial_of_kernel(system, split, 0, &trial);
  lc_trial_take_observers(&trial, false);
  LC_TRY(try_shape(&trial, -1, device, trials, error));
  if (system->observing.modes == 0) return LC_OK;
  (void)lc_trial_of_kernel(system, LC_SPLIT_THREE_PART, 0, &trial);
  trial.problem.system.precision = LC_DOUBLE;
  lc_trial_take_observers(&trial, true);
  return try_shape(&trial, -1, device, trials, error);
}

lc_status lc_gpu_check(const lc_system *system, lc_split split, int device, int *trials,
                       lc_error *error) {
  lc_trial trial;
  for (int index = 0; lc_trial_of_kernel(system, split, index, &trial); index++) {
    LC_TRY(lc_models[system->model].has_formulas
               ? try_potentials(trial, system, device, trials, error)
               : try_shapes(&trial, device, trials, error));
  }
  if (system->vectors > 1) LC_TRY(lc_gpu_check_spectrum(system, split, device, trials, error));
  const bool observes = system->observing.look_interval > 0 || system->observing.modes > 0;
  return observes ? try_observers(system, split, device, trials, error) : LC_OK;
}

lc_status lc_gpu_open(const lc_run_options *options, const lc_problem *problem, int64_t wanted,
                      lc_batch **batch, lc_error *error) {
  int count = options->device_count > 0 ? options->device_count : 1;
  lc_batch **parts = calloc((size_t)count, sizeof(lc_batch *));
  lc_status status = parts ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int i = 0; i < count && status == LC_OK; i++) {
    int device = lc_gpu_chosen(options, i);
    int trials = 0;
    status = lc_gpu_check(&problem->system, problem->split, device, &trials, error);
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
