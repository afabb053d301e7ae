// The number types of the formulas. A kernel computes with lc_real, which is one lc_scalar on the
// host and on a CUDA device, or a SIMD vector of them where LC_VECTOR is defined. An lc_scalar is a
// double, or a float in the second compilation of the fast kernels, which defines LC_IN_SINGLE. The
// host keeps states, sums and files in double, and an engine converts when it loads and stores.
// Contraction is off in every build, so each fused operation is written out.
#ifndef LC_REAL_H
#define LC_REAL_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __CUDACC__
#define LC_INLINE static __host__ __device__ __forceinline__
#else
#define LC_INLINE static inline __attribute__((always_inline))
#endif

#if defined(__CUDA_ARCH__)
#define LC_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__) || defined(__cplusplus)
#define LC_UNROLL
#elif defined(__clang__)
// Its plain `unroll` would act before inlining has made the count known.
#define LC_UNROLL _Pragma("clang loop unroll(full)")
#else
#define LC_UNROLL _Pragma("GCC unroll 16")
#endif

#ifdef __CUDA_ARCH__
#define LC_NO_UNROLL _Pragma("unroll 1")
#else
#define LC_NO_UNROLL
#endif

#ifdef LC_IN_SINGLE
typedef float lc_scalar;
#define LC_BY_PRECISION(in_double, in_single) in_single
#define LC_FOR_PRECISION(name) name##_single
#define LC_MATH(function) function##f
#else
typedef double lc_scalar;
#define LC_BY_PRECISION(in_double, in_single) in_double
#define LC_FOR_PRECISION(name) name
#define LC_MATH(function) function
#endif

// What only the host and the observables need is written for plain doubles alone.
#if !defined(LC_VECTOR) && !defined(LC_IN_SINGLE)
#define LC_PLAIN_DOUBLES
#endif

#ifdef LC_VECTOR
#include "kernels/model/vector.h"
#else
typedef lc_scalar lc_real;
LC_INLINE lc_real lc_splat(lc_scalar x) { return x; }
LC_INLINE lc_real lc_fma(lc_real a, lc_real b, lc_real c) { return LC_MATH(fma)(a, b, c); }
LC_INLINE lc_real lc_fnma(lc_real a, lc_real b, lc_real c) { return LC_MATH(fma)(-a, b, c); }
LC_INLINE lc_real lc_abs(lc_real x) { return LC_MATH(fabs)(x); }
LC_INLINE lc_real lc_max(lc_real a, lc_real b) { return a > b ? a : b; }
LC_INLINE lc_real lc_min(lc_real a, lc_real b) { return a < b ? a : b; }
LC_INLINE lc_real lc_sqrt(lc_real x) { return LC_MATH(sqrt)(x); }
LC_INLINE lc_real lc_round(lc_real x) { return LC_MATH(rint)(x); }
#endif

#endif
