#include "host/initial/filling.h"

#include <stdlib.h>

#include "host/initial/mode_start.h"
#include "host/initial/oscillators.h"
#include "host/support/error.h"

enum { MOST_JUDGED = 15, MOST_JUDGED_SITES = 1 << 20 };

// The density summed over one layer across the axis. The layers are counted as on a ring.
static double layer_density(const lc_fields *fields, int axis, int layer) {
  lc_window slice = fields->window;
  slice.lo[axis] += layer % lc_window_extent(slice, axis);
  slice.hi[axis] = slice.lo[axis] + 1;
  double sum = 0;
  LC_FOR_EACH_SITE (site, slice)
    sum += lc_site_norm(lc_field_site(fields, LC_Q, lc_window_index(fields->window, site)));
  return sum;
}

// Whether some run of `length` layers holds less than `share` of what an even spread would give it.
// In a thermal state, n sites fall short by a factor r with a chance of about r^n. So the share is
// lowered for a few sites, until that chance is negligible.
static bool has_gap(const lc_fields *fields, int axis, int length, double share) {
  const int layers = lc_window_extent(fields->window, axis);
  double held = 0;
  double total = 0;
  for (int layer = 0; layer < layers; layer++) {
    total += layer_density(fields, axis, layer);
    if (layer + 1 == length) held = total;
  }
  const double part = (double)length / layers;
  const double least = share * part * total * pow(1e-4, 1 / (part * (double)fields->sites));
  for (int layer = 0; layer < layers; layer++) {
    if (held <= least) return true;
    held += layer_density(fields, axis, layer + length) - layer_density(fields, axis, layer);
  }
  return false;
}

// The longest standing wave between walls just fills: its emptiest half has 0.36 of an even share,
// and its emptiest tenth 0.016. One empty layer is only a node.
bool lc_state_fills_axis(const lc_fields *fields, int axis) {
  const int layers = lc_window_extent(fields->window, axis);
  return !has_gap(fields, axis, (layers + 1) / 2, 1.0 / 3) &&
         (layers < 4 || !has_gap(fields, axis, layers < 20 ? 2 : layers / 10, 0.01));
}

// A realization that has not begun is all 0 in its file, and has no vote.
static int vote_of(const lc_system *system, const lc_fields *state) {
  bool excited = false;
  for (size_t i = 0; i < 2 * state->sites && !excited; i++) excited = state->values[i] != 0;
  if (!excited) return 0;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    if (!lc_state_fills_axis(state, axis)) return -1;
  }
  return 1;
}

lc_status lc_start_is_filled(const lc_settings *settings, lc_states states, bool *filled,
                             lc_error *error) {
  *filled = lc_packet_fills_lattice(settings);
  if (!lc_start_has_any_shape(settings)) return LC_OK;
  lc_system orbit = lc_system_of(settings);
  orbit.vectors = 0;
  lc_fields state;
  if (!lc_fields_create(&state, &orbit, lc_whole_lattice(&orbit))) return LC_OUT_OF_MEMORY(error);
  lc_status status = LC_OK;
  int votes = 0;
  for (int64_t k = 0; status == LC_OK && k < states.count && k < MOST_JUDGED &&
                      (size_t)k * state.sites < MOST_JUDGED_SITES;
       k++) {
    for (int field = LC_Q; field <= LC_P && status == LC_OK; field++)
      status = states.read(states.from, k, 1 + field, lc_field(&state, field), error);
    votes += vote_of(&orbit, &state);
  }
  lc_fields_free(&state);
  *filled = votes > 0;
  return status;
}

static lc_status read_from_source(const void *source, int64_t realization, int index,
                                  double *values, lc_error *error) {
  return lc_source_read(source, realization, index, values, error);
}

// Each realization's modes cost a diagonalization, so the first speaks for all.
static lc_status modes_fill(const lc_recipe *recipe, bool *filled, lc_error *error) {
  double *parameters = malloc(lc_parameter_values(recipe->system) * sizeof *parameters);
  if (!parameters) return LC_OUT_OF_MEMORY(error);
  lc_fields whole = {0};
  lc_status status = lc_parameters_on_host(recipe, 0, parameters, error);
  if (status == LC_OK) status = lc_excite_modes(recipe, 0, parameters, &whole, error);
  *filled = status == LC_OK && vote_of(recipe->system, &whole) > 0;
  lc_fields_free(&whole);
  free(parameters);
  return status;
}

lc_status lc_recipe_is_filled(const lc_recipe *recipe, bool *filled, lc_error *error) {
  if (!recipe->source && lc_start_has_any_shape(recipe->settings))
    return modes_fill(recipe, filled, error);
  const bool shared = recipe->source && recipe->source->realizations == 1;
  lc_states states = {read_from_source, recipe->source,
                      shared ? 1 : (int64_t)recipe->settings->realizations};
  return lc_start_is_filled(recipe->settings, states, filled, error);
}
