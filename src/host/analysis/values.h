// What a run says of chaos as values, and not as slopes: the Lyapunov exponents at the end of the
// period, the KS entropy, and the share of orbits that are chaotic.
#ifndef LC_VALUES_H
#define LC_VALUES_H

#include <stdio.h>

#include "host/analysis/pool.h"
#include "host/analysis/verdict.h"
#include "host/support/json.h"

// From the middle of the period, in log t, to its end.
typedef enum { LC_CONVERGED, LC_FALLING_TO_ZERO, LC_NOT_CONVERGED } lc_trend;

typedef struct {
  double value, error;
  lc_trend trend;
  double power, power_error;  // of t over the period; not finite unless both ends are positive
} lc_estimate;

typedef struct {
  int count;  // of exponents; 0 if the analysis has no values
  double time;
  size_t realizations;
  lc_estimate *exponent;
  bool filled;          // else a packet, whose exponents fall as it spreads
  lc_estimate entropy;  // for each site of a filled lattice, and else in all
  lc_estimate entropy_in_all;
  bool entropy_is_whole;         // and else a lower bound, since more exponents may be positive
  size_t verdicts[LC_VERDICTS];  // how many realizations got each
} lc_values;

// Some members of a file, and three of its samples, which mark the period.
typedef struct {
  const size_t *member, *next_repeat;  // as for lc_orbits_average
  size_t members, first, middle, last;
  bool filled, integrable, evenly_sampled;
  double transient;
} lc_values_selection;

extern const char *const lc_share_names[LC_VERDICTS];

static inline double lc_values_share(const lc_values *values, lc_verdict verdict) {
  return (double)values->verdicts[verdict] / (double)values->realizations;
}

static inline const char *lc_entropy_name(const lc_values *values) {
  return values->filled ? "ks_entropy_per_site" : "ks_entropy";
}

lc_status lc_values_find(lc_pool pool, const lc_array *time, lc_values_selection chosen,
                         lc_values *values, lc_error *error);
void lc_values_describe(const lc_values *values, lc_json about);
// Errors of the stream are for the caller to find.
void lc_values_print(const lc_values *values, FILE *stream);
void lc_values_print_csv(const lc_values *values, FILE *stream);

#endif
