#include <stdio.h>
#include <stdlib.h>

#include "host/backends/backend.h"
#include "host/backends/cuda/gpu.h"
#include "host/backends/lyapunov/gpu_trial.h"
#include "host/backends/trial.h"
#include "host/schemes/schemes.h"
#include "host/support/error.h"
#include "latchaos/info.h"

// A host engine, or else a GPU.
typedef struct {
  const lc_engine *engine;
  int device;
  lc_precision precision;
} target;

// For what the trials of the kernels leave out: several slots at once, every polynomial, every kind
// of power, and rings and tori with an odd side.
static const struct {
  lc_extent size;
  bool periodic;
} lattices[] = {{{1, {37}}, false},      {{1, {131}}, false},   {{1, {35}}, true},
                {{1, {36}}, true},       {{2, {9, 12}}, false}, {{2, {5, 6}}, true},
                {{3, {3, 5, 7}}, false}, {{3, {3, 2, 5}}, true}};
// Each kind of power that has code of its own.
static const double sigmas[] = {2, 3.3, 4, 1, 5};
// The polynomial that a stage takes depends on its angle; the last is past them all.
static const double disorders[] = {0.2, 1, 2.5, 6, 12, 300};

static lc_status run_trial(target on, const lc_trial *trial, int *count, lc_error *error) {
  const lc_problem *problem = &trial->problem;
  lc_batch *batch = NULL;
  lc_error why;
  lc_status status =
      on.engine ? lc_host_batch_create(problem, on.engine, trial->realizations, 1, &batch, &why)
                : lc_gpu_batch_create(problem, on.device, trial->realizations, 0, &batch, &why);
  if (status == LC_OK) status = lc_trial_run(trial, batch, &why);
  lc_batch_destroy(batch);
  ++*count;
  if (status == LC_OK) return LC_OK;
  const int *size = problem->system.size;
  char model[32] = "a formula";
  if (!trial->oscillators)
    (void)snprintf(model, sizeof model, "sigma = %g", problem->system.power.sigma);
  return LC_FAIL(error, status, "%s with %s on %d x %d x %d sites%s: %s",
                 lc_splits[problem->split].short_scheme, model, size[LC_PLANE], size[LC_ROW],
                 size[LC_COLUMN], on.precision == LC_SINGLE ? ", in single precision" : "",
                 why.message);
}

// Those that come before a run on a GPU, for lattices of any size.
static lc_status test_kernels(target on, lc_split split, int *count, lc_error *error) {
  for (int variant = 0; variant < 8 * LC_AXES; variant++) {
    lc_system any = {.precision = on.precision,
                     .dimensions = 1 + variant / 8,
                     .vectors = variant % 2,
                     .power = lc_power_of(sigmas[variant / 2 % 2]),
                     .periodic = variant / 4 % 2};
    // Neither sigma nor the vectors change how a lattice is cut into tiles.
    int side = variant % 4 == 1 ? 1 << 20 : any.dimensions == 1 ? 1000 : 10;
    for (int axis = 0; axis < LC_AXES; axis++) any.size[axis] = side;
    lc_trial trial;
    if (!on.engine) LC_TRY(lc_gpu_check(&any, split, on.device, count, error));
    for (int index = 0; on.engine && lc_trial_of_kernel(&any, split, index, &trial); index++)
      LC_TRY(run_trial(on, &trial, count, error));
  }
  return LC_OK;
}

// On a GPU, the kernels that only series have, in all their shapes.
static lc_status test_series_kernels(target on, int *count, lc_error *error) {
  for (int variant = 0; variant < 4 * LC_AXES; variant++) {
    lc_system any = {.model = LC_OSCILLATORS,
                     .precision = on.precision,
                     .dimensions = 1 + variant / 4,
                     .vectors = variant % 2,
                     .periodic = variant / 2 % 2,
                     .free_ends = variant % 4 == 0,
                     .power = lc_power_of(2),
                     .force = {.form = LC_FORCE_SERIES}};
    for (int axis = 0; axis < LC_AXES; axis++)
      any.size[axis] = variant % 4 == 1 ? 1 << 20 : any.dimensions == 1 ? 1000 : 10;
    LC_TRY(lc_gpu_check(&any, LC_SPLIT_DRIFT_KICK, on.device, count, error));
  }
  return LC_OK;
}

// Each potential, without a vector and with one. Walls and free ends take turns.
static lc_status test_potentials(target on, lc_trial trial, int *count, lc_error *error) {
  lc_oscillators *storage = malloc(sizeof *storage);
  lc_status status = storage ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int variant = 0; variant < 2 * lc_trial_potentials && status == LC_OK; variant++) {
    lc_system *system = &trial.problem.system;
    system->vectors = variant % 2;
    const bool free_ends = !system->periodic && (variant + system->size[LC_COLUMN] / 2) % 2;
    status = lc_trial_take_potential(&trial, variant / 2, free_ends, storage, error);
    system->observing = (lc_observing){0};
    if (variant % 4 == 1) lc_trial_take_observers(&trial, false);
    if (status == LC_OK) status = run_trial(on, &trial, count, error);
  }
  free(storage);
  return status;
}

static lc_status test_lattice(target on, const char *scheme, int index, int *count,
                              lc_error *error) {
  lc_trial ordinary = lc_trial_of(scheme, lattices[index].size, lattices[index].periodic, 1);
  ordinary.problem.system.precision = on.precision;
  if (!lc_scheme_fits(lc_scheme_find(scheme), &ordinary.problem.system)) return LC_OK;
  for (int variant = 0; variant < 2 * LC_COUNT(disorders); variant++) {
    lc_trial trial = ordinary;
    trial.problem.system.vectors = variant % 2;
    trial.disorder = disorders[variant / 2];
    trial.amplitude = fmin(2, trial.disorder);
    LC_TRY(run_trial(on, &trial, count, error));
  }
  for (int k = 1; k < LC_COUNT(sigmas); k++) {
    lc_trial trial = ordinary;
    trial.problem.system.power = lc_power_of(sigmas[k]);
    trial.realizations = 1;
    LC_TRY(run_trial(on, &trial, count, error));
  }
  for (int is_uniform = 0; is_uniform < 2; is_uniform++) {
    lc_trial trial = ordinary;
    lc_trial_take_observers(&trial, is_uniform);
    LC_TRY(run_trial(on, &trial, count, error));
  }
  return ordinary.problem.split == LC_SPLIT_DRIFT_KICK ? test_potentials(on, ordinary, count, error)
                                                       : LC_OK;
}

static bool suits_matrices(lc_extent size) { return size.of[size.count - 1] <= 70; }

// A run's first steps are all checked. This one goes on past those, and stops between two checks.
static lc_status test_steps_between_checks(target on, const char *scheme, int *count,
                                           lc_error *error) {
  static const lc_extent sizes[] = {{1, {37}}, {1, {131}}, {2, {9, 12}}};
  for (int k = 0; k < LC_COUNT(sizes); k++) {
    lc_trial trial = lc_trial_of(scheme, sizes[k], false, 1);
    trial.problem.system.precision = on.precision;
    trial.problem.system.cadence = 2;
    trial.steps = 19;
    trial.amplitude = 0.3;
    if (trial.problem.split != LC_SPLIT_MATRIX || suits_matrices(sizes[k]))
      LC_TRY(run_trial(on, &trial, count, error));
  }
  return LC_OK;
}

static lc_status test_target(const lc_run_options *options, target on, lc_error *error) {
  char name[32];
  (void)(on.engine ? snprintf(name, sizeof name, "cpu %s", on.engine->name)
                   : snprintf(name, sizeof name, "cuda %d", on.device));
  int count = 0;
  for (int k = 0; k < LC_PRECISIONS * LC_SPLITS; k++) {
    lc_split split = (lc_split)(k / LC_PRECISIONS);
    on.precision = (lc_precision)(k % LC_PRECISIONS);
    if (lc_splits[split].is_adaptive || (on.precision == LC_SINGLE && !lc_splits[split].has_single))
      continue;
    lc_error why;
    lc_status status = test_kernels(on, split, &count, &why);
    if (status == LC_OK && !on.engine && split == LC_SPLIT_DRIFT_KICK)
      status = test_series_kernels(on, &count, &why);
    if (status == LC_OK && !on.engine && on.precision == LC_DOUBLE)
      status = lc_gpu_check_all_spectra(split, on.device, &count, &why);
    if (status == LC_OK)
      status = test_steps_between_checks(on, lc_splits[split].short_scheme, &count, &why);
    for (int index = 0; index < LC_COUNT(lattices) && status == LC_OK; index++) {
      if (split != LC_SPLIT_MATRIX || suits_matrices(lattices[index].size))
        status = test_lattice(on, lc_splits[split].short_scheme, index, &count, &why);
    }
    if (status != LC_OK)
      return LC_FAIL(error, status, "selftest failed on %s: %s", name, why.message);
  }
  lc_notify(options, false, "%s: %d trials agree with reference", name, count);
  return LC_OK;
}

static lc_status test_gpus(const lc_backend *backend, lc_error *error) {
  const lc_run_options *options = backend->options;
  lc_error why;
  int count = 0;
  if (lc_gpu_count(&count, &why) != LC_OK) {
    if (backend->kind == LC_BACKEND_CUDA || options->device_count)
      return LC_FAIL(error, LC_FAILED, "%s", why.message);
    lc_notify(options, false, "cuda: skipped: %s", why.message);
  }
  for (int i = 0; i < (options->device_count ? options->device_count : count); i++) {
    int device = options->device_count ? options->devices[i] : i;
    lc_gpu_info info;
    LC_TRY(lc_gpu_describe(device, &info, error));
    if (info.too_old && !options->device_count && device != lc_gpu_nth_usable(0)) {
      lc_notify(options, false, "cuda %d: skipped: the %s is too old", device, info.name);
    } else {
      LC_TRY(test_target(options, (target){.device = device}, error));
    }
  }
  return LC_OK;
}

lc_status lc_selftest(const lc_run_options *options, lc_error *error) {
  lc_backend backend;
  LC_TRY(lc_backend_choose(options, &backend, error));
  if (backend.kind == LC_BACKEND_REFERENCE) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "--backend: reference is what the others are checked against");
  }
  for (int i = 0; backend.kind != LC_BACKEND_CUDA && lc_engine_at(i); i++) {
    if (options->isa && lc_engine_at(i) != backend.engine) continue;
    LC_TRY(test_target(options, (target){.engine = lc_engine_at(i)}, error));
  }
  return backend.kind == LC_BACKEND_CPU ? LC_OK : test_gpus(&backend, error);
}
