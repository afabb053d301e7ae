// The configuration keys. One table drives reading, checking, printing and comparing them.
#ifndef LC_KEYS_H
#define LC_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "host/formula/parameters.h"
#include "kernels/model/problem.h"

typedef enum { LC_FIXED, LC_PERIODIC, LC_FREE } lc_boundary;
typedef enum {
  LC_PHASES_RANDOM,
  LC_PHASES_EXACT,
  LC_PHASES_UNIFORM,
  LC_PHASES_PER_SITE,
  LC_PHASES_REST
} lc_phases;
typedef enum {
  LC_SHAPE_CENTER,
  LC_SHAPE_PACKET,
  LC_SHAPE_EDGES,
  LC_SHAPE_EVERYWHERE,
  LC_SHAPE_NONE
} lc_deviation_shape;

typedef struct {
  size_t count;
  double *at;
} lc_times;

// Modes count from 1. This number stands for the one that is largest on the middle site.
enum { LC_CENTER_MODE = 0 };
typedef struct {
  size_t count;
  uint64_t *at;
} lc_mode_list;

// Choices are ints, so that the table can fill them. NaN, NULL and 0 mean `auto` or "not given".
typedef struct {
  int model_name, model;  // several names may stand for one lc_model
  int disorder_kind;
  double disorder, alpha, beta, sigma;
  char *formula[LC_POTENTIALS];
  lc_parameter_set parameters;         // of any model: epsilon is one too
  struct lc_oscillators *oscillators;  // the formulas, compiled
  lc_extent size;
  int boundary;
  bool grow, zero_center;
  double threshold;
  lc_extent packet_width;
  bool filled;  // packet.width is `all`
  lc_mode_list packet_modes;
  double density, energy_density, temperature;
  int phases;
  int deviation_shape;
  uint64_t deviation_width, vectors;
  char *initial;
  uint64_t realizations, seed;
  const char *scheme;
  int precision;
  double dt, half_steps_until, tolerance, error_limit;
  double end, transient;
  double sample_every, snapshot_every;
  uint64_t samples_per_decade, snapshots_per_decade, snapshot_realizations;
  lc_times snapshots;
  bool snapshot_states;
  double checkpoint_minutes;
  double measure_every;
  bool measure_averages, measure_modes;
} lc_settings;

typedef enum {
  LC_KEY_MODEL,
  LC_KEY_DISORDER,
  LC_KEY_DISORDER_KIND,
  LC_KEY_ALPHA,
  LC_KEY_BETA,
  LC_KEY_SIGMA,
  LC_KEY_ONSITE,
  LC_KEY_BOND,
  LC_KEY_MASS,
  LC_KEY_PARAMETERS,  // all of them together
  LC_KEY_SIZE,
  LC_KEY_BOUNDARY,
  LC_KEY_GROW,
  LC_KEY_THRESHOLD,
  LC_KEY_ZERO_CENTER,
  LC_KEY_PACKET_WIDTH,
  LC_KEY_PACKET_MODES,
  LC_KEY_DENSITY,
  LC_KEY_PHASES,
  LC_KEY_ENERGY_DENSITY,
  LC_KEY_TEMPERATURE,
  LC_KEY_DEVIATION_SHAPE,
  LC_KEY_DEVIATION_WIDTH,
  LC_KEY_VECTORS,
  LC_KEY_INITIAL,
  LC_KEY_REALIZATIONS,
  LC_KEY_SEED,
  LC_KEY_SCHEME,
  LC_KEY_DT,
  LC_KEY_HALF_STEPS_UNTIL,
  LC_KEY_PRECISION,
  LC_KEY_TOLERANCE,
  LC_KEY_ERROR_LIMIT,
  LC_KEY_END,
  LC_KEY_TRANSIENT,
  LC_KEY_SAMPLE_EVERY,
  LC_KEY_SAMPLES_PER_DECADE,
  LC_KEY_SNAPSHOTS,
  LC_KEY_SNAPSHOTS_PER_DECADE,
  LC_KEY_SNAPSHOT_EVERY,
  LC_KEY_SNAPSHOT_REALIZATIONS,
  LC_KEY_SNAPSHOT_STATES,
  LC_KEY_CHECKPOINT_MINUTES,
  LC_KEY_MEASURE_EVERY,
  LC_KEY_MEASURE_AVERAGES,
  LC_KEY_MEASURE_MODES,
  LC_KEYS,
  // Each configuration numbers the keys within model.parameters itself, from LC_KEYS on.
  LC_CONFIG_KEYS = LC_KEYS + LC_MOST_PARAMETERS
} lc_key_id;

typedef enum {
  LC_TYPE_REAL,
  LC_TYPE_REAL_OR_AUTO,
  LC_TYPE_WHOLE,
  LC_TYPE_BOOL,
  LC_TYPE_CHOICE,
  LC_TYPE_SCHEME,
  LC_TYPE_EXTENT,
  LC_TYPE_TIMES,
  LC_TYPE_MODES,
  LC_TYPE_PATH,
  LC_TYPE_FORMULA,
  LC_TYPE_RULE,  // a number, or how to draw one for each site
} lc_key_type;

// These may also be `all`, which the rules of settings.c turn into numbers.
static inline bool lc_key_takes_all(lc_key_id id) {
  return id == LC_KEY_PACKET_WIDTH || id == LC_KEY_VECTORS;
}

typedef struct {
  const char *name;
  lc_key_type type;
  size_t offset;         // in lc_settings
  const char *fallback;  // the default; NULL if there is none, or if it depends on other keys
  double least, most;
  const char *const *choices;
} lc_key;

#ifdef __cplusplus
extern "C" {
#endif

extern const lc_key lc_keys[LC_KEYS];
// The first are those of each lc_model, and the last is NULL.
extern const char *const lc_model_names[];

static inline const lc_key *lc_key_of(lc_key_id id) {
  return &lc_keys[id < LC_KEYS ? id : LC_KEY_PARAMETERS];
}

// Both ignore letter case, and take a hyphen or a space for an underscore.
bool lc_name_equals(const char *a, const char *b);
bool lc_key_is_within(const char *name, const char *section);

// -1 if there is none.
int lc_key_find(const char *name);
bool lc_key_is_section(const char *name);
void lc_key_nearest(const char *name, char *nearest, size_t size);

#ifdef __cplusplus
}
#endif

#endif
