// The constant factors that make up for the bonds' missing cosines. Sites are multiplied by them in
// every step, so the rounding of a factor would change the norm the same way each time. In a float
// that would soon show. There a factor has a second part, which holds what the first has lost.
#ifndef LC_FACTOR_H
#define LC_FACTOR_H

#include "kernels/model/real.h"

#ifdef LC_IN_SINGLE
typedef struct {
  lc_scalar value, rest;
} lc_factor;

LC_INLINE lc_factor lc_factor_of(double exact) {
  lc_factor factor = {(lc_scalar)exact, (lc_scalar)(exact - (lc_scalar)exact)};
  return factor;
}
LC_INLINE double lc_factor_value(lc_factor factor) { return (double)factor.value + factor.rest; }
LC_INLINE lc_factor lc_factor_or_one(bool applies, lc_factor factor) {
  lc_factor chosen = {applies ? factor.value : 1, applies ? factor.rest : 0};
  return chosen;
}

// The product is rounded only once, and so as often up as down.
LC_INLINE lc_real lc_times_parts(lc_real x, lc_real value, lc_real rest) {
#ifdef LC_ROUNDS_PRODUCTS
  return __builtin_convertvector(LC_WIDENED(x) * (LC_WIDENED(value) + LC_WIDENED(rest)), lc_real);
#else
  return lc_fma(x, value, x * rest);
#endif
}
LC_INLINE lc_real lc_times_factor(lc_real x, lc_factor factor) {
  return lc_times_parts(x, lc_splat(factor.value), lc_splat(factor.rest));
}
#else
typedef double lc_factor;

LC_INLINE lc_factor lc_factor_of(double exact) { return exact; }
LC_INLINE double lc_factor_value(lc_factor factor) { return factor; }
LC_INLINE lc_factor lc_factor_or_one(bool applies, lc_factor factor) {
  return applies ? factor : 1;
}
LC_INLINE lc_real lc_times_factor(lc_real x, lc_factor factor) { return x * factor; }
#endif

LC_INLINE lc_factor lc_factor_product(lc_factor a, lc_factor b) {
  return lc_factor_of(lc_factor_value(a) * lc_factor_value(b));
}

// One factor in some lanes of a vector, and another in the rest.
#if defined(LC_VECTOR) && defined(LC_IN_SINGLE)
typedef struct {
  lc_real value, rest;
} lc_lane_factors;

LC_INLINE lc_lane_factors lc_factor_in_all_lanes(lc_factor factor) {
  return (lc_lane_factors){lc_splat(factor.value), lc_splat(factor.rest)};
}
LC_INLINE lc_lane_factors lc_factors_by_lane(lc_mask mask, lc_factor yes, lc_factor no) {
  return (lc_lane_factors){lc_select(mask, lc_splat(yes.value), lc_splat(no.value)),
                           lc_select(mask, lc_splat(yes.rest), lc_splat(no.rest))};
}
LC_INLINE lc_real lc_times_by_lane(lc_real x, lc_lane_factors factors) {
  return lc_times_parts(x, factors.value, factors.rest);
}
#elif defined(LC_VECTOR)
typedef lc_real lc_lane_factors;

LC_INLINE lc_lane_factors lc_factor_in_all_lanes(lc_factor factor) { return lc_splat(factor); }
LC_INLINE lc_lane_factors lc_factors_by_lane(lc_mask mask, lc_factor yes, lc_factor no) {
  return lc_select(mask, lc_splat(yes), lc_splat(no));
}
LC_INLINE lc_real lc_times_by_lane(lc_real x, lc_lane_factors factors) { return x * factors; }
#endif

#endif
