#include "host/backends/lyapunov/gpu_trial.h"

#include <stdlib.h>

#include "host/backends/cuda/gpu.h"
#include "host/backends/lyapunov/lyapunov_batch.h"
#include "host/backends/lyapunov/tally.h"
#include "host/backends/trial.h"
#include "host/initial/draw.h"
#include "host/initial/initial.h"
#include "host/support/blas.h"
#include "host/support/error.h"
#include "kernels/cuda/spectra.h"

// Only the last realization is factorized, so that its place in the batch is not that in the list.
enum { REALIZATIONS = 2, TRIED = REALIZATIONS - 1, ROUNDS = 2 };

typedef struct {
  const lc_trial *trial;
  const lc_copies *copies;
  double *parameters;  // its allocation also holds the next
  double *r;
  lc_fields expected, found;
  lc_error *error;
} comparison;

static lc_status expect_near(const comparison *c, const char *what, const double *found,
                             const double *expected, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (fabs(found[i] - expected[i]) <= 2e-11 * (1 + fabs(expected[i]))) continue;
    return LC_FAIL(c->error, LC_FAILED, "%s is %.15g, but the host gives %.15g", what, found[i],
                   expected[i]);
  }
  return LC_OK;
}

// The vectors start so long that the first check rescales them.
static lc_status load(comparison *c, lc_batch *batch, int slot) {
  const lc_trial *trial = c->trial;
  const lc_system *system = &trial->problem.system;
  lc_stream stream = {trial->seed, (uint32_t)slot, LC_RANDOM_PARAMETER};
  for (size_t i = 0; i < lc_parameter_values(system); i++)
    c->parameters[i] = 1 + lc_draw_counter(stream, i).first;
  if (trial->oscillators)
    lc_oscillators_derive(trial->oscillators, lc_lattice_sites(system), c->parameters);
  lc_fields fields;
  if (!lc_fields_create(&fields, system, trial->window)) return LC_OUT_OF_MEMORY(c->error);
  stream = (lc_stream){trial->seed, (uint32_t)slot, LC_RANDOM_DEVIATION};
  for (size_t i = 0; i < fields.sites * (size_t)fields.count; i++) {
    const double scale = i < LC_DQ * fields.sites ? trial->amplitude : 0x1p20;
    fields.values[i] = scale * lc_draw_counter(stream, i).first;
  }
  const lc_track track = lc_initial_track(system, 1e6, c->parameters, &fields);
  lc_status status = batch->ops->write(batch, slot, c->parameters, &fields, &track, c->error);
  lc_fields_free(&fields);
  return status;
}

static lc_tally tally_of(const comparison *c, const lc_fields *fields) {
  return lc_tally_over(fields->tally, c->copies->whole.vectors);
}

static lc_status fetch(const comparison *c, bool synchronized, lc_fields *fields) {
  lc_batch *inner = c->copies->batch;
  lc_track track;
  lc_fields_free(fields);
  LC_TRY(lc_copies_gather(c->copies, TRIED, synchronized, fields, &track, c->error));
  return inner->ops->factorizer->copy_tally(inner, TRIED, tally_of(c, fields).log_growth, false,
                                            c->error);
}

static bool factorize_on_host(void *context, int index) {
  (void)index;
  const comparison *c = context;
  const lc_tally tally = tally_of(c, &c->expected);
  if (!lc_factorize(lc_field(&c->expected, LC_DQ), 2 * c->expected.sites, tally.vectors,
                    LC_ORTHONORMAL_Q, c->r))
    return false;
  lc_tally_add(tally, c->r);
  c->r[0] = lc_tally_loss(c->r, tally.vectors);
  return true;
}

static lc_status compare_factorization(comparison *c, bool measured) {
  lc_batch *inner = c->copies->batch;
  const lc_system *system = &c->copies->whole;
  LC_TRY(fetch(c, measured, &c->expected));
  if (!lc_parallel_blas(1, 1, factorize_on_host, c)) return LC_OUT_OF_MEMORY(c->error);
  if (measured) LC_TRY(inner->ops->measure(inner, inner->slots, c->error));
  lc_factorized found;
  LC_TRY(inner->ops->factorizer->factorize(inner, &(int){TRIED}, 1, measured, &found, c->error));
  if (!found.done) return LC_FAIL(c->error, LC_FAILED, "it could not factorize random vectors");
  LC_TRY(expect_near(c, "the loss of precision", &found.loss, c->r, 1));
  const double *lists = tally_of(c, &c->expected).log_growth;
  if (measured)
    return expect_near(c, "a sample's logarithm", found.logs, lists, 2 * (size_t)system->vectors);
  LC_TRY(fetch(c, false, &c->found));
  LC_TRY(expect_near(c, "a site", c->found.values, c->expected.values,
                     c->found.sites * (size_t)c->found.count));
  LC_TRY(expect_near(c, "an entry of the tally", tally_of(c, &c->found).log_growth, lists,
                     lc_device_tally_length(system->vectors)));
  const double rate = lc_models[system->model].stretching_rate(system, c->parameters, &c->found);
  return expect_near(c, "the rate of stretching", &found.stretching_rate, &rate, 1);
}

// Only the second round has a tally that is not the identity.
static lc_status compare(comparison *c, lc_batch *batch) {
  lc_batch *inner = c->copies->batch;
  for (int slot = 0; slot < REALIZATIONS; slot++) LC_TRY(load(c, batch, slot));
  for (int round = 0; round < ROUNDS; round++) {
    LC_TRY(inner->ops->advance(inner, inner->slots, round, round + 1, c->error));
    if (round > 0) LC_TRY(compare_factorization(c, true));
    LC_TRY(compare_factorization(c, false));
  }
  return LC_OK;
}

static lc_status try_factorizing(const lc_trial *trial, int device, int *trials, lc_error *error) {
  const lc_system *system = &trial->problem.system;
  lc_batch *batch = NULL;
  lc_error why;
  LC_TRY(lc_gpu_batch_create(&trial->problem, device, REALIZATIONS, 0, &batch, error));
  comparison c = {.trial = trial, .copies = lc_lyapunov_batch_copies(batch), .error = &why};
  c.parameters =
      calloc(lc_parameter_values(system) + lc_square_length(system->vectors), sizeof(double));
  c.r = c.parameters ? c.parameters + lc_parameter_values(system) : NULL;
  lc_status status =
      c.parameters && batch->slots == REALIZATIONS ? compare(&c, batch) : LC_OUT_OF_MEMORY(&why);
  lc_fields_free(&c.expected);
  lc_fields_free(&c.found);
  free(c.parameters);
  lc_batch_destroy(batch);
  ++*trials;
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(error, status,
                 "GPU %d failed its check, with %d vectors on %d x %d x %d sites: %s", device,
                 system->vectors, system->size[LC_PLANE], system->size[LC_ROW],
                 system->size[LC_COLUMN], why.message);
}

// The window leaves out some sites, where the split allows that.
static lc_trial trial_on(lc_split split, lc_extent size, int vectors) {
  lc_trial trial = lc_trial_of(lc_splits[split].short_scheme, size, false, vectors);
  trial.problem.system.grow = split != LC_SPLIT_MATRIX;
  if (trial.problem.system.grow) trial.window.lo[LC_COLUMN] = 4;
  return trial;
}

static lc_status try_oscillators(lc_trial trial, int device, int *trials, lc_error *error) {
  lc_oscillators *storage = malloc(sizeof *storage);
  if (!storage) return LC_OUT_OF_MEMORY(error);
  lc_status status = lc_trial_take_potential(&trial, 0, false, storage, error);
  if (status == LC_OK) status = try_factorizing(&trial, device, trials, error);
  free(storage);
  return status;
}

// The matrices have several tiles, several parts and several panels, if the system's have.
lc_status lc_gpu_check_spectrum(const lc_system *system, lc_split split, int device, int *trials,
                                lc_error *error) {
  static const lc_extent sizes[] = {{1, {37}}, {2, {3, 13}}, {3, {2, 3, 9}}};
  const int most = LC_TILE_SIDE + 3;
  lc_trial trial = trial_on(split, sizes[system->dimensions - 1],
                            system->vectors < most ? system->vectors : most);
  LC_TRY(lc_models[system->model].has_formulas ? try_oscillators(trial, device, trials, error)
                                               : try_factorizing(&trial, device, trials, error));
  if (2 * lc_lattice_sites(system) > LC_ROWS_IN_PART) {
    trial = trial_on(split, (lc_extent){2, {9, 35}}, 2);
    LC_TRY(try_factorizing(&trial, device, trials, error));
  }
  if (system->vectors <= LC_PANEL_COLUMNS) return LC_OK;
  trial = trial_on(LC_SPLIT_BOND, (lc_extent){1, {91}}, LC_PANEL_COLUMNS + most);
  return try_factorizing(&trial, device, trials, error);
}

// No split has kernels of its own for wide matrices, so one tries them for all.
lc_status lc_gpu_check_all_spectra(lc_split split, int device, int *trials, lc_error *error) {
  for (int dimensions = 1; dimensions <= LC_AXES; dimensions++) {
    const bool is_large = split == LC_SPLIT_BOND && dimensions == 1;
    lc_system any = {.dimensions = dimensions,
                     .size = {1, 1, is_large ? 1 << 20 : 2},
                     .vectors = is_large ? 1 << 10 : 3,
                     .power = lc_power_of(2)};
    LC_TRY(lc_gpu_check_spectrum(&any, split, device, trials, error));
    any.model = LC_OSCILLATORS;
    if (split == LC_SPLIT_DRIFT_KICK)
      LC_TRY(lc_gpu_check_spectrum(&any, split, device, trials, error));
  }
  return LC_OK;
}
