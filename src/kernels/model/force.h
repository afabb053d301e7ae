// The force of a lattice of oscillators, as the fused kernels get it:
//
//   H = sum p^2 / 2m + sum U(q) + sum over the bonds V(r),   r = the next site's q less this one's
//
// Nearly every potential in use has a derivative that is a polynomial, with perhaps one sine or
// exponential. Such a series needs only its coefficients. Any other potential is bytecode.
#ifndef LC_FORCE_H
#define LC_FORCE_H

#include "kernels/model/exponential.h"
#include "kernels/model/trig.h"

typedef enum { LC_ONSITE, LC_BOND, LC_POTENTIALS } lc_potential;

// The first and second derivative of U or V.
typedef struct {
  lc_real slope, curvature;
} lc_derivatives;

// A number, or one of a realization's arrays of parameters. A bond's has an array for each axis.
typedef struct {
  double value;
  float single;  // a GPU is slow to convert a double
  int16_t array;
  bool varies;
} lc_coefficient;

static inline lc_coefficient lc_uniform_coefficient(double value) {
  lc_coefficient coefficient = {value, (float)value, 0, false};
  return coefficient;
}

static inline lc_coefficient lc_varying_coefficient(int array) {
  lc_coefficient coefficient = {0, 0, (int16_t)array, true};
  return coefficient;
}

LC_INLINE lc_scalar lc_value_of(const lc_coefficient *uniform) {
  return LC_BY_PRECISION(uniform->value, uniform->single);
}

LC_INLINE bool lc_is_zero(const lc_coefficient *coefficient) {
  return !coefficient->varies && lc_value_of(coefficient) == 0;
}

enum { LC_MOST_POWERS = 12 };
typedef enum { LC_NO_FUNCTION, LC_SINE, LC_EXPONENTIAL } lc_series_function;

// The slope is the sum of power[k] x^k, and amplitude times sin(rate x + phase) or exp(rate x) - 1.
typedef struct {
  bool exists;  // if not, the potential has only its bytecode
  int powers;
  lc_series_function function;
  lc_coefficient power[LC_MOST_POWERS], amplitude;
  // These are uniform. The functions take their arguments in whole turns or in octaves, and
  // `scaled_rate` and `phase` are in those units.
  lc_coefficient rate, scaled_rate, phase;
} lc_series;

LC_INLINE bool lc_series_is_zero(const lc_series *series) {
  return series->exists && series->powers == 0 && series->function == LC_NO_FUNCTION;
}

// One step of Horner's rule, for a polynomial and its derivative.
LC_INLINE lc_derivatives lc_add_lower_power(lc_derivatives sum, lc_real x, lc_real coefficient) {
  lc_derivatives longer = {lc_fma(sum.slope, x, coefficient), lc_fma(sum.curvature, x, sum.slope)};
  return longer;
}

LC_INLINE lc_derivatives lc_sine_term(lc_real x, lc_real amplitude, lc_scalar rate,
                                      lc_scalar scaled_rate, lc_scalar phase) {
  lc_direction angle = lc_direction_of(lc_fma(x, lc_splat(scaled_rate), lc_splat(phase)));
  lc_derivatives term = {amplitude * angle.sin, amplitude * rate * angle.cos};
  return term;
}

LC_INLINE lc_derivatives lc_exponential_term(lc_real x, lc_real amplitude, lc_scalar rate,
                                             lc_scalar scaled_rate) {
  lc_real excess = lc_exp2_less_one(x * scaled_rate);
  lc_derivatives term = {amplitude * excess, lc_fma(amplitude * rate, excess, amplitude * rate)};
  return term;
}

typedef enum {
  // Equal harmonic bonds and masses, and U' = (epsilon + c |q|^sigma) q; see dkg.h. The series hold
  // epsilon, which varies, c in the place of q^3, and the bonds' constant.
  LC_FORCE_KLEIN_GORDON,
  LC_FORCE_SERIES,
  LC_FORCE_BYTECODE,  // of one potential, or of both
  LC_FORCE_FORMS
} lc_force_form;

typedef struct {
  lc_force_form form;
  lc_series of[LC_POTENTIALS];
  lc_coefficient inverse_mass;
  // Above 0 if a site that turns by so much changes nothing. Its q is then kept within half of that
  // of 0, since a rotor's would otherwise grow, and lose its digits.
  lc_coefficient period, inverse_period;
  int registers;       // the most that the bytecode of the derivatives needs
  bool rests_at_zero;  // neither potential has a slope there
} lc_force;

LC_INLINE lc_real lc_within_a_turn(lc_real q, lc_scalar period, lc_scalar inverse_period) {
  return lc_fnma(lc_round(q * inverse_period), lc_splat(period), q);
}

// The drift of a site of the orbit. `h` is the map's time over the mass.
LC_INLINE lc_real lc_drifted(const lc_force *force, lc_site x, lc_real h) {
  lc_real q = lc_fma(h, x.p, x.q);
  if (lc_is_zero(&force->period)) return q;
  return lc_within_a_turn(q, lc_value_of(&force->period), lc_value_of(&force->inverse_period));
}

#endif
