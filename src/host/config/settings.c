// The rules that involve more than one key.
#include "host/config/settings.h"

#include <math.h>
#include <stdlib.h>

#include "host/schemes/schemes.h"
#include "host/support/error.h"

static bool given(const lc_config *config, lc_key_id id) { return config->value[id].given; }

static lc_status require(const lc_config *config, lc_key_id id, const char *example,
                         lc_error *error) {
  if (given(config, id)) return LC_OK;
  return LC_BAD_KEY(config, id, error, "missing; this key is required, as in `%s`", example);
}

static lc_status resolve_dkg(const lc_config *config, const lc_settings *s, lc_error *error) {
  LC_TRY(require(config, LC_KEY_DISORDER, "model: {name: dkg, W: 4}", error));
  if (s->disorder < 1e-6)
    return LC_BAD_KEY(config, LC_KEY_DISORDER, error,
                      "found %g; the coupling of dkg is 1 / W, so allowed is 1e-6 or more",
                      s->disorder);
  if (given(config, LC_KEY_BETA))
    return LC_BAD_KEY(config, LC_KEY_BETA, error,
                      "allowed only for ddnls; in dkg, packet.density sets the nonlinearity");
  if (s->phases != LC_PHASES_RANDOM)
    return LC_BAD_KEY(config, LC_KEY_PHASES, error,
                      "a dkg packet has random signs; allowed is random");
  return LC_OK;
}

static lc_status resolve_model(const lc_config *config, lc_settings *s, lc_error *error) {
  if (s->model == LC_DKG) return resolve_dkg(config, s, error);
  if (!s->initial) LC_TRY(require(config, LC_KEY_DISORDER, "model: {W: 3.5, beta: 0.62}", error));
  LC_TRY(require(config, LC_KEY_BETA, "model: {W: 3.5, beta: 0.62}", error));
  if (!given(config, LC_KEY_ZERO_CENTER)) s->zero_center = s->beta != 0;
  if (s->initial) s->zero_center = false;
  return LC_OK;
}

static lc_status resolve_packet(const lc_config *config, lc_settings *s, lc_error *error) {
  for (lc_key_id id = 0; s->initial && id < LC_KEYS; id++) {
    if (given(config, id) && lc_key_is_within(lc_keys[id].name, "packet")) {
      return LC_BAD_KEY(config, id, error, "found both packet and initial; allowed is one of them");
    }
  }
  if (s->initial) return LC_OK;
  LC_TRY(require(config, LC_KEY_PACKET_WIDTH, "packet: {width: 21}` or `initial: state.h5", error));
  lc_extent *width = &s->packet_width;
  if (width->count > s->size.count) {
    return LC_BAD_KEY(config, LC_KEY_PACKET_WIDTH, error, "found two widths; a chain allows one");
  }
  if (width->count < s->size.count) *width = (lc_extent){2, {width->of[0], width->of[0]}};
  for (int axis = 0; axis < width->count; axis++) {
    if (width->of[axis] <= s->size.of[axis]) continue;
    return LC_BAD_KEY(config, LC_KEY_PACKET_WIDTH, error,
                      "found %d, which is wider than the lattice; allowed is at most %d",
                      width->of[axis], s->size.of[axis]);
  }
  if (s->phases == LC_PHASES_PER_SITE && s->size.count != 1) {
    return LC_BAD_KEY(config, LC_KEY_PHASES, error,
                      "per-site is for chains; allowed in 2D are random, exact and uniform");
  }
  if (s->phases != LC_PHASES_RANDOM && !given(config, LC_KEY_ENERGY_DENSITY))
    s->energy_density = s->beta * s->density * s->density / 2;
  if (s->phases == LC_PHASES_RANDOM && given(config, LC_KEY_ENERGY_DENSITY)) {
    return LC_BAD_KEY(config, LC_KEY_ENERGY_DENSITY, error,
                      "random phases cannot be held to an energy; set packet.phases to exact");
  }
  return LC_OK;
}

static lc_status resolve_deviation(const lc_config *config, lc_settings *s, lc_error *error) {
  uint64_t longest = (uint64_t)(s->size.of[0] > s->size.of[1] ? s->size.of[0] : s->size.of[1]);
  if (!given(config, LC_KEY_DEVIATION_WIDTH)) {
    s->deviation_width = s->size.count == 1 ? 1 : longest < 5 ? longest : 5;
  }
  if (s->deviation_width > longest) {
    return LC_BAD_KEY(config, LC_KEY_DEVIATION_WIDTH, error,
                      "found %d, which is wider than the lattice; allowed is at most %d",
                      (int)s->deviation_width, (int)longest);
  }
  if (s->boundary == LC_PERIODIC || s->deviation_shape == LC_SHAPE_EDGES ||
      s->deviation_shape == LC_SHAPE_EVERYWHERE) {
    s->grow = false;
  }
  return LC_OK;
}

void lc_settings_follow_scheme(lc_settings *s) {
  // Adaptive solvers choose their own steps, and time is counted in these.
  static const double tick = 1e-6;
  const lc_scheme *scheme = s->scheme ? lc_scheme_find(s->scheme) : NULL;
  if (scheme && lc_scheme_is_adaptive(scheme)) s->dt = tick;
  if (scheme && scheme->split == LC_SPLIT_MATRIX && s->model == LC_DDNLS) s->grow = false;
}

static lc_status resolve_output(const lc_config *config, lc_settings *s, lc_error *error) {
  if (given(config, LC_KEY_SNAPSHOTS) && given(config, LC_KEY_SNAPSHOTS_PER_DECADE)) {
    return LC_BAD_KEY(config, LC_KEY_SNAPSHOTS, error, "duplicate key: give times or per_decade");
  }
  for (size_t i = 0; i < s->snapshots.count; i++) {
    if (s->snapshots.at[i] <= s->end) continue;
    return LC_BAD_KEY(config, LC_KEY_SNAPSHOTS, error,
                      "found the time %g; allowed are times up to time.end, %g", s->snapshots.at[i],
                      s->end);
  }
  return LC_OK;
}

lc_status lc_settings_resolve(const lc_config *config, lc_settings *settings, lc_error *error) {
  *settings = (lc_settings){0};
  for (lc_key_id id = 0; id < LC_KEYS; id++)
    LC_TRY(lc_settings_read_key(config, id, settings, error));
  LC_TRY(resolve_model(config, settings, error));
  LC_TRY(require(config, LC_KEY_SIZE, "lattice: {size: 1024}", error));
  LC_TRY(require(config, LC_KEY_END, "time: {end: 1e6}", error));
  LC_TRY(resolve_packet(config, settings, error));
  LC_TRY(resolve_deviation(config, settings, error));
  lc_settings_follow_scheme(settings);
  return resolve_output(config, settings, error);
}

lc_status lc_settings_parse(const char *yaml, lc_settings *settings, lc_error *error) {
  lc_config *config = NULL;
  *settings = (lc_settings){0};
  LC_TRY(lc_config_parse_stored(yaml, &config, error));
  lc_status status = lc_settings_resolve(config, settings, error);
  lc_config_free(config);
  return status;
}

void lc_settings_free(lc_settings *settings) {
  free(settings->initial);
  free(settings->snapshots.at);
  *settings = (lc_settings){0};
}
