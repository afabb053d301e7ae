// Powers of two for the fast kernels, which a call of a library would slow down.
#ifndef LC_EXPONENTIAL_H
#define LC_EXPONENTIAL_H

#include <string.h>

#include "kernels/model/real.h"

#ifdef LC_VECTOR
typedef LC_BY_PRECISION(uint64_t, uint32_t) lc_bits __attribute__((vector_size(sizeof(lc_real))));
#else
typedef LC_BY_PRECISION(uint64_t, uint32_t) lc_bits;
#endif

// 2^x is scale (1 + excess), where the scale is the nearest whole power.
typedef struct {
  lc_real scale, excess;
} lc_power_of_two;

LC_INLINE lc_power_of_two lc_split_exp2(lc_real x) {
  enum { BIAS = LC_BY_PRECISION(1023, 127), MANTISSA_BITS = LC_BY_PRECISION(52, 23) };
  // Adding this rounds x to a whole number, and leaves the biased exponent in the last bits.
  const lc_scalar shift = (lc_scalar)(LC_BY_PRECISION(0x1.8p52, 0x1.8p23) + BIAS);
  // In this order, the limits pass a NaN on.
  x = lc_min(lc_splat(BIAS + 1), lc_max(lc_splat(-BIAS), x));
  lc_real shifted = x + shift;
  lc_real rest = x - (shifted - shift);
  lc_power_of_two power;
  lc_bits bits;
  memcpy(&bits, &shifted, sizeof bits);
  bits <<= (int)MANTISSA_BITS;
  memcpy(&power.scale, &bits, sizeof bits);
  // Taylor's terms (ln 2)^k / k! from k = 1 on, as far as they matter for |rest| up to 1/2.
  enum { TERMS = LC_BY_PRECISION(13, 7) };
  const double terms[] = {0.6931471805599453,     0.24022650695910072,    0.05550410866482158,
                          0.009618129107628477,   0.0013333558146428443,  0.0001540353039338161,
                          1.5252733804059841e-05, 1.321548679014431e-06,  1.01780860092397e-07,
                          7.054911620801123e-09,  4.4455382718708116e-10, 2.5678435993488206e-11,
                          1.3691488853904128e-12};
  // The even and the odd terms are summed apart, so that neither sum waits for the other.
  const lc_real square = rest * rest;
  lc_real sum[2] = {lc_splat((lc_scalar)terms[TERMS - 1]), lc_splat((lc_scalar)terms[TERMS - 2])};
  LC_UNROLL
  for (int k = TERMS - 3; k >= 0; k--)
    sum[k % 2] = lc_fma(sum[k % 2], square, lc_splat((lc_scalar)terms[k]));
  power.excess = lc_fma(sum[1], square, sum[0] * rest);
  return power;
}

LC_INLINE lc_real lc_exp2(lc_real x) {
  lc_power_of_two power = lc_split_exp2(x);
  return lc_fma(power.scale, power.excess, power.scale);
}

// This keeps its relative accuracy for a small x.
LC_INLINE lc_real lc_exp2_less_one(lc_real x) {
  lc_power_of_two power = lc_split_exp2(x);
  return lc_fma(power.scale, power.excess, power.scale - 1);
}

#endif
