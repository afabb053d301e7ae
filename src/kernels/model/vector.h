// SIMD vectors, for whichever instruction set and precision this file is compiled for. Taking from
// the previous or next lane shifts in a zero; rolling the lanes brings the outermost one round
// instead. A mask can be turned into an integer, with a bit for each lane.
#ifndef LC_VECTOR_H
#define LC_VECTOR_H

#if defined(LC_VECTOR_AVX512)
#include <immintrin.h>

enum { LC_LANES = 64 / sizeof(lc_scalar), LC_REGISTERS = 32 };
typedef LC_BY_PRECISION(__m512d, __m512) lc_real;
typedef LC_BY_PRECISION(__mmask8, __mmask16) lc_mask;
#define LC_SIMD(name) LC_BY_PRECISION(_mm512_##name##_pd, _mm512_##name##_ps)
#define LC_LANES_FROM(high, low, first)                                                \
  (lc_real) LC_BY_PRECISION(_mm512_alignr_epi64, _mm512_alignr_epi32)((__m512i)(high), \
                                                                      (__m512i)(low), first)
LC_INLINE lc_real lc_abs(lc_real x) { return LC_SIMD(abs)(x); }
LC_INLINE lc_real lc_round(lc_real x) { return LC_SIMD(roundscale)(x, _MM_FROUND_NO_EXC); }
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) {
  return LC_BY_PRECISION(_mm512_cmp_pd_mask, _mm512_cmp_ps_mask)(a, b, _CMP_LT_OQ);
}
LC_INLINE unsigned lc_mask_bits(lc_mask mask) { return mask; }
LC_INLINE lc_mask lc_mask_of_bits(unsigned bits) { return (lc_mask)bits; }
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return LC_SIMD(mask_blend)(mask, no, yes);
}
LC_INLINE lc_real lc_from_previous_lane(lc_real x) {
  return LC_LANES_FROM(x, _mm512_setzero_si512(), LC_LANES - 1);
}
LC_INLINE lc_real lc_from_next_lane(lc_real x) {
  return LC_LANES_FROM(_mm512_setzero_si512(), x, 1);
}
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) { return LC_LANES_FROM(x, x, LC_LANES - 1); }
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) { return LC_LANES_FROM(x, x, 1); }

#elif defined(LC_VECTOR_AVX2)
#include <immintrin.h>

enum { LC_LANES = 32 / sizeof(lc_scalar), LC_REGISTERS = 16 };
typedef LC_BY_PRECISION(__m256d, __m256) lc_real;
typedef lc_real lc_mask;
#define LC_SIMD(name) LC_BY_PRECISION(_mm256_##name##_pd, _mm256_##name##_ps)
LC_INLINE lc_real lc_abs(lc_real x) { return LC_SIMD(andnot)(LC_SIMD(set1)(-0.0F), x); }
LC_INLINE lc_real lc_round(lc_real x) { return LC_SIMD(round)(x, _MM_FROUND_NO_EXC); }
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) { return LC_SIMD(cmp)(a, b, _CMP_LT_OQ); }
LC_INLINE unsigned lc_mask_bits(lc_mask mask) { return (unsigned)LC_SIMD(movemask)(mask); }
// Only the sign of each lane counts.
LC_INLINE lc_mask lc_mask_of_bits(unsigned bits) {
  return (lc_mask)_mm256_sllv_epi32(
      _mm256_set1_epi32((int)bits),
      LC_BY_PRECISION(_mm256_setr_epi32(31, 31, 30, 30, 29, 29, 28, 28),
                      _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24)));
}
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return LC_SIMD(blendv)(no, yes, mask);
}
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) {
  return LC_BY_PRECISION(_mm256_permute4x64_pd(x, 0x93),
                         _mm256_permutevar8x32_ps(x, _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6)));
}
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) {
  return LC_BY_PRECISION(_mm256_permute4x64_pd(x, 0x39),
                         _mm256_permutevar8x32_ps(x, _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 0)));
}
LC_INLINE lc_real lc_from_previous_lane(lc_real x) {
  return LC_SIMD(blend)(lc_lanes_rolled_up(x), LC_SIMD(setzero)(), 1);
}
LC_INLINE lc_real lc_from_next_lane(lc_real x) {
  return LC_SIMD(blend)(lc_lanes_rolled_down(x), LC_SIMD(setzero)(), 1 << (LC_LANES - 1));
}

#else
// Every 64-bit processor has vectors of 16 bytes: SSE2, NEON or VSX.
enum { LC_LANES = 16 / sizeof(lc_scalar), LC_REGISTERS = 16 };
typedef lc_scalar lc_real __attribute__((vector_size(16)));
typedef LC_BY_PRECISION(int64_t, int32_t) lc_mask __attribute__((vector_size(16)));
#define LC_EACH_LANE(X) \
  LC_BY_PRECISION(((lc_real){X(0), X(1)}), ((lc_real){X(0), X(1), X(2), X(3)}))
#define LC_SPLAT_LANE(k) x
#define LC_FMA_LANE(k) LC_MATH(fma)(a[k], b[k], c[k])
#define LC_ABS_LANE(k) LC_MATH(fabs)(x[k])
#define LC_ROUND_LANE(k) LC_MATH(rint)(x[k])
#define LC_SQRT_LANE(k) LC_MATH(sqrt)(x[k])
#define LC_PREVIOUS_LANE(k) x[((k) + LC_LANES - 1) % LC_LANES]
#define LC_NEXT_LANE(k) x[((k) + 1) % LC_LANES]
#define LC_BIT_LANE(k) (lc_scalar)(bits >> (k)&1U)
LC_INLINE lc_real lc_splat(lc_scalar x) { return LC_EACH_LANE(LC_SPLAT_LANE); }
#ifdef FP_FAST_FMA
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return LC_EACH_LANE(LC_FMA_LANE); }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return lc_fma(-a, b, c); }
#else
#define LC_ROUNDS_PRODUCTS
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return a * b + c; }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return c - a * b; }
#endif
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) { return (lc_mask)(a < b); }
LC_INLINE bool lc_any(lc_mask mask) {
  typedef int64_t halves __attribute__((vector_size(16)));
  return (((halves)mask)[0] | ((halves)mask)[1]) != 0;
}
LC_INLINE unsigned lc_mask_bits(lc_mask mask) {
  unsigned bits = 0;
  LC_UNROLL
  for (int lane = 0; lane < LC_LANES; lane++) bits |= (unsigned)mask[lane] & 1U << lane;
  return bits;
}
LC_INLINE lc_mask lc_mask_of_bits(unsigned bits) {
  return lc_less(lc_splat(0), LC_EACH_LANE(LC_BIT_LANE));
}
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return (lc_real)((mask & (lc_mask)yes) | (~mask & (lc_mask)no));
}
LC_INLINE lc_real lc_abs(lc_real x) { return LC_EACH_LANE(LC_ABS_LANE); }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return lc_select(lc_less(b, a), a, b); }
LC_INLINE lc_real lc_min(lc_real a, lc_real b) { return lc_select(lc_less(a, b), a, b); }
LC_INLINE lc_real lc_round(lc_real x) { return LC_EACH_LANE(LC_ROUND_LANE); }
LC_INLINE lc_real lc_sqrt(lc_real x) { return LC_EACH_LANE(LC_SQRT_LANE); }
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) { return LC_EACH_LANE(LC_PREVIOUS_LANE); }
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) { return LC_EACH_LANE(LC_NEXT_LANE); }
LC_INLINE lc_real lc_from_previous_lane(lc_real x) {
  x[LC_LANES - 1] = 0;
  return lc_lanes_rolled_up(x);
}
LC_INLINE lc_real lc_from_next_lane(lc_real x) {
  x[0] = 0;
  return lc_lanes_rolled_down(x);
}
#endif

#ifdef LC_SIMD
LC_INLINE lc_real lc_splat(lc_scalar x) { return LC_SIMD(set1)(x); }
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return LC_SIMD(fmadd)(a, b, c); }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return LC_SIMD(fnmadd)(a, b, c); }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return LC_SIMD(max)(a, b); }
LC_INLINE lc_real lc_min(lc_real a, lc_real b) { return LC_SIMD(min)(a, b); }
LC_INLINE lc_real lc_sqrt(lc_real x) { return LC_SIMD(sqrt)(x); }
LC_INLINE bool lc_any(lc_mask mask) { return lc_mask_bits(mask) != 0; }
#endif

// A double for each lane, in which sums are taken. It may fill two registers.
typedef double lc_wide __attribute__((vector_size(LC_LANES * sizeof(double))));
#define LC_WIDENED(x) __builtin_convertvector(x, lc_wide)
#define LC_WIDE_FMA(a, b, c) LC_BY_PRECISION(lc_fma(a, b, c), ((a) * (b) + (c)))

// GCC would read the vector again for each use, and 512-bit loads slow the FMAs around them.
LC_INLINE lc_real lc_load_once(const lc_real *at) {
  lc_real x = *at;
#ifdef LC_VECTOR_AVX512
  __asm__("" : "+v"(x));
#endif
  return x;
}

#endif
