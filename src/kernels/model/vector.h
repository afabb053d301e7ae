// SIMD vectors of doubles, for whichever instruction set this file is compiled for. Taking from the
// previous or next lane shifts in a zero; rolling the lanes brings the outermost one round instead.
#ifndef LC_VECTOR_H
#define LC_VECTOR_H

#if defined(LC_VECTOR_AVX512)
#include <immintrin.h>

enum { LC_LANES = 8, LC_REGISTERS = 32 };
typedef __m512d lc_real;
typedef __mmask8 lc_mask;
LC_INLINE lc_real lc_splat(lc_scalar x) { return _mm512_set1_pd(x); }
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return _mm512_fmadd_pd(a, b, c); }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return _mm512_fnmadd_pd(a, b, c); }
LC_INLINE lc_real lc_abs(lc_real x) { return _mm512_abs_pd(x); }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return _mm512_max_pd(a, b); }
LC_INLINE lc_real lc_round(lc_real x) { return _mm512_roundscale_pd(x, _MM_FROUND_NO_EXC); }
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
LC_INLINE bool lc_any(lc_mask mask) { return mask != 0; }
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return _mm512_mask_blend_pd(mask, no, yes);
}
LC_INLINE lc_real lc_from_previous_lane(lc_real x) {
  return (lc_real)_mm512_alignr_epi64((__m512i)x, _mm512_setzero_si512(), 7);
}
LC_INLINE lc_real lc_from_next_lane(lc_real x) {
  return (lc_real)_mm512_alignr_epi64(_mm512_setzero_si512(), (__m512i)x, 1);
}
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) {
  return (lc_real)_mm512_alignr_epi64((__m512i)x, (__m512i)x, 7);
}
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) {
  return (lc_real)_mm512_alignr_epi64((__m512i)x, (__m512i)x, 1);
}
LC_INLINE lc_real lc_sqrt(lc_real x) { return _mm512_sqrt_pd(x); }

#elif defined(LC_VECTOR_AVX2)
#include <immintrin.h>

enum { LC_LANES = 4, LC_REGISTERS = 16 };
typedef __m256d lc_real;
typedef __m256d lc_mask;
LC_INLINE lc_real lc_splat(lc_scalar x) { return _mm256_set1_pd(x); }
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return _mm256_fmadd_pd(a, b, c); }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return _mm256_fnmadd_pd(a, b, c); }
LC_INLINE lc_real lc_abs(lc_real x) { return _mm256_andnot_pd(lc_splat(-0.0), x); }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return _mm256_max_pd(a, b); }
LC_INLINE lc_real lc_round(lc_real x) { return _mm256_round_pd(x, _MM_FROUND_NO_EXC); }
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
LC_INLINE bool lc_any(lc_mask mask) { return _mm256_movemask_pd(mask) != 0; }
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return _mm256_blendv_pd(no, yes, mask);
}
LC_INLINE lc_real lc_from_previous_lane(lc_real x) {
  return _mm256_blend_pd(_mm256_permute4x64_pd(x, 0x90), _mm256_setzero_pd(), 1);
}
LC_INLINE lc_real lc_from_next_lane(lc_real x) {
  return _mm256_blend_pd(_mm256_permute4x64_pd(x, 0xf9), _mm256_setzero_pd(), 8);
}
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) { return _mm256_permute4x64_pd(x, 0x93); }
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) { return _mm256_permute4x64_pd(x, 0x39); }
LC_INLINE lc_real lc_sqrt(lc_real x) { return _mm256_sqrt_pd(x); }

#else
// Two lanes are what every 64-bit processor has: SSE2, NEON or VSX.
enum { LC_LANES = 2, LC_REGISTERS = 16 };
typedef double lc_real __attribute__((vector_size(16)));
typedef int64_t lc_mask __attribute__((vector_size(16)));
LC_INLINE lc_real lc_splat(lc_scalar x) { return (lc_real){x, x}; }
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) {
#ifdef FP_FAST_FMA
  return (lc_real){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
#else
  return a * b + c;
#endif
}
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) {
#ifdef FP_FAST_FMA
  return lc_fma(-a, b, c);
#else
  return c - a * b;
#endif
}
LC_INLINE lc_mask lc_less(lc_real a, lc_real b) { return (lc_mask)(a < b); }
LC_INLINE bool lc_any(lc_mask mask) { return (mask[0] | mask[1]) != 0; }
LC_INLINE lc_real lc_select(lc_mask mask, lc_real yes, lc_real no) {
  return (lc_real)((mask & (lc_mask)yes) | (~mask & (lc_mask)no));
}
LC_INLINE lc_real lc_abs(lc_real x) { return (lc_real){fabs(x[0]), fabs(x[1])}; }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return lc_select(lc_less(b, a), a, b); }
LC_INLINE lc_real lc_round(lc_real x) { return (lc_real){rint(x[0]), rint(x[1])}; }
LC_INLINE lc_real lc_from_previous_lane(lc_real x) { return (lc_real){0, x[0]}; }
LC_INLINE lc_real lc_from_next_lane(lc_real x) { return (lc_real){x[1], 0}; }
LC_INLINE lc_real lc_lanes_rolled_up(lc_real x) { return (lc_real){x[1], x[0]}; }
LC_INLINE lc_real lc_lanes_rolled_down(lc_real x) { return (lc_real){x[1], x[0]}; }
LC_INLINE lc_real lc_sqrt(lc_real x) { return (lc_real){sqrt(x[0]), sqrt(x[1])}; }
#endif

// GCC would read the vector again for each use, and 512-bit loads slow the FMAs around them.
LC_INLINE lc_real lc_load_once(const lc_real *at) {
  lc_real x = *at;
#ifdef LC_VECTOR_AVX512
  __asm__("" : "+v"(x));
#endif
  return x;
}

#endif
