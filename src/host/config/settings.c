// The rules that involve more than one key.
#include "host/config/settings.h"

#include <math.h>
#include <stdlib.h>

#include "host/config/model.h"
#include "host/schemes/schemes.h"
#include "host/support/error.h"
#include "kernels/model/models.h"

// Rounding alone brings floats to about this error in a million units of time.
static const double single_tolerance = 1e-4;

static bool given(const lc_config *config, lc_key_id id) { return config->value[id].given; }

static int longest_side(const lc_extent *size) {
  int longest = 0;
  for (int axis = 0; axis < size->count; axis++)
    longest = size->of[axis] > longest ? size->of[axis] : longest;
  return longest;
}

static lc_status check_size(const lc_config *config, const lc_settings *s, lc_error *error) {
  LC_TRY(lc_config_require(config, LC_KEY_SIZE, "lattice: {size: 1024}", error));
  if (s->size.count < 3 || longest_side(&s->size) <= LC_LONGEST_BLOCK_SIDE) return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_SIZE, error, "found %d; allowed in 3D are %d sites a side",
                    longest_side(&s->size), LC_LONGEST_BLOCK_SIDE);
}

static lc_status resolve_deviation(const lc_config *config, lc_settings *s, lc_error *error) {
  uint64_t longest = (uint64_t)longest_side(&s->size);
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

static lc_status resolve_vectors(const lc_config *config, lc_settings *s, lc_error *error) {
  double all = 2;
  for (int axis = 0; axis < s->size.count; axis++) all *= s->size.of[axis];
  // So many would never fit in memory, which the plan says with its estimate.
  if (lc_config_says_all(config, LC_KEY_VECTORS)) s->vectors = (uint64_t)fmin(all, 1e15);
  if ((double)s->vectors > all) {
    return LC_BAD_KEY(config, LC_KEY_VECTORS, error,
                      "found %.0f; the lattice has only %.0f directions, which is twice its sites",
                      (double)s->vectors, all);
  }
  if ((double)s->vectors == all) s->grow = false;
  if (s->vectors > 1 && s->deviation_shape == LC_SHAPE_NONE) {
    return LC_BAD_KEY(config, LC_KEY_VECTORS, error,
                      "found %.0f, but deviation.shape is none; allowed is one of the two",
                      (double)s->vectors);
  }
  if (s->vectors > 1 && s->precision == LC_SINGLE) {
    return LC_BAD_KEY(
        config, LC_KEY_VECTORS, error,
        "found %.0f; single precision is offered with one deviation vector or none, and "
        "more need integrator.precision: double",
        (double)s->vectors);
  }
  return LC_OK;
}

void lc_settings_follow_scheme(lc_settings *s) {
  // Adaptive solvers choose their own steps, and time is counted in these.
  static const double tick = 1e-6;
  const lc_scheme *scheme = s->scheme ? lc_scheme_find(s->scheme) : NULL;
  if (scheme && lc_scheme_is_adaptive(scheme)) s->dt = tick;
  if (scheme && lc_scheme_split(scheme, (lc_model)s->model) == LC_SPLIT_MATRIX) s->grow = false;
}

// Between walls, N x M x 1 sites of a model with no term for the walls are the sheet N x M, whose
// kernels are much faster. Only the arrays that users see keep the third axis.
static lc_extent integrated_size(const lc_settings *s) {
  lc_extent size = s->size;
  if (size.count == 3 && size.of[2] == 1 && s->boundary == LC_FIXED &&
      lc_models[s->model].is_complex)
    size.count = 2;
  return size;
}

int64_t lc_steps_in(double interval, double dt) {
  return interval > 0 ? llround(fmax(1, fmin(interval / dt, 0x1p52))) : 0;
}

lc_system lc_system_of(const lc_settings *s) {
  const lc_model_info *model = &lc_models[s->model];
  lc_system system = {
      .model = (lc_model)s->model,
      .precision = (lc_precision)s->precision,
      .periodic = s->boundary == LC_PERIODIC,
      .vectors = s->deviation_shape == LC_SHAPE_NONE ? 0 : (int)fmin((double)s->vectors, 0x1p29),
      .grow = s->grow && !lc_packet_fills_lattice(s),
      .adaptive = s->scheme && lc_scheme_is_adaptive(lc_scheme_find(s->scheme)),
      .beta = model->is_complex ? s->beta : 0,
      .free_ends = s->boundary == LC_FREE,
      .power = lc_power_of(s->sigma),
      .dt = s->dt,
      .error_limit = s->error_limit};
  if (model->disorder_sets_coupling) system.force = lc_dkg_force(1 / s->disorder);
  if (s->oscillators) lc_oscillators_install(s->oscillators, &system);
  lc_set_lattice(&system, integrated_size(s));
  system.observing.look_interval = lc_steps_in(s->measure_every, s->dt);
  if (s->measure_modes) system.observing.modes = lc_mode_count(&system);
  return system;
}

static lc_status resolve_output(const lc_config *config, lc_settings *s, lc_error *error) {
  const int kinds = given(config, LC_KEY_SNAPSHOTS) + given(config, LC_KEY_SNAPSHOTS_PER_DECADE) +
                    given(config, LC_KEY_SNAPSHOT_EVERY);
  if (kinds > 1) {
    return LC_BAD_KEY(config,
                      given(config, LC_KEY_SNAPSHOTS) ? LC_KEY_SNAPSHOTS : LC_KEY_SNAPSHOT_EVERY,
                      error, "duplicate key: give times or per_decade or every");
  }
  if (given(config, LC_KEY_SAMPLE_EVERY) && given(config, LC_KEY_SAMPLES_PER_DECADE)) {
    return LC_BAD_KEY(config, LC_KEY_SAMPLE_EVERY, error,
                      "found output.samples_per_decade too; allowed is one of the two");
  }
  if (s->snapshot_states && !lc_settings_have_snapshots(s)) {
    return LC_BAD_KEY(config, LC_KEY_SNAPSHOT_STATES, error,
                      "found no snapshots; give their times, as in `snapshots: {every: 100}`");
  }
  for (size_t i = 0; i < s->snapshots.count; i++) {
    if (s->snapshots.at[i] <= s->end || isnan(s->end)) continue;
    return LC_BAD_KEY(config, LC_KEY_SNAPSHOTS, error,
                      "found the time %g; allowed are times up to time.end, %g", s->snapshots.at[i],
                      s->end);
  }
  return LC_OK;
}

// Only the averages look at the state between samples.
static void resolve_measure(lc_settings *s) {
  if (!s->measure_averages) s->measure_every = NAN;
  if (s->measure_averages && isnan(s->measure_every)) s->measure_every = 1;
}

lc_status lc_settings_resolve(const lc_config *config, bool needs_end, lc_settings *settings,
                              lc_error *error) {
  *settings = (lc_settings){0};
  if (config->axes > 0) {
    return LC_FAIL(
        error, LC_BAD_INPUT,
        "%s: found a sweep, which only run and check take; --set sweep=null leaves it out",
        lc_config_name(config));
  }
  for (lc_key_id id = 0; id < LC_KEYS; id++)
    LC_TRY(lc_settings_read_key(config, id, settings, error));
  LC_TRY(lc_model_resolve(config, settings, error));
  LC_TRY(check_size(config, settings, error));
  if (needs_end) LC_TRY(lc_config_require(config, LC_KEY_END, "time: {end: 1e6}", error));
  LC_TRY(lc_packet_resolve(config, settings, error));
  LC_TRY(resolve_deviation(config, settings, error));
  LC_TRY(resolve_vectors(config, settings, error));
  if (settings->precision == LC_SINGLE && !given(config, LC_KEY_TOLERANCE))
    settings->tolerance = single_tolerance;
  lc_settings_follow_scheme(settings);
  resolve_measure(settings);
  return resolve_output(config, settings, error);
}

lc_status lc_settings_parse(const char *yaml, lc_settings *settings, lc_error *error) {
  lc_config *config = NULL;
  *settings = (lc_settings){0};
  LC_TRY(lc_config_parse_stored(yaml, &config, error));
  lc_status status = lc_settings_resolve(config, true, settings, error);
  lc_config_free(config);
  return status;
}

void lc_settings_free(lc_settings *settings) {
  free(settings->initial);
  for (int k = 0; k < LC_POTENTIALS; k++) free(settings->formula[k]);
  free(settings->oscillators);
  free(settings->snapshots.at);
  free(settings->packet_modes.at);
  *settings = (lc_settings){0};
}
