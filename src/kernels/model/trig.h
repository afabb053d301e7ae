// Sine and cosine for the fast kernels: a short polynomial for the usual small angle, and a longer
// way that is right for any angle.
#ifndef LC_TRIG_H
#define LC_TRIG_H

#include "kernels/model/site.h"
#include "kernels/model/trig_table.h"

// terms[n] multiplies x^n: even n make the cosine and odd n the sine. This is Horner's rule for
// some terms, from the last down to terms[0], whose power is odd or not. Each term serves all
// `count` angles before the next is loaded.
LC_INLINE void lc_add_terms(const lc_real *x_squared, int count, const lc_scalar *terms,
                            int starts_odd, int term_count, lc_turn *turn) {
  LC_UNROLL
  for (int n = term_count - 1; n >= 0; n--) {
    LC_UNROLL
    for (int k = 0; k < count; k++) {
      if ((n + starts_odd) % 2) {
        turn[k].sin = lc_fma(turn[k].sin, x_squared[k], lc_splat(terms[n]));
      } else {
        turn[k].cos = lc_fma(turn[k].cos, x_squared[k], lc_splat(terms[n]));
      }
    }
  }
}

// For turns that already have the terms of `degree`, of the one below it, and of any above.
LC_INLINE void lc_finish_turns(const lc_real *x, const lc_real *x_squared, int count,
                               const lc_scalar *terms, int degree, lc_turn *turn) {
  lc_add_terms(x_squared, count, terms, 0, degree - 1, turn);
  LC_UNROLL
  for (int k = 0; k < count; k++) turn[k].sin *= x[k];
}

LC_INLINE void lc_turn_polynomials(const lc_real *x, const lc_real *x_squared, int count,
                                   const lc_scalar *terms, int degree, lc_turn *turn) {
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    turn[k].cos = lc_splat(terms[degree & ~1]);
    turn[k].sin = lc_splat(terms[(degree - 1) | 1]);
  }
  lc_finish_turns(x, x_squared, count, terms, degree, turn);
}

LC_INLINE lc_turn lc_turn_polynomial(lc_real x, lc_real x_squared, const lc_scalar *terms,
                                     int degree) {
  lc_turn turn;
  lc_turn_polynomials(&x, &x_squared, 1, terms, degree, &turn);
  return turn;
}

// gain times the cosine and sine of an angle given in whole turns. Taking out quarter turns is
// exact in these units, so the only error is the rounding that the angle already has.
LC_INLINE lc_turn lc_turn_any(lc_real turns, lc_scalar gain) {
  const lc_scalar terms[] = {LC_TRIG_TERMS_14};
  lc_real quarters = (turns - lc_round(turns)) * 4.0;
  lc_real whole = lc_round(quarters);
  lc_real rest = (quarters - whole) * 1.5707963267948966;
  lc_turn small = lc_turn_polynomial(rest, rest * rest, terms, LC_TRIG_MAX_DEGREE);
  // For whole = -2 ... 2 these are the cosine and sine of whole * pi / 2.
  lc_real cos_whole = (1.0 - lc_abs(whole)) * gain;
  lc_real sin_whole = whole * (2.0 - lc_abs(whole)) * gain;
  lc_turn turn = {small.cos * cos_whole - small.sin * sin_whole,
                  small.sin * cos_whole + small.cos * sin_whole};
  return turn;
}

#endif
