// Elementary functions of whole vectors, from SLEEF or from glibc.
#ifndef LC_VECTOR_MATH_H
#define LC_VECTOR_MATH_H

#include <sleef.h>

#include "kernels/model/real.h"

#if defined(LC_VECTOR_AVX512)
#define SLEEF(name) LC_BY_PRECISION(Sleef_##name##d8_u35avx512f, Sleef_##name##f16_u35avx512f)
#define GLIBC(name) LC_BY_PRECISION("_ZGVeN8v_" #name, "_ZGVeN16v_" #name "f")
#elif defined(LC_VECTOR_AVX2)
#define SLEEF(name) LC_BY_PRECISION(Sleef_##name##d4_u35avx2, Sleef_##name##f8_u35avx2)
#define GLIBC(name) LC_BY_PRECISION("_ZGVdN4v_" #name, "_ZGVdN8v_" #name "f")
#else
#define SLEEF(name) LC_BY_PRECISION(Sleef_##name##d2_u35, Sleef_##name##f4_u35)
#endif

// A recent glibc has these two as well, in libmvec, and its are about a quarter faster.
#if defined(GLIBC) && __GLIBC__ == 2 && __GLIBC_MINOR__ >= 35
#if __has_attribute(noplt)
#define CALLED_DIRECTLY __attribute__((noplt))
#else
#define CALLED_DIRECTLY
#endif
CALLED_DIRECTLY lc_real vector_log2(lc_real x) __asm__(GLIBC(log2));
CALLED_DIRECTLY lc_real vector_exp2(lc_real x) __asm__(GLIBC(exp2));
#else
#define vector_log2 SLEEF(log2)
#define vector_exp2 SLEEF(exp2)
#endif

#endif
