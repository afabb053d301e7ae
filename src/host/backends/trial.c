#include "host/backends/trial.h"

#include <stdlib.h>
#include <string.h>

#include "host/backends/batch_modes.h"
#include "host/backends/cpu/host_batch.h"
#include "host/initial/draw.h"
#include "host/initial/initial.h"
#include "host/observers/normal_modes.h"
#include "host/schemes/schemes.h"
#include "host/support/error.h"

enum { TESTED, REFERENCE, SIDES };
// Rounding errors grow with each map; a misplaced neighbour or a lost halo gives 1e-8 or more.
// Floats hide the smallest of such faults, but their kernels have the same source.
static const double tolerances[LC_PRECISIONS] = {[LC_DOUBLE] = 2e-11, [LC_SINGLE] = 1e-4};

typedef struct {
  const lc_trial *trial;
  lc_batch *batch[SIDES];
  double *parameters[SIDES];
  lc_sample *samples[SIDES];
  lc_error *error;
} comparison;

lc_trial lc_trial_of(const char *scheme, lc_extent size, bool periodic, int vectors) {
  lc_trial trial = {.disorder = 4, .amplitude = 2, .realizations = 2, .steps = 2, .seed = 1};
  lc_system *system = &trial.problem.system;
  *system = (lc_system){.force = lc_dkg_force(0.3),
                        .periodic = periodic,
                        .vectors = vectors,
                        .beta = 0.7,
                        .power = lc_power_of(2),
                        .error_limit = INFINITY};
  while (!lc_scheme_serves(lc_scheme_find(scheme), system->model)) system->model++;
  lc_set_lattice(system, size);
  lc_problem_set_scheme(&trial.problem, lc_scheme_find(scheme), 0.2);
  trial.window = lc_whole_lattice(system);
  return trial;
}

// The energies are positive, since the observables take them for weights. a and k vary.
static const struct {
  const char *text[LC_POTENTIALS];
  lc_rule mass;
} potentials[] = {
    {{"q^2/2 + k*(1 + exp(q/2))", "a*r^2/8 + r^6/600 + exp(-r)/4"}, {LC_RULE_INITIAL, 0, 0}},
    {{"k*log(1 + q^2) + cosh(q)/4 + (2 + sinh(q/2))^1.5/4",
      "sqrt(1 + a*r^2) + tanh(r)^2/4 + max(0, r)^3/8 + abs(r)^3/20 + sin(r)^2/(4 + exp(r))"},
     {LC_RULE_INITIAL, 0, 0}},
    {{"k*q^2/2 + q^4/8", "r^2/8"}, {LC_RULE_NUMBER, 2, 0}},
    {{"(1 + cos(2*q))/4", "a*(1 - cos(r))/2"}, {LC_RULE_NUMBER, 0.8, 0}},
    {{NULL, "r^2/4 + r^3/12 + r^4/40"}, {LC_RULE_NUMBER, 1, 0}},
    {{"k*(1 - cos(q))", "r^2/4 + r^4/40"}, {LC_RULE_INITIAL, 0, 0}}};
const int lc_trial_potentials = LC_COUNT(potentials);

lc_status lc_trial_take_potential(lc_trial *trial, int index, bool free_ends,
                                  lc_oscillators *storage, lc_error *error) {
  lc_problem *problem = &trial->problem;
  lc_system *system = &problem->system;
  const char *const *text = potentials[index].text;
  const lc_oscillator_input input = {
      {text[LC_ONSITE], text[LC_BOND]}, system->dimensions, free_ends, true};
  lc_parameter_set parameters = {1, {{.name = {"mass"}, .rule = potentials[index].mass}}};
  lc_potential faulty = LC_ONSITE;
  LC_TRY(lc_oscillators_compile(&input, &parameters, storage, &faulty, error));
  lc_oscillators_install(storage, system);
  system->model = LC_OSCILLATORS;
  system->power = lc_power_of(2);
  system->free_ends = free_ends;
  system->grow = false;
  trial->oscillators = storage;
  trial->window = lc_whole_lattice(system);
  trial->narrowing = 0;
  return LC_OK;
}

// The trials' own potentials have no minimum at 0, and so no modes.
void lc_trial_take_observers(lc_trial *trial, bool is_uniform) {
  lc_system *system = &trial->problem.system;
  if (is_uniform) trial->disorder = 0;
  system->observing = (lc_observing){.look_interval = 1};
  if (trial->oscillators) return;
  system->observing.modes = lc_mode_count(system);
  lc_size_mode_basis(system, is_uniform && lc_models[system->model].is_complex);
}

static lc_extent sides_for(const lc_system *system, lc_extent odd) {
  bool has_odd_side = false;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    has_odd_side = has_odd_side || system->size[axis] % 2 != 0;
  for (int k = 0; k < odd.count && system->periodic && !has_odd_side; k++) odd.of[k]++;
  return odd;
}

// Each lattice is about the smallest that needs its kernel, or several tiles of it; the last of
// each dimension is also too large to be checked by one block of threads. Its window ends on even
// sites, as a real run's does, and at the first check grows to the whole lattice. That has odd
// sides, and so ends within a thread's sites.
bool lc_trial_of_kernel(const lc_system *system, lc_split split, int index, lc_trial *trial) {
  static const struct {
    lc_extent size;
    int needed_past;  // the longest side of a lattice that can do without this trial
    lc_window window;
  } kernels[] = {{{1, {53}}, 0, {{0, 0, 16}, {1, 1, 48}}},
                 {{1, {157}}, 128, {{0, 0, 16}, {1, 1, 144}}},
                 {{1, {4133}}, 1024, {{0, 0, 16}, {1, 1, 4128}}},
                 {{2, {9, 13}}, 0, {{0, 0, 4}, {1, 8, 12}}},
                 {{2, {13, 331}}, 100, {{0, 4, 4}, {1, 12, 328}}},
                 {{3, {5, 7, 9}}, 0, {{0, 0, 4}, {4, 4, 8}}},
                 {{3, {5, 29, 33}}, 16, {{0, 4, 4}, {4, 28, 32}}}};
  int longest = 0;
  for (int axis = 0; axis < LC_AXES; axis++)
    longest = system->size[axis] > longest ? system->size[axis] : longest;
  bool matrices = split == LC_SPLIT_MATRIX;
  int k = 0;
  for (; k < LC_COUNT(kernels); k++) {
    bool needed = kernels[k].size.count == system->dimensions && longest > kernels[k].needed_past &&
                  !(matrices && kernels[k].needed_past > 0);
    if (needed && index-- == 0) break;
  }
  if (k == LC_COUNT(kernels)) return false;
  *trial = lc_trial_of(lc_splits[split].short_scheme, sides_for(system, kernels[k].size),
                       system->periodic, system->vectors > 0);
  trial->problem.system.power = system->power;
  trial->problem.system.precision = system->precision;
  // A large power of a larger amplitude would turn the sites too fast for any two ways to agree.
  if (system->power.sigma > 4) trial->amplitude = 1;
  trial->realizations = 1;
  trial->disorder = 60;  // some angles are then too wide for the polynomial, and some are not
  trial->problem.system.grow = !system->periodic && !matrices;
  if (trial->problem.system.grow) trial->window = kernels[k].window;
  return true;
}

static lc_status expect_near(const comparison *c, const char *what, double found, double expected,
                             double scale) {
  double tolerance = tolerances[c->trial->problem.system.precision];
  if (fabs(found - expected) <= tolerance * scale || (isnan(found) && isnan(expected)))
    return LC_OK;
  return LC_FAIL(c->error, LC_FAILED, "%s is %.15g, but plain loops give %.15g", what, found,
                 expected);
}

// The deviation vector starts so long that the first check rescales it.
static void randomize(const lc_trial *trial, int slot, lc_fields *fields) {
  for (int k = 0; k < lc_field_count(&trial->problem.system); k += 2) {
    lc_stream stream = {trial->seed, (uint32_t)slot, k ? LC_RANDOM_DEVIATION : LC_RANDOM_PHASE};
    double scale = k ? 0x1p20 : trial->amplitude;
    for (size_t i = 0; i < lc_window_sites(fields->window); i++) {
      lc_uniform_pair random = lc_draw_counter(stream, i + (size_t)(k / 4) * fields->sites);
      lc_set_field_site(fields, k, i, (lc_site){scale * random.first, scale * random.second});
    }
  }
}

static void draw_parameters(const comparison *c, int slot) {
  const lc_system *system = &c->trial->problem.system;
  const lc_stream stream = {c->trial->seed, (uint32_t)slot, LC_RANDOM_PARAMETER};
  for (int side = 0; side < SIDES; side++) {
    for (size_t i = 0; i < lc_parameter_values(system); i++)
      c->parameters[side][i] = 1 + lc_draw_counter(stream, i).first;
    lc_oscillators_derive(c->trial->oscillators, lc_lattice_sites(system), c->parameters[side]);
  }
}

static lc_status draw_disorder(const comparison *c, int slot) {
  const lc_trial *trial = c->trial;
  const lc_system *system = &trial->problem.system;
  lc_disorder disorder = lc_model_disorder(system->model, trial->disorder);
  disorder.stream = (lc_stream){trial->seed, (uint32_t)slot, LC_RANDOM_DISORDER};
  disorder.zero_center = slot % 2 == 1;
  for (int side = 0; side < SIDES; side++) {
    LC_TRY(
        c->batch[side]->ops->draw(c->batch[side], slot, &disorder, c->parameters[side], c->error));
  }
  for (size_t i = 0; i < lc_lattice_sites(system); i++) {
    LC_TRY(
        expect_near(c, "the disorder", c->parameters[TESTED][i], c->parameters[REFERENCE][i], 0));
  }
  return LC_OK;
}

static lc_status load(const comparison *c, int slot) {
  const lc_trial *trial = c->trial;
  const lc_system *system = &trial->problem.system;
  if (trial->oscillators) draw_parameters(c, slot);
  if (!trial->oscillators) LC_TRY(draw_disorder(c, slot));
  lc_fields fields;
  lc_window window = trial->window;
  window.hi[LC_COLUMN] -= slot * trial->narrowing;
  if (!lc_fields_create(&fields, system, window)) return LC_OUT_OF_MEMORY(c->error);
  randomize(trial, slot, &fields);
  // The first slot's window grows, and the others keep theirs.
  lc_track track =
      lc_initial_track(system, slot == 0 ? 1e-6 : 1e6, c->parameters[REFERENCE], &fields);
  lc_status status = LC_OK;
  for (int side = 0; side < SIDES && status == LC_OK; side++) {
    status = c->batch[side]->ops->write(c->batch[side], slot, c->parameters[side], &fields, &track,
                                        c->error);
    if (status == LC_OK)
      status = lc_batch_give_modes(c->batch[side], system, slot, c->parameters[side], c->error);
  }
  lc_fields_free(&fields);
  return status;
}

static lc_status compare_sample(const comparison *c, const lc_sample *found,
                                const lc_sample *expected) {
  const lc_system *system = &c->trial->problem.system;
  double length = system->size[LC_PLANE] + system->size[LC_ROW] + system->size[LC_COLUMN];
  LC_TRY(expect_near(c, "the step", (double)found->step, (double)expected->step, 0));
  LC_TRY(expect_near(c, "the status", found->status, expected->status, 0));
  LC_TRY(expect_near(c, "the window's size", found->active_sites, expected->active_sites, 0));
  LC_TRY(expect_near(c, "the norm", found->norm, expected->norm, expected->norm));
  LC_TRY(expect_near(c, "the energy", found->energy, expected->energy,
                     fabs(expected->energy) + expected->norm * (1 + c->trial->disorder)));
  LC_TRY(expect_near(c, "the peak", found->peak_density, expected->peak_density, 1));
  LC_TRY(
      expect_near(c, "the trapped share", found->trapped_fraction, expected->trapped_fraction, 1));
  for (int k = 0; k < (system->vectors ? LC_DISTRIBUTIONS : 1); k++) {
    const lc_shape *a = &found->of[k];
    const lc_shape *b = &expected->of[k];
    LC_TRY(expect_near(c, "m2", a->m2, b->m2, 1 + b->m2));
    LC_TRY(
        expect_near(c, "the participation", a->participation, b->participation, b->participation));
    for (int axis = 0; axis < LC_AXES; axis++)
      LC_TRY(expect_near(c, "a centre", a->center[axis], b->center[axis], length));
  }
  if (!system->vectors) return LC_OK;
  LC_TRY(expect_near(c, "the ftMLE", found->ftmle, expected->ftmle, 1 + fabs(expected->ftmle)));
  return expect_near(c, "the range", found->dvd_range, expected->dvd_range,
                     length + expected->dvd_range);
}

static lc_status compare_fields(const comparison *c, const lc_fields *fields,
                                const lc_track *track) {
  if (memcmp(&fields[TESTED].window, &fields[REFERENCE].window, sizeof(lc_window)) != 0) {
    return LC_FAIL(c->error, LC_FAILED, "the window differs from that of plain loops");
  }
  LC_TRY(expect_near(c, "the edge's step", (double)track[TESTED].edge_step,
                     (double)track[REFERENCE].edge_step, 0));
  LC_TRY(expect_near(c, "the rescaling", (double)track[TESTED].log2_scale,
                     (double)track[REFERENCE].log2_scale, 0));
  LC_TRY(expect_near(c, "the deviation vector's share on the rim", track[TESTED].rim_share,
                     track[REFERENCE].rim_share, 1));
  size_t sites = lc_window_sites(fields->window);
  for (int k = 0; k < lc_field_count(&c->trial->problem.system); k++) {
    const double *expected = lc_field(&fields[REFERENCE], k);
    const double *other = lc_field(&fields[REFERENCE], k ^ 1);
    double largest = 0;
    for (size_t i = 0; i < sites; i++) largest = fmax(largest, hypot(expected[i], other[i]));
    for (size_t i = 0; i < sites; i++) {
      LC_TRY(expect_near(c, k < LC_DQ ? "a site of the orbit" : "a site of the deviation vector",
                         lc_field(&fields[TESTED], k)[i], expected[i], largest));
    }
  }
  return LC_OK;
}

static lc_status compare_slot(const comparison *c, int slot, bool synchronized) {
  lc_fields fields[SIDES] = {0};
  lc_track track[SIDES];
  lc_status status = LC_OK;
  for (int side = 0; side < SIDES && status == LC_OK; side++) {
    status = c->batch[side]->ops->read(c->batch[side], slot, synchronized, &fields[side],
                                       &track[side], c->error);
  }
  if (status == LC_OK) status = compare_fields(c, fields, track);
  for (int side = 0; side < SIDES; side++) lc_fields_free(&fields[side]);
  return status;
}

static lc_status compare_record(const comparison *c, int slot, lc_record record, double *values) {
  const size_t length = lc_record_length(&c->trial->problem.system, record);
  const double *expected = values + REFERENCE * length;
  for (int side = 0; side < SIDES; side++)
    LC_TRY(c->batch[side]->ops->get(c->batch[side], slot, record, values + (size_t)side * length,
                                    c->error));
  double largest = 1;
  for (size_t i = 0; i < length; i++) largest = fmax(largest, fabs(expected[i]));
  for (size_t i = 0; i < length; i++)
    LC_TRY(expect_near(c, record < LC_MODE_SUMS ? "a site's running sum" : "a mode's energy",
                       values[i], expected[i], largest));
  return LC_OK;
}

static lc_status compare_records(const comparison *c, int slot) {
  const lc_system *system = &c->trial->problem.system;
  lc_status status = LC_OK;
  for (lc_record record = 0; record <= LC_MODE_ENERGIES && status == LC_OK; record++) {
    const size_t length = lc_record_length(system, record);
    if (length == 0) continue;
    double *values = calloc(length, SIDES * sizeof *values);
    status = values ? compare_record(c, slot, record, values) : LC_OUT_OF_MEMORY(c->error);
    free(values);
  }
  return status;
}

static lc_status advance_and_compare(const comparison *c, int64_t from, int64_t to) {
  int used = c->trial->realizations;
  for (int side = 0; side < SIDES; side++) {
    lc_batch *batch = c->batch[side];
    if (to > from) LC_TRY(batch->ops->advance(batch, used, from, to, c->error));
    LC_TRY(batch->ops->measure(batch, used, c->error));
    LC_TRY(batch->ops->collect(batch, used, c->samples[side], c->error));
  }
  for (int slot = 0; slot < used; slot++) {
    LC_TRY(compare_slot(c, slot, true));
    LC_TRY(compare_slot(c, slot, false));
    LC_TRY(compare_records(c, slot));
    LC_TRY(compare_sample(c, &c->samples[TESTED][slot], &c->samples[REFERENCE][slot]));
  }
  return LC_OK;
}

static lc_status compare(const comparison *c) {
  for (int slot = 0; slot < c->trial->realizations; slot++) LC_TRY(load(c, slot));
  LC_TRY(advance_and_compare(c, 0, 0));
  return advance_and_compare(c, 0, c->trial->steps);
}

lc_status lc_trial_run(const lc_trial *trial, lc_batch *batch, lc_error *error) {
  comparison c = {.trial = trial, .batch = {batch}, .error = error};
  lc_problem in_double = trial->problem;
  in_double.system.precision = LC_DOUBLE;
  lc_status status = lc_host_batch_create(&in_double, &lc_engine_reference, trial->realizations, 1,
                                          &c.batch[REFERENCE], error);
  for (int side = 0; side < SIDES && status == LC_OK; side++) {
    c.parameters[side] = calloc(lc_parameter_values(&trial->problem.system), sizeof(double));
    c.samples[side] = calloc((size_t)trial->realizations, sizeof(lc_sample));
    if (!c.parameters[side] || !c.samples[side]) status = LC_OUT_OF_MEMORY(error);
  }
  if (status == LC_OK) status = compare(&c);
  for (int side = 0; side < SIDES; side++) {
    free(c.parameters[side]);
    free(c.samples[side]);
  }
  lc_batch_destroy(c.batch[REFERENCE]);
  return status;
}
