// The power sigma of the nonlinearity. Both models need n^(sigma / 2), where n is q^2 + p^2 or q^2,
// and their tangent maps need that over n. So the formulas take this power over n,
// n^(sigma / 2 - 1), which is 1 in the usual case, and multiply by n themselves.
#ifndef LC_POWER_H
#define LC_POWER_H

#include "kernels/model/real.h"

// The first two are common and cheap enough to get kernels of their own.
typedef enum { LC_SIGMA_TWO, LC_SIGMA_FOUR, LC_SIGMA_ANY, LC_SIGMA_KINDS } lc_sigma_kind;

typedef struct {
  lc_sigma_kind kind;
  bool is_whole;
  double sigma;
  double half_to_the_power;  // 2^(-sigma / 2), which turns a power of q^2 + p^2 into one of s
  // A smaller n is taken for this one. Below sigma = 2 the power over n would otherwise be infinite
  // on an empty site, although every term that it enters goes to 0 there.
  double floor;
  float single_sigma, single_floor;  // a GPU is slow to convert them
} lc_power;

static inline lc_power lc_power_of(double sigma) {
  lc_power power = {sigma == 2   ? LC_SIGMA_TWO
                    : sigma == 4 ? LC_SIGMA_FOUR
                                 : LC_SIGMA_ANY,
                    sigma == rint(sigma),
                    sigma,
                    exp2(-sigma / 2),
                    1e-290,
                    (float)sigma,
                    1e-35F};
  // A power over n that underflows would only be slow to compute.
  if (sigma > 4) {
    power.floor = pow(power.floor, 1 / (sigma / 2 - 1));
    power.single_floor = powf(power.single_floor, 1 / (power.single_sigma / 2 - 1));
  }
  return power;
}

LC_INLINE lc_scalar lc_sigma_of(const lc_power *power) {
  return LC_BY_PRECISION(power->sigma, power->single_sigma);
}

LC_INLINE lc_real lc_at_least_floor(const lc_power *power, lc_real n) {
  return lc_max(n, lc_splat(LC_BY_PRECISION(power->floor, power->single_floor)));
}

// For a whole sigma: by multiplications, and a square root if it is odd.
LC_INLINE lc_real lc_whole_power_over_n(const lc_power *power, lc_real n) {
  int sigma = (int)lc_sigma_of(power);
  if (sigma == 1) return 1 / lc_sqrt(lc_at_least_floor(power, n));
  lc_real power_over_n = sigma % 2 ? lc_sqrt(n) : lc_splat(1);
  for (int exponent = sigma / 2 - 1; exponent > 0; exponent /= 2, n *= n) {
    if (exponent % 2) power_over_n *= n;
  }
  return power_over_n;
}

// The CPU's vector kernels have this for whole arrays, in cpu/powers.c.
#ifndef LC_VECTOR
LC_INLINE lc_real lc_power_over_n(const lc_power *power, lc_real n) {
  if (power->is_whole) return lc_whole_power_over_n(power, n);
  n = lc_at_least_floor(power, n);
  lc_scalar exponent = lc_sigma_of(power) / 2 - 1;
#ifdef __CUDA_ARCH__
  return LC_MATH(exp2)(exponent * LC_MATH(log2)(n));  // pow would be a call, and spill the sites
#else
  return LC_MATH(pow)(n, exponent);
#endif
}
#endif

#endif
