// The times in which a lattice forgets its start: for its sites' averages to agree, and for its
// modes to share the energy.
#ifndef LC_THERMALIZATION_H
#define LC_THERMALIZATION_H

#include "host/analysis/values.h"
#include "latchaos/analysis.h"

enum { LC_ERGODIZATION, LC_LYAPUNOV_TIME, LC_TIME_RATIO, LC_EQUIPARTITION, LC_TIME_SCALES };

typedef struct {
  double index;               // at the period's end
  double slope, slope_error;  // of its logarithm against log t
  bool near_floor, sites_differ;
  char note[256];
} lc_ergodization;

// The entropies are means over the realizations.
typedef struct {
  size_t modes;
  bool averaged, rayleigh_jeans, upper_bound;
  double at_start, at_end, in_equilibrium, at_threshold;
} lc_equipartition;

typedef struct {
  lc_time_scale scale[LC_TIME_SCALES];  // its name is NULL if the file cannot give it
  lc_ergodization ergodization;
  lc_equipartition equipartition;
} lc_thermalization;

typedef struct {
  lc_pool pool;
  const lc_array *time;
  lc_values_selection chosen;
  const char *why_never;  // if the orbits are known not to thermalize; else NULL
} lc_thermal_input;

// The share of the entropy's whole rise that is still missing at the time to equipartition.
#define LC_EQUIPARTITION_THRESHOLD 0.1

// `values` has no exponents if the run had no deviation vector.
lc_status lc_thermalization_find(lc_thermal_input input, const lc_values *values,
                                 lc_thermalization *found, lc_error *error);
// Its two parts.
lc_status lc_ergodization_find(const lc_thermal_input *input, lc_time_scale *scale,
                               lc_ergodization *found, lc_error *error);
lc_status lc_equipartition_find(const lc_thermal_input *input, lc_time_scale *scale,
                                lc_equipartition *found, lc_error *error);

// Adds "ergodization" and "equipartition", as far as there are any.
void lc_thermalization_describe(const lc_thermalization *found, lc_json parent);
void lc_thermalization_print(const lc_thermalization *found, FILE *stream);

#endif
