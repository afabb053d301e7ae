// Sine and cosine for the fast kernels: a short polynomial for the usual small angle, and a longer
// way that is right for any angle.
#ifndef LC_TRIG_H
#define LC_TRIG_H

#include "kernels/formulas.h"
#include "kernels/trig_table.h"

// terms[k] multiplies x^k: even k make the cosine and odd k the sine.
LC_INLINE lc_turn lc_turn_polynomial(lc_real x, lc_real x_squared, const double *terms,
                                     int degree) {
  lc_turn turn = {lc_splat(terms[degree & ~1]), lc_splat(terms[(degree - 1) | 1])};
  LC_UNROLL
  for (int k = degree - 2; k >= 0; k--) {
    if (k % 2) {
      turn.sin = lc_fma(turn.sin, x_squared, lc_splat(terms[k]));
    } else {
      turn.cos = lc_fma(turn.cos, x_squared, lc_splat(terms[k]));
    }
  }
  turn.sin *= x;
  return turn;
}

// gain times the cosine and sine of an angle given in whole turns. Taking out quarter turns is
// exact in these units, so the only error is the rounding that the angle already has.
LC_INLINE lc_turn lc_turn_any(lc_real turns, double gain) {
  const double terms[] = {LC_TRIG_TERMS_14};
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
