// The on-site map on plain arrays, which is the form that BLAS needs.
#include <string.h>

#include "kernels/cpu/onsite.h"

enum { PAIR = 2 * LC_LANES };

// `count` sites, at most a pair of vectors.
LC_INLINE void turn_sites(lc_sweep *sweep, const double *epsilon, lc_fields *fields, size_t first,
                          size_t count) {
  lc_real own[2] = {0};
  lc_real values[LC_NAMED_FIELDS][2] = {0};
  lc_site pair[2][2];
  memcpy(own, epsilon + first, count * sizeof(double));
  for (int k = 0; k < fields->count; k++)
    memcpy(values[k], lc_field(fields, k) + first, count * sizeof(double));
  LC_UNROLL
  for (int k = 0; k < 4; k++)
    pair[k / 2][k % 2] = (lc_site){values[k / 2 * 2][k % 2], values[k / 2 * 2 + 1][k % 2]};
  sweep->epsilon = own;
  lc_visit visit = lc_begin_visit(sweep, LC_WHOLE, 0, 0, 2);
  lc_onsite(sweep, &visit, pair);
  sweep->epsilon = NULL;
  LC_UNROLL
  for (int k = 0; k < 4; k++) {
    values[k / 2 * 2][k % 2] = pair[k / 2][k % 2].q;
    values[k / 2 * 2 + 1][k % 2] = pair[k / 2][k % 2].p;
  }
  for (int k = 0; k < fields->count; k++)
    memcpy(lc_field(fields, k) + first, values[k], count * sizeof(double));
}

void lc_onsite_on_arrays(const lc_power *power, const lc_stage *stage,
                         const lc_polynomial *polynomial, const double *epsilon,
                         lc_fields *fields) {
  lc_real saved[2];
  lc_sweep sweep = {.stage = stage,
                    .polynomial = polynomial,
                    .power = power,
                    .sigma = LC_SIGMA_ANY,
                    .degree = LC_TRIG_MAX_DEGREE,
                    .fields = 2,
                    .saved = saved};
  size_t sites = fields->sites;
  size_t first = 0;
  for (; first + PAIR <= sites; first += PAIR) turn_sites(&sweep, epsilon, fields, first, PAIR);
  if (first < sites) turn_sites(&sweep, epsilon, fields, first, sites - first);
}
