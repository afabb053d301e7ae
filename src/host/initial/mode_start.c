#include "host/initial/mode_start.h"

#include "host/initial/draw.h"
#include "host/observers/normal_modes.h"
#include "host/support/error.h"

static bool is_listed(const lc_mode_list *list, size_t mode) {
  for (size_t k = 0; k < list->count; k++) {
    if (list->at[k] == mode + 1) return true;
  }
  return false;
}

// A travelling wave is at rest only together with an equal one that runs the other way. Unless that
// has a share of its own, the two split this one.
static void add_at_rest(const lc_recipe *recipe, const lc_normal_modes *modes, size_t mode,
                        double energy, lc_fields *whole) {
  const ptrdiff_t opposite = lc_opposite_mode(modes, mode);
  const bool splits =
      opposite >= 0 && !is_listed(&recipe->settings->packet_modes, (size_t)opposite);
  lc_add_mode(modes, recipe->system, mode, splits ? energy / 2 : energy, 0, whole);
  if (splits) lc_add_mode(modes, recipe->system, (size_t)opposite, energy / 2, 0, whole);
}

static void add_modes(const lc_recipe *recipe, int64_t realization, const lc_normal_modes *modes,
                      lc_fields *whole) {
  const lc_settings *s = recipe->settings;
  const lc_mode_list *list = &s->packet_modes;
  const lc_stream stream = {s->seed, (uint32_t)realization, LC_RANDOM_MODE_PHASE};
  const double energy = s->density * (double)whole->sites / (double)list->count;
  for (size_t k = 0; k < list->count; k++) {
    const size_t mode =
        list->at[k] == LC_CENTER_MODE ? lc_center_mode(modes, recipe->system) : list->at[k] - 1;
    if (s->phases == LC_PHASES_REST) {
      add_at_rest(recipe, modes, mode, energy, whole);
    } else {
      const double phase = 2 * M_PI * lc_draw_counter(stream, mode).first;
      lc_add_mode(modes, recipe->system, mode, energy, phase, whole);
    }
  }
  // The momenta of opposite waves cancel only up to rounding.
  if (s->phases == LC_PHASES_REST) memset(lc_field(whole, LC_P), 0, whole->sites * sizeof(double));
}

lc_status lc_excite_modes(const lc_recipe *recipe, int64_t realization, const double *parameters,
                          lc_fields *whole, lc_error *error) {
  if (!lc_fields_create(whole, &(lc_system){0}, lc_whole_lattice(recipe->system)))
    return LC_OUT_OF_MEMORY(error);
  lc_normal_modes modes;
  lc_error why;
  const lc_status status = lc_normal_modes_find(recipe->system, parameters, &modes, &why);
  if (status == LC_OK) add_modes(recipe, realization, &modes, whole);
  lc_normal_modes_free(&modes);
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(error, status, "%s: %s", lc_keys[LC_KEY_PACKET_MODES].name, why.message);
}
