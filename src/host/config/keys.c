#include "host/config/keys.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "host/support/text.h"

const char *const lc_model_names[] = {"ddnls", "dkg",    "oscillators", "fput",
                                      "toda",  "rotors", NULL};
static const char *const boundaries[] = {"fixed", "periodic", "free", NULL};
static const char *const disorders[] = {"uniform",       "gaussian", "binary",
                                        "quasiperiodic", "none",     NULL};
static const char *const phases[] = {"random", "exact", "uniform", "per-site", "rest", NULL};
static const char *const shapes[] = {"center", "packet", "edges", "everywhere", "none", NULL};
static const char *const precisions[] = {"double", "single", NULL};

#define KEY(id, name, type, member, fallback, least, most, choices) \
  [LC_KEY_##                                                        \
      id] = {name, LC_TYPE_##type, offsetof(lc_settings, member), fallback, least, most, choices}

// The wide limits on reals keep every square and sum of squares finite.
const lc_key lc_keys[LC_KEYS] = {
    KEY(MODEL, "model.name", CHOICE, model_name, "ddnls", 0, 0, lc_model_names),
    KEY(DISORDER, "model.W", REAL, disorder, NULL, 0, 1e50, NULL),
    KEY(DISORDER_KIND, "model.disorder", CHOICE, disorder_kind, "uniform", 0, 0, disorders),
    KEY(ALPHA, "model.alpha", REAL, alpha, NULL, -1e50, 1e50, NULL),
    KEY(BETA, "model.beta", REAL, beta, NULL, -1e50, 1e50, NULL),
    KEY(SIGMA, "model.sigma", REAL, sigma, "2", 1e-50, 1000, NULL),
    KEY(ONSITE, "model.onsite", FORMULA, formula[LC_ONSITE], NULL, 0, 0, NULL),
    KEY(BOND, "model.bond", FORMULA, formula[LC_BOND], NULL, 0, 0, NULL),
    KEY(MASS, "model.mass", RULE, parameters.of[0].rule, "1", 0, 0, NULL),
    KEY(PARAMETERS, "model.parameters", RULE, parameters, NULL, 0, 0, NULL),
    KEY(SIZE, "lattice.size", EXTENT, size, NULL, 1, 1e15, NULL),
    KEY(BOUNDARY, "lattice.boundary", CHOICE, boundary, "fixed", 0, 0, boundaries),
    KEY(GROW, "lattice.grow", BOOL, grow, "true", 0, 0, NULL),
    KEY(THRESHOLD, "lattice.threshold", REAL, threshold, "1e-12", 1e-200, 0.1, NULL),
    KEY(ZERO_CENTER, "lattice.zero_center", BOOL, zero_center, NULL, 0, 0, NULL),
    KEY(PACKET_WIDTH, "packet.width", EXTENT, packet_width, NULL, 1, 1e15, NULL),
    KEY(PACKET_MODES, "packet.modes", MODES, packet_modes, NULL, 1, 1e15, NULL),
    KEY(DENSITY, "packet.density", REAL, density, "1", 1e-50, 1e50, NULL),
    KEY(PHASES, "packet.phases", CHOICE, phases, "random", 0, 0, phases),
    KEY(ENERGY_DENSITY, "packet.energy_density", REAL, energy_density, NULL, -1e100, 1e100, NULL),
    KEY(TEMPERATURE, "packet.temperature", REAL, temperature, NULL, 1e-50, 1e50, NULL),
    KEY(DEVIATION_SHAPE, "deviation.shape", CHOICE, deviation_shape, "center", 0, 0, shapes),
    KEY(DEVIATION_WIDTH, "deviation.width", WHOLE, deviation_width, NULL, 1, 1e9, NULL),
    KEY(VECTORS, "deviation.vectors", WHOLE, vectors, "1", 1, 1e15, NULL),
    KEY(INITIAL, "initial", PATH, initial, NULL, 0, 0, NULL),
    KEY(REALIZATIONS, "ensemble.realizations", WHOLE, realizations, "1", 1, 1e15, NULL),
    KEY(SEED, "ensemble.seed", WHOLE, seed, "1", 0, 0x1p64, NULL),
    KEY(SCHEME, "integrator.scheme", SCHEME, scheme, "auto", 0, 0, NULL),
    KEY(DT, "integrator.dt", REAL_OR_AUTO, dt, "auto", 1e-100, 1e10, NULL),
    KEY(HALF_STEPS_UNTIL, "integrator.half_steps_until", REAL, half_steps_until, NULL, 0, 1e100,
        NULL),
    KEY(PRECISION, "integrator.precision", CHOICE, precision, "double", 0, 0, precisions),
    KEY(TOLERANCE, "integrator.tolerance", REAL, tolerance, "1e-6", 1e-100, 1e100, NULL),
    KEY(ERROR_LIMIT, "integrator.error_limit", REAL, error_limit, "1e-2", 1e-300, 1e308, NULL),
    KEY(END, "time.end", REAL, end, NULL, 1e-100, 1e100, NULL),
    KEY(TRANSIENT, "time.transient", REAL, transient, "0", 0, 1e100, NULL),
    KEY(SAMPLE_EVERY, "output.every", REAL, sample_every, NULL, 1e-100, 1e100, NULL),
    KEY(SAMPLES_PER_DECADE, "output.samples_per_decade", WHOLE, samples_per_decade, "20", 1, 1e6,
        NULL),
    KEY(SNAPSHOTS, "output.snapshots", TIMES, snapshots, NULL, 0, 1e100, NULL),
    KEY(SNAPSHOTS_PER_DECADE, "output.snapshots.per_decade", WHOLE, snapshots_per_decade, NULL, 1,
        1e4, NULL),
    KEY(SNAPSHOT_EVERY, "output.snapshots.every", REAL, snapshot_every, NULL, 1e-100, 1e100, NULL),
    KEY(SNAPSHOT_REALIZATIONS, "output.snapshot_realizations", WHOLE, snapshot_realizations, "1", 0,
        1e15, NULL),
    KEY(SNAPSHOT_STATES, "output.snapshot_states", BOOL, snapshot_states, "false", 0, 0, NULL),
    KEY(CHECKPOINT_MINUTES, "output.checkpoint_minutes", REAL, checkpoint_minutes, "10", 1e-100,
        1e100, NULL),
    KEY(MEASURE_EVERY, "measure.every", REAL, measure_every, NULL, 1e-100, 1e100, NULL),
    KEY(MEASURE_AVERAGES, "measure.averages", BOOL, measure_averages, "false", 0, 0, NULL),
    KEY(MEASURE_MODES, "measure.modes", BOOL, measure_modes, "false", 0, 0, NULL),
};

static int folded(char c) { return c == '-' || c == ' ' ? '_' : tolower((unsigned char)c); }

static size_t common_length(const char *a, const char *b) {
  size_t length = 0;
  while (a[length] && folded(a[length]) == folded(b[length])) length++;
  return length;
}

bool lc_name_equals(const char *a, const char *b) {
  size_t length = common_length(a, b);
  return !a[length] && !b[length];
}

bool lc_key_is_within(const char *name, const char *section) {
  size_t length = common_length(name, section);
  return name[length] == '.' && !section[length];
}

int lc_key_find(const char *name) {
  for (int id = 0; id < LC_KEYS; id++) {
    if (lc_name_equals(name, lc_keys[id].name)) return id;
  }
  return -1;
}

bool lc_key_is_section(const char *name) {
  for (int id = 0; id < LC_KEYS; id++) {
    if (lc_key_is_within(lc_keys[id].name, name)) return true;
  }
  return false;
}

static const char *last_part(const char *name) {
  const char *dot = strrchr(name, '.');
  return dot ? dot + 1 : name;
}

// A key may be misspelt, cut short, or put in the wrong section; a section may be misspelt too.
void lc_key_nearest(const char *name, char *nearest, size_t size) {
  int best = strchr(name, '.') ? INT_MAX : 2 * lc_edit_distance(name, "sweep") + 1;
  (void)snprintf(nearest, size, "sweep");
  for (int id = 0; id < LC_KEYS; id++) {
    const char *known = lc_keys[id].name;
    char section[32];
    (void)snprintf(section, sizeof section, "%.*s", (int)strcspn(known, "."), known);
    int as_key = 2 * lc_edit_distance(name, known);
    int misplaced = 4 * lc_edit_distance(last_part(name), last_part(known)) + 3;
    int as_section = strchr(name, '.') ? INT_MAX : 2 * lc_edit_distance(name, section);
    if (!name[common_length(name, known)] && as_key > 4) as_key = 4;
    if (misplaced < as_key) as_key = misplaced;
    if (as_key >= best && as_section >= best) continue;
    best = as_section <= as_key ? as_section : as_key;
    (void)snprintf(nearest, size, "%s", as_section <= as_key ? section : known);
  }
}
