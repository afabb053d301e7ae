#include "host/config/packet.h"

#include <math.h>
#include <stdlib.h>

#include "host/formula/oscillators.h"
#include "host/support/error.h"
#include "host/support/statistics.h"
#include "kernels/model/models.h"

static bool given(const lc_config *config, lc_key_id id) { return config->value[id].given; }

double lc_packet_nonlinear_energy(const lc_settings *s) {
  return s->beta * s->density * pow(s->density, s->sigma / 2 - 1) / (s->sigma / 2 + 1);
}

bool lc_is_clean(const lc_settings *s) {
  if (s->oscillators) return !lc_draws_parameters(&s->parameters);
  return s->disorder == 0 || s->disorder_kind == LC_NO_DISORDER;
}

// A filled lattice has no centre, and is usually asked for at some energy.
static void fill_lattice(const lc_config *config, lc_settings *s) {
  s->filled = true;
  s->packet_width = s->size;
  s->grow = false;
  if (!given(config, LC_KEY_ZERO_CENTER)) s->zero_center = false;
  if (!given(config, LC_KEY_DEVIATION_SHAPE)) s->deviation_shape = LC_SHAPE_EVERYWHERE;
  if (!given(config, LC_KEY_PHASES) && given(config, LC_KEY_ENERGY_DENSITY) &&
      lc_models[s->model].is_complex)
    s->phases = LC_PHASES_EXACT;
}

// With beta < 0, all the norm on one site has an energy that grows faster than the sites, and so
// outweighs the entropy of all but a small or a hot lattice. A few T are no barrier.
static lc_status check_collapse(const lc_config *config, const lc_settings *s, lc_error *error) {
  double sites = 1;
  for (int axis = 0; axis < s->size.count; axis++) sites *= s->size.of[axis];
  const double gain = -lc_packet_nonlinear_energy(s) * s->density * pow(sites, s->sigma / 2 + 1);
  const double least = gain / fmax(sites, 10);
  if (sites == 1 || s->temperature >= least) return LC_OK;
  return LC_BAD_KEY(
      config, LC_KEY_TEMPERATURE, error,
      "found %g, at which the norm can collapse onto one site, since beta is "
      "negative; allowed on this lattice is %.3g or more, or a model.beta of 0 or more",
      s->temperature, 1.005 * least);
}

// A stored configuration always has the default phases and density, so those are no conflict.
static lc_status resolve_temperature(const lc_config *config, lc_settings *s, lc_error *error) {
  if (s->packet_modes.count > 0 || given(config, LC_KEY_ENERGY_DENSITY)) {
    return LC_BAD_KEY(
        config, LC_KEY_TEMPERATURE, error, "found %s too; allowed is one of the two",
        lc_keys[s->packet_modes.count ? LC_KEY_PACKET_MODES : LC_KEY_ENERGY_DENSITY].name);
  }
  LC_TRY(lc_config_require(config, LC_KEY_PACKET_WIDTH, "packet: {width: all, temperature: 2}",
                           error));
  if (!lc_config_says_all(config, LC_KEY_PACKET_WIDTH)) {
    return LC_BAD_KEY(
        config, LC_KEY_PACKET_WIDTH, error,
        "found %d, but a state at packet.temperature fills the lattice; allowed is all",
        s->packet_width.of[0]);
  }
  if (s->phases != LC_PHASES_RANDOM) {
    return LC_BAD_KEY(config, LC_KEY_PHASES, error,
                      "found %s, but packet.temperature decides the phases; leave this key out",
                      lc_keys[LC_KEY_PHASES].choices[s->phases]);
  }
  fill_lattice(config, s);
  if (lc_models[s->model].is_complex) return check_collapse(config, s, error);
  if (s->density == 1) return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_DENSITY, error,
                    "found %g, but packet.temperature decides the energy of %s; allowed is one of "
                    "the two",
                    s->density, lc_model_names[s->model_name]);
}

static size_t count_modes(const lc_settings *s) {
  lc_system system = {.periodic = s->boundary == LC_PERIODIC, .free_ends = s->boundary == LC_FREE};
  if (s->oscillators) lc_oscillators_install(s->oscillators, &system);
  lc_set_lattice(&system, s->size);
  return lc_mode_count(&system);
}

static lc_status check_mode_numbers(const lc_config *config, const lc_settings *s,
                                    lc_error *error) {
  const lc_mode_list *list = &s->packet_modes;
  double *sorted = malloc(list->count * sizeof *sorted);
  if (!sorted) return LC_OUT_OF_MEMORY(error);
  for (size_t k = 0; k < list->count; k++) sorted[k] = (double)list->at[k];
  lc_sort_reals(sorted, list->count);
  const double highest = sorted[list->count - 1];
  double repeated = 0;
  for (size_t k = 1; k < list->count; k++)
    repeated = sorted[k] == sorted[k - 1] ? sorted[k] : repeated;
  free(sorted);
  if (repeated > 0) {
    return LC_BAD_KEY(config, LC_KEY_PACKET_MODES, error,
                      "found the mode %.0f twice; allowed is each mode once", repeated);
  }
  const size_t count = count_modes(s);
  if (highest <= (double)count) return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_PACKET_MODES, error,
                    "found %.0f; this lattice has %zu modes, and allowed are numbers up to that",
                    highest, count);
}

// The modes of a clean lattice are waves that fill it.
static lc_status resolve_modes(const lc_config *config, lc_settings *s, lc_error *error) {
  if (given(config, LC_KEY_PACKET_WIDTH) || given(config, LC_KEY_ENERGY_DENSITY)) {
    const lc_key_id other =
        given(config, LC_KEY_PACKET_WIDTH) ? LC_KEY_PACKET_WIDTH : LC_KEY_ENERGY_DENSITY;
    return LC_BAD_KEY(config, LC_KEY_PACKET_MODES, error, "found %s too; allowed is one of the two",
                      lc_keys[other].name);
  }
  const bool is_complex = lc_models[s->model].is_complex;
  if (s->phases != LC_PHASES_RANDOM && (is_complex || s->phases != LC_PHASES_REST)) {
    return LC_BAD_KEY(config, LC_KEY_PHASES, error, "found %s; allowed for the modes of %s %s",
                      lc_keys[LC_KEY_PHASES].choices[s->phases], lc_model_names[s->model_name],
                      is_complex ? "is random" : "are random and rest");
  }
  if (lc_is_clean(s)) fill_lattice(config, s);
  return check_mode_numbers(config, s, error);
}

lc_status lc_packet_resolve(const lc_config *config, lc_settings *s, lc_error *error) {
  for (lc_key_id id = 0; s->initial && id < LC_KEYS; id++) {
    if (given(config, id) && lc_key_is_within(lc_keys[id].name, "packet")) {
      return LC_BAD_KEY(config, id, error, "found both packet and initial; allowed is one of them");
    }
  }
  if (s->initial) return LC_OK;
  if (lc_is_thermal(s)) return resolve_temperature(config, s, error);
  if (s->packet_modes.count > 0) return resolve_modes(config, s, error);
  if (s->phases == LC_PHASES_REST) {
    return LC_BAD_KEY(
        config, LC_KEY_PHASES, error,
        "found rest, which is for packet.modes of a real model; allowed here %s",
        lc_models[s->model].is_complex ? "are random, exact, uniform and per-site" : "is random");
  }
  LC_TRY(lc_config_require(config, LC_KEY_PACKET_WIDTH,
                           "packet: {width: 21}` or `initial: state.h5", error));
  if (lc_config_says_all(config, LC_KEY_PACKET_WIDTH)) fill_lattice(config, s);
  lc_extent *width = &s->packet_width;
  if (width->count > 1 && width->count != s->size.count) {
    return LC_BAD_KEY(config, LC_KEY_PACKET_WIDTH, error, "found %s widths; %s",
                      width->count == 2 ? "two" : "three",
                      s->size.count == 1 ? "a chain allows one"
                                         : "allowed is one, or one for each axis of lattice.size");
  }
  // One width serves all the axes, but for a third that is one site thick.
  for (; width->count < s->size.count; width->count++)
    width->of[width->count] = width->count == 2 && s->size.of[2] == 1 ? 1 : width->of[0];
  for (int axis = 0; axis < width->count; axis++) {
    if (width->of[axis] <= s->size.of[axis]) continue;
    return LC_BAD_KEY(config, LC_KEY_PACKET_WIDTH, error,
                      "found %d, which is wider than the lattice; allowed is at most %d",
                      width->of[axis], s->size.of[axis]);
  }
  if (s->phases == LC_PHASES_PER_SITE && s->size.count != 1) {
    return LC_BAD_KEY(config, LC_KEY_PHASES, error,
                      "per-site is for chains; allowed in 2D and 3D are random, exact and uniform");
  }
  if (s->phases != LC_PHASES_RANDOM && !given(config, LC_KEY_ENERGY_DENSITY))
    s->energy_density = lc_packet_nonlinear_energy(s) * s->density;
  if (s->phases == LC_PHASES_RANDOM && given(config, LC_KEY_ENERGY_DENSITY)) {
    return LC_BAD_KEY(config, LC_KEY_ENERGY_DENSITY, error,
                      "random phases cannot be held to an energy; set packet.phases to exact");
  }
  return LC_OK;
}

bool lc_packet_fills_lattice(const lc_settings *s) {
  bool fills = !s->initial;
  for (int axis = 0; axis < s->size.count; axis++)
    fills = fills && s->packet_width.of[axis] == s->size.of[axis];
  return fills;
}
