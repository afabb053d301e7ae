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
#include "kernels/cuda/shapes.h"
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

static lc_status run_factorizations(const lc_trial *trial, lc_batch *batch, lc_error *error) {
  const lc_system *system = &trial->problem.system;
  comparison c = {.trial = trial, .copies = lc_lyapunov_batch_copies(batch), .error = error};
  c.parameters =
      calloc(lc_parameter_values(system) + lc_square_length(system->vectors), sizeof(double));
  if (!c.parameters) return LC_OUT_OF_MEMORY(error);
  c.r = c.parameters + lc_parameter_values(system);
  lc_status status = compare(&c, batch);
  lc_fields_free(&c.expected);
  lc_fields_free(&c.found);
  free(c.parameters);
  return status;
}

// The trial's vectors all fit in one slot, whose steps are compared with plain loops.
static lc_status run_steps(const lc_trial *trial, lc_batch *batch, lc_error *error) {
  return lc_trial_run(trial, lc_lyapunov_batch_copies(batch)->batch, error);
}

typedef struct {
  lc_status (*run)(const lc_trial *trial, lc_batch *batch, lc_error *error);
  int device;
  int *trials;
  lc_error *error;
} tester;

static lc_status try_one(tester t, const lc_trial *trial) {
  const lc_system *system = &trial->problem.system;
  lc_batch *batch = NULL;
  lc_error why;
  LC_TRY(lc_gpu_batch_create(&trial->problem, t.device, trial->realizations, 0, &batch, t.error));
  lc_status status = batch->slots == trial->realizations
                         ? t.run(trial, batch, &why)
                         : LC_FAIL(&why, LC_FAILED, "it is out of memory");
  lc_batch_destroy(batch);
  ++*t.trials;
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(t.error, status,
                 "GPU %d failed its check, with %d vectors on %d x %d x %d sites: %s", t.device,
                 system->vectors, system->size[LC_PLANE], system->size[LC_ROW],
                 system->size[LC_COLUMN], why.message);
}

// For oscillators, with the first of the trials' potentials whose force has the system's form.
static lc_status try_model(tester t, lc_trial trial, const lc_system *system) {
  if (!lc_models[system->model].has_formulas) return try_one(t, &trial);
  lc_oscillators *storage = malloc(sizeof *storage);
  lc_status status = storage ? LC_OK : LC_OUT_OF_MEMORY(t.error);
  for (int k = 0; k < lc_trial_potentials && status == LC_OK; k++) {
    status = lc_trial_take_potential(&trial, k, system->free_ends, storage, t.error);
    if (status == LC_OK && storage->force.form == system->force.form) break;
  }
  if (status == LC_OK) status = try_one(t, &trial);
  free(storage);
  return status;
}

// The window leaves out some sites, where the split allows that.
static lc_trial trial_on(lc_split split, lc_extent size, int vectors) {
  lc_trial trial = lc_trial_of(lc_splits[split].short_scheme, size, false, vectors);
  trial.realizations = REALIZATIONS;
  trial.problem.system.grow = split != LC_SPLIT_MATRIX;
  if (trial.problem.system.grow) trial.window.lo[LC_COLUMN] = 4;
  return trial;
}

// The matrices have several tiles, several parts and several panels, if the system's have.
static lc_status try_factorizations(tester t, const lc_system *system, lc_split split) {
  static const lc_extent sizes[] = {{1, {37}}, {2, {3, 13}}, {3, {2, 3, 9}}};
  const int most = LC_TILE_SIDE + 3;
  lc_trial trial = trial_on(split, sizes[system->dimensions - 1],
                            system->vectors < most ? system->vectors : most);
  LC_TRY(try_model(t, trial, system));
  if (2 * lc_lattice_sites(system) > LC_ROWS_IN_PART) {
    trial = trial_on(split, (lc_extent){2, {9, 35}}, 2);
    LC_TRY(try_one(t, &trial));
  }
  if (system->vectors <= LC_PANEL_COLUMNS) return LC_OK;
  trial = trial_on(LC_SPLIT_BOND, (lc_extent){1, {91}}, LC_PANEL_COLUMNS + most);
  return try_one(t, &trial);
}

// The kernels in which vectors share an orbit. They have one shape each.
static lc_status try_sharing(tester t, const lc_system *system, lc_split split) {
  int copies = 0;
  const lc_problem problem = {.system = *system};
  const int vectors =
      lc_problem_of_copy(&problem, lc_vectors_in_gpu_slot(system, split), &copies).system.vectors;
  lc_trial trial;
  for (int index = 0; vectors > 1 && lc_trial_of_kernel(system, split, index, &trial); index++) {
    trial.problem.system.vectors = vectors;
    if (lc_vectors_in_gpu_slot(&trial.problem.system, split) > 1)
      LC_TRY(try_model(t, trial, system));
  }
  return LC_OK;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the testers count through it.
lc_status lc_gpu_check_spectrum(const lc_system *system, lc_split split, int device, int *trials,
                                lc_error *error) {
  LC_TRY(try_sharing((tester){run_steps, device, trials, error}, system, split));
  return try_factorizations((tester){run_factorizations, device, trials, error}, system, split);
}

// Short chains and long ones, between walls and as rings.
static lc_status try_all_sharing(tester t, lc_system any, lc_split split) {
  any.dimensions = 1;
  for (int variant = 0; variant < 4 * (LC_MOST_SHARING - 1); variant++) {
    any.periodic = variant % 2;
    any.size[LC_COLUMN] = variant / 2 % 2 ? 1 << 20 : 2;
    any.vectors = 2 + variant / 4;
    LC_TRY(try_sharing(t, &any, split));
  }
  return LC_OK;
}

// No split has kernels of its own for wide matrices, so one tries them for all.
// NOLINTNEXTLINE(readability-non-const-parameter): the testers count through it.
lc_status lc_gpu_check_all_spectra(lc_split split, int device, int *trials, lc_error *error) {
  lc_system any = {.size = {1, 1, 1}, .power = lc_power_of(2)};
  for (int formulas = 0; formulas <= (split == LC_SPLIT_DRIFT_KICK); formulas++) {
    if (formulas) any.model = LC_OSCILLATORS;
    if (formulas) any.force.form = LC_FORCE_SERIES;
    LC_TRY(try_all_sharing((tester){run_steps, device, trials, error}, any, split));
    for (any.dimensions = 1; any.dimensions <= LC_AXES; any.dimensions++) {
      const bool is_large = split == LC_SPLIT_BOND && any.dimensions == 1;
      any.size[LC_COLUMN] = is_large ? 1 << 20 : 2;
      any.vectors = is_large ? 1 << 10 : 3;
      LC_TRY(try_factorizations((tester){run_factorizations, device, trials, error}, &any, split));
    }
  }
  return LC_OK;
}
