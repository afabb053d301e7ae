// Changing a simulation's state from outside: a quench, or a kick.
#include <stdlib.h>
#include <string.h>

#include "host/initial/oscillators.h"
#include "host/initial/vectors.h"
#include "host/simulation/simulation.h"
#include "host/support/ndarray.h"
#include "host/support/number.h"

// The ensemble may nearly fill the memory, so not all its new states can wait there at once.
enum { MOST_KEPT_BYTES = 64 << 20 };

// The arrays that are given. Those of the state are numbered as in lc_state_names.
typedef struct {
  bool given[LC_STATE_ARRAYS];
  lc_input_array array[LC_STATE_ARRAYS];
  lc_pick pick[LC_STATE_ARRAYS];
  lc_input_array vectors[2];  // vectors_q and vectors_p, where `of_vectors` is set
  lc_input_array parameter[1 + LC_MOST_PARAMETERS];  // those with values
  const lc_named_array *all;  // as they were handed over, with their coordinates
  int count;
  lc_known_dimensions known;
} change;

// One realization after the change.
typedef struct {
  double *parameters;
  lc_fields whole;  // over the whole lattice
  lc_track track;
  lc_track fresh;  // its frequency, filled axes and peak density, as the rim's for a threshold of 1
  bool has_new_parameters;
  double length;  // that the deviation vector had before
} new_state;

static size_t parameter_bytes(const lc_simulation *s) {
  return lc_parameter_values(&s->plan.problem.system) * sizeof(double);
}

typedef enum { ONE_LATTICE, FOR_EACH_VECTOR, FOR_EACH_AXIS } array_kind;

static lc_status fit_array(const lc_simulation *s, const lc_named_array *given, array_kind kind,
                           change *c, lc_input_array *array, lc_error *why) {
  LC_TRY(lc_input_array_over(given, c->all, c->count, array, why));
  array->of_vectors = kind != ONE_LATTICE;
  array->of_bonds = kind == FOR_EACH_AXIS;
  LC_TRY(lc_input_fit(array, &s->plan.problem.system, &c->known, why));
  if (array->realizations == 1 || array->realizations == s->ensemble.count) return LC_OK;
  return LC_FAIL(why, LC_BAD_INPUT, "found %lld realizations; the simulation has %d",
                 (long long)array->realizations, s->ensemble.count);
}

static lc_status add_vectors(const lc_simulation *s, const lc_named_array *given, change *c,
                             lc_input_array *array, lc_error *why) {
  const int vectors = s->plan.problem.system.vectors;
  if (array->of_vectors) return LC_FAIL(why, LC_BAD_INPUT, "found it twice");
  LC_TRY(fit_array(s, given, FOR_EACH_VECTOR, c, array, why));
  if (array->vectors == vectors) return LC_OK;
  return LC_FAIL(why, LC_BAD_INPUT, "found %d vectors; the simulation has %d", array->vectors,
                 vectors);
}

static lc_status add_parameter(const lc_simulation *s, const lc_named_array *given, int index,
                               change *c, lc_error *why) {
  const lc_named_parameter *one = &s->plan.settings.parameters.of[index];
  if (c->parameter[index].values)
    return LC_FAIL(why, LC_BAD_INPUT, "found %s twice", one->name.text);
  if (one->arrays > 0)
    return fit_array(s, given, one->arrays > 1 ? FOR_EACH_AXIS : ONE_LATTICE, c,
                     &c->parameter[index], why);
  const lc_number_text value = lc_format_real(one->rule.first);
  return LC_FAIL(why, LC_BAD_INPUT,
                 "this is one number, which is built into the force; to be able to change it, give "
                 "it as alternating(%s, %s)",
                 value.text, value.text);
}

static lc_status add_array(const lc_simulation *s, const lc_named_array *given, change *c,
                           lc_error *why) {
  const lc_system *system = &s->plan.problem.system;
  lc_quantity holds = lc_quantity_named(given->name);
  int axis = -1;
  const int parameter = system->formulas
                            ? lc_parameter_named(&s->plan.settings.parameters, given->name, &axis)
                        : holds == LC_HOLDS_EPSILON ? 0
                                                    : -1;
  if (parameter >= 0 && axis < 0) return add_parameter(s, given, parameter, c, why);
  LC_TRY(lc_check_momentum_name(system, given->name, why));
  if (holds >= LC_HOLDS_VECTORS_Q && system->vectors > 1)
    return add_vectors(s, given, c, &c->vectors[holds - LC_HOLDS_VECTORS_Q], why);
  bool is_pair =
      lc_models[system->model].is_complex && (holds == LC_HOLDS_PSI || holds == LC_HOLDS_DPSI);
  int first = !is_pair ? holds : holds == LC_HOLDS_PSI ? LC_HOLDS_Q : LC_HOLDS_DQ;
  if (first < LC_HOLDS_Q || first >= LC_STATE_ARRAYS || first > lc_field_count(system))
    return LC_FAIL(why, LC_BAD_INPUT, "this simulation has no such array; it has %s",
                   lc_simulation_arrays(s).text);
  for (int index = first; index <= first + is_pair; index++) {
    if (c->given[index]) return LC_FAIL(why, LC_BAD_INPUT, "found %s twice", lc_state_names[index]);
    c->given[index] = true;
    c->pick[index] = (lc_pick){0, index > first, !is_pair, is_pair ? M_SQRT2 : 1};
    LC_TRY(fit_array(s, given, ONE_LATTICE, c, &c->array[index], why));
  }
  return LC_OK;
}

static lc_status take(const lc_system *system, const lc_input_array *array, int slot, lc_pick pick,
                      double *values, lc_error *error) {
  lc_error why;
  if (lc_input_gather(array, system, slot, NULL, pick, values, &why) == LC_OK) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%s: %s", array->name, why.message);
}

// A periodic lattice has no edge, so the long search for the axes that the state fills is left out.
static lc_track fresh_track(const lc_system *system, const new_state *state) {
  if (!system->periodic) return lc_initial_track(system, 1, state->parameters, &state->whole);
  lc_track track = {0};
  for (size_t i = 0; i < state->whole.sites; i++) {
    const lc_site x = lc_field_site(&state->whole, LC_Q, i);
    track.rim_density = lc_larger(track.rim_density, lc_site_norm(x));
    track.frequency =
        lc_larger(track.frequency, lc_frequency_bound(system, state->parameters[i], x));
  }
  return track;
}

// dq and dp come after the vectors, and so take the place of the first.
static lc_status apply_change(const lc_simulation *s, const change *c, int slot, new_state *state,
                              lc_error *error) {
  const lc_system *system = &s->plan.problem.system;
  for (int k = LC_DQ; k < state->whole.count; k++) {
    lc_input_array array = c->vectors[k % 2];
    array.vector = k / 2 - 1;
    if (array.of_vectors)
      LC_TRY(take(system, &array, slot, (lc_pick){0, false, true, 1}, lc_field(&state->whole, k),
                  error));
  }
  for (int index = LC_HOLDS_Q; index < LC_STATE_ARRAYS; index++) {
    if (c->given[index])
      LC_TRY(take(system, &c->array[index], slot, c->pick[index],
                  lc_field(&state->whole, index - 1), error));
  }
  const lc_recipe recipe = {&s->plan.settings, system, NULL};
  LC_FOR_EACH_VARYING(one, &recipe.settings->parameters) {
    lc_input_array array = c->parameter[one - recipe.settings->parameters.of];
    for (; array.values && array.vector < one->arrays; array.vector++) {
      double *values = state->parameters + (size_t)(one->array + array.vector) * state->whole.sites;
      LC_TRY(take(system, &array, slot, (lc_pick){0, false, true, 1}, values, error));
    }
  }
  lc_derive_parameters(recipe.settings, system, state->parameters);
  state->has_new_parameters =
      memcmp(state->parameters, lc_simulation_parameters(s, slot), parameter_bytes(s)) != 0;
  if (state->has_new_parameters || c->given[LC_HOLDS_Q])
    LC_TRY(lc_start_check(&recipe, slot, state->parameters, &state->whole, error));
  if (lc_fields_length(&state->whole, LC_Q) < 1e-50) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "q and p are zero everywhere in realization %d; at least one site must not be",
                   slot);
  }
  LC_TRY(lc_orthonormalize(&state->whole, slot, error));
  state->fresh = fresh_track(system, state);
  return lc_check_range(system, state->fresh.rim_density, s->plan.settings.threshold, error);
}

// The present state of a slot, with the change applied unless the realization has stopped.
static lc_status prepare(const lc_simulation *s, const change *c, int slot, new_state *state,
                         lc_error *error) {
  lc_fields present;
  LC_TRY(lc_ensemble_read(&s->ensemble, slot, &present, &state->track, &state->length, error));
  if (present.sites < state->whole.sites)
    memset(state->whole.values, 0, state->whole.sites * (size_t)present.count * sizeof(double));
  lc_fields_copy(state->whole, present);
  lc_fields_free(&present);
  memcpy(state->parameters, lc_simulation_parameters(s, slot), parameter_bytes(s));
  return state->track.status == LC_SOUND ? apply_change(s, c, slot, state, error) : LC_OK;
}

// The old window, widened so that it has room around the dense sites, and holds the vectors but for
// their faint tails.
static lc_window window_for(const lc_system *system, double threshold, const new_state *state) {
  const lc_fields *whole = &state->whole;
  if (lc_window_sites(state->track.window) == whole->sites) return whole->window;
  lc_window box = lc_box_empty();
  size_t i = 0;
  LC_FOR_EACH_SITE (site, whole->window) {
    if (lc_site_norm(lc_field_site(whole, LC_Q, i++)) > state->track.rim_density)
      box = lc_box_with_site(box, site);
  }
  for (int first = LC_DQ; system->grow && first < whole->count; first += 2) {
    lc_window bulk = lc_box_around_bulk(lc_box_empty(), whole, first, threshold);
    lc_window both = lc_window_union(state->track.window, bulk);
    if (lc_window_sites(both) > lc_window_sites(state->track.window))
      box = lc_window_union(box, bulk);
  }
  return lc_window_union(state->track.window, lc_starting_window(system, box));
}

static lc_status commit(lc_simulation *s, int slot, new_state *state, lc_error *error) {
  const lc_system *system = &s->plan.problem.system;
  lc_track *track = &state->track;
  track->start = track->step;
  if (track->step == 0) track->looks = 0;  // the running averages begin again
  track->frequency = state->fresh.frequency;
  track->filled_axes = state->fresh.filled_axes;
  track->rim_density =
      fmin(track->rim_density, s->plan.settings.threshold * state->fresh.rim_density);
  track->window = window_for(system, s->plan.settings.threshold, state);
  lc_fields fields;
  if (!lc_fields_create(&fields, system, track->window)) return LC_OUT_OF_MEMORY(error);
  lc_fields_copy(fields, state->whole);
  // The vector keeps the length that it has grown to, so that ftmle goes on.
  for (size_t i = LC_DQ * fields.sites; i < (size_t)fields.count * fields.sites; i++)
    fields.values[i] *= state->length;
  memcpy(lc_simulation_parameters(s, slot), state->parameters, parameter_bytes(s));
  lc_batch *batch = s->ensemble.batch;
  lc_status status = batch->ops->write(batch, slot, state->parameters, &fields, track, error);
  lc_fields_free(&fields);
  LC_TRY(status);
  return state->has_new_parameters ? lc_batch_give_modes(s->ensemble.batch, &s->plan.problem.system,
                                                         slot, state->parameters, error)
                                   : LC_OK;
}

// Every realization is tried before any is changed. There is room to keep `kept` of them until
// then. The others pass through the last place, and are prepared a second time.
static lc_status change_all(lc_simulation *s, const change *c, new_state *states, int kept,
                            lc_error *error) {
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    new_state *state = &states[slot < kept ? slot : kept - 1];
    LC_TRY(prepare(s, c, slot, state, error));
    if (state->track.status == LC_SOUND && state->has_new_parameters)
      LC_TRY(lc_batch_check_modes(&s->plan.problem.system, state->parameters, error));
  }
  s->broken = true;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    new_state *state = &states[slot < kept ? slot : kept - 1];
    if (slot >= kept - 1 && kept < s->ensemble.count) LC_TRY(prepare(s, c, slot, state, error));
    if (state->track.status == LC_SOUND) LC_TRY(commit(s, slot, state, error));
  }
  s->ensemble.start = s->vectors_start = s->ensemble.step;
  s->saved_step = -1;
  s->measured = false;
  LC_TRY(lc_simulation_sample(s, error));
  s->broken = false;
  return LC_OK;
}

static lc_status gather_change(const lc_simulation *s, change *c, lc_error *error) {
  for (const lc_named_array *given = c->all; given < c->all + c->count; given++) {
    lc_error why;
    lc_status status = lc_named_array_is_coordinate(given) ? LC_OK : add_array(s, given, c, &why);
    if (status != LC_OK) return LC_FAIL(error, status, "%.40s: %s", given->name, why.message);
  }
  return LC_OK;
}

static lc_status make_change(lc_simulation *s, const change *c, lc_error *error) {
  const lc_system *system = &s->plan.problem.system;
  const double bytes = (double)parameter_bytes(s) + sizeof(new_state) +
                       (double)lc_lattice_sites(system) * lc_field_count(system) * sizeof(double);
  const int kept = (int)fmax(1, fmin(s->ensemble.count, MOST_KEPT_BYTES / bytes));
  new_state *states = calloc((size_t)kept, sizeof *states);
  if (!states) return LC_OUT_OF_MEMORY(error);
  bool made = true;
  for (new_state *state = states; state < states + kept && made; state++) {
    state->parameters = malloc(parameter_bytes(s));
    made = state->parameters && lc_fields_create(&state->whole, system, lc_whole_lattice(system));
  }
  const lc_status status = made ? change_all(s, c, states, kept, error) : LC_OUT_OF_MEMORY(error);
  for (new_state *state = states; state < states + kept; state++) {
    lc_fields_free(&state->whole);
    free(state->parameters);
  }
  free(states);
  return status;
}

lc_status lc_simulation_write(lc_simulation *s, const lc_named_array *arrays, int count,
                              lc_error *error) {
  LC_TRY(lc_simulation_check(s, error));
  LC_TRY(lc_named_arrays_check(arrays, count, error));
  change c = {.all = arrays, .count = count};
  lc_status status = gather_change(s, &c, error);
  if (status == LC_OK) status = make_change(s, &c, error);
  for (int index = 0; index < LC_STATE_ARRAYS; index++) lc_input_array_free(&c.array[index]);
  for (int k = 0; k < LC_COUNT(c.parameter); k++) lc_input_array_free(&c.parameter[k]);
  for (int part = 0; part < 2; part++) lc_input_array_free(&c.vectors[part]);
  return status;
}
