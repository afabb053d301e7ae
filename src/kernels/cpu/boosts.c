// The boost of power.h for any sigma. It is a loop of its own, apart from the sweeps, because a
// call in their midst would spill all their registers.
#include <sleef.h>

#include "kernels/cpu/packed.h"

#if defined(LC_VECTOR_AVX512)
#define LOG2 Sleef_log2d8_u35avx512f
#define EXP2 Sleef_exp2d8_u35avx512f
#elif defined(LC_VECTOR_AVX2)
#define LOG2 Sleef_log2d4_u35avx2
#define EXP2 Sleef_exp2d4_u35avx2
#else
#define LOG2 Sleef_log2d2_u35
#define EXP2 Sleef_exp2d2_u35
#endif

// SLEEF's own pow takes three times as long, to be right to the last bit even where the logarithm
// is large. There the boost belongs to a nearly empty site, and its last digits do not matter.
void lc_boosts(const lc_power *power, const lc_real *n, lc_real *boost, ptrdiff_t count) {
  const lc_power own = *power;
  if (own.is_whole) {
    for (ptrdiff_t i = 0; i < count; i++) boost[i] = lc_whole_boost(&own, n[i]);
    return;
  }
  // In two loops, more of the calls overlap.
  for (ptrdiff_t i = 0; i < count; i++) boost[i] = LOG2(lc_max(n[i], lc_splat(own.floor)));
  for (ptrdiff_t i = 0; i < count; i++) boost[i] = EXP2(boost[i] * (own.sigma / 2 - 1));
}
