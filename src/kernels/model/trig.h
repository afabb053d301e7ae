// Sine and cosine for the fast kernels: a short polynomial for the usual small angle, and a longer
// way that is right for any angle.
#ifndef LC_TRIG_H
#define LC_TRIG_H

#include "kernels/model/site.h"
#include "kernels/model/trig_table.h"

// Odd terms make the sine and even ones the cosine or the tangent; see trig_table.h. This is
// Horner's rule for some terms, from the last down to terms[0], whose power is odd or not. Each
// term serves all `count` angles before the next is loaded.
LC_INLINE void lc_add_terms(const lc_real *x_squared, int count, const lc_scalar *terms,
                            int starts_odd, int term_count, lc_turn *turn) {
  LC_UNROLL
  for (int n = term_count - 1; n >= 0; n--) {
    LC_UNROLL
    for (int k = 0; k < count; k++) {
      if ((n + starts_odd) % 2) {
        turn[k].sin = lc_fma(turn[k].sin, x_squared[k], lc_splat(terms[n]));
      } else {
        turn[k].cos_or_tan = lc_fma(turn[k].cos_or_tan, x_squared[k], lc_splat(terms[n]));
      }
    }
  }
}

// For turns that already have the terms of `degree`, of the one below it, and of any above.
LC_INLINE void lc_finish_turns(const lc_real *x, const lc_real *x_squared, int count,
                               const lc_scalar *terms, int degree, lc_turn *turn) {
  lc_add_terms(x_squared, count, terms, 0, degree - 1, turn);
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    turn[k].sin *= x[k];
#ifdef LC_IN_SINGLE
    turn[k].cos_or_tan *= x[k];
#endif
  }
}

LC_INLINE void lc_turn_polynomials(const lc_real *x, const lc_real *x_squared, int count,
                                   const lc_scalar *terms, int degree, lc_turn *turn) {
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    turn[k].cos_or_tan = lc_splat(terms[degree & ~1]);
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

// The longest polynomial, for an angle of at most a quarter of a turn in single precision, and half
// of that in double.
LC_INLINE lc_turn lc_turn_reduced(lc_real angle) {
  const lc_scalar terms[] = {LC_TRIG_LONGEST_TERMS};
  return lc_turn_polynomial(angle, angle * angle, terms, LC_TRIG_MAX_DEGREE);
}

// The functions below take an angle in whole turns. Taking out half or quarter turns is exact in
// these units, so the only error is the rounding that the angle already has.
#ifdef LC_IN_SINGLE
// Shears cannot make half a turn. What is left of the angle is given here, and `sign` is -1 where
// the site must be negated as well.
LC_INLINE lc_turn lc_turn_any(lc_real turns, lc_real *sign) {
  lc_real halves = (turns - lc_round(turns)) * 2.0F;
  lc_real whole = lc_round(halves);
  *sign = 1.0F - 2.0F * lc_abs(whole);
  return lc_turn_reduced((halves - whole) * 3.14159265F);
}

LC_INLINE lc_direction lc_direction_of(lc_real turns) {
  lc_real sign;
  lc_turn turn = lc_turn_any(turns, &sign);
  lc_direction direction = {lc_fnma(turn.cos_or_tan, turn.sin, lc_splat(1)) * sign,
                            turn.sin * sign};
  return direction;
}
#else
// gain times the cosine and sine.
LC_INLINE lc_turn lc_turn_any(lc_real turns, lc_scalar gain) {
  lc_real quarters = (turns - lc_round(turns)) * 4.0;
  lc_real whole = lc_round(quarters);
  lc_turn small = lc_turn_reduced((quarters - whole) * 1.5707963267948966);
  // For whole = -2 ... 2 these are the cosine and sine of whole * pi / 2.
  lc_real cos_whole = (1.0 - lc_abs(whole)) * gain;
  lc_real sin_whole = whole * (2.0 - lc_abs(whole)) * gain;
  lc_turn turn = {small.cos_or_tan * cos_whole - small.sin * sin_whole,
                  small.sin * cos_whole + small.cos_or_tan * sin_whole};
  return turn;
}

LC_INLINE lc_direction lc_direction_of(lc_real turns) {
  lc_turn turn = lc_turn_any(turns, 1);
  lc_direction direction = {turn.cos_or_tan, turn.sin};
  return direction;
}
#endif

#endif
