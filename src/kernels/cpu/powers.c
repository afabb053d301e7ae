// The power over n of power.h for any sigma. It is a loop of its own, apart from the sweeps,
// because a call in their midst would spill all their registers.
#include "kernels/cpu/packed.h"
#include "kernels/cpu/vector_math.h"

// A library's pow takes three times as long, to be right to the last bit even where the logarithm
// is large. There the power over n belongs to a nearly empty site, and its last digits do not
// matter.
void lc_powers_over_n(const lc_power *power, lc_real *values, ptrdiff_t count) {
  const lc_power own = *power;
  lc_real *const end = values + count;
  if (own.is_whole) {
    for (lc_real *x = values; x < end; x++) *x = lc_whole_power_over_n(&own, *x);
    return;
  }
  // In two loops, more of the calls overlap.
  for (lc_real *x = values; x < end; x++) *x = vector_log2(lc_at_least_floor(&own, *x));
  for (lc_real *x = values; x < end; x++) *x = vector_exp2(*x * (lc_sigma_of(&own) / 2 - 1));
}
