// One site, and the operations on it that every model has.
#ifndef LC_SITE_H
#define LC_SITE_H

#include "kernels/model/factor.h"
#include "kernels/model/lattice.h"

// One site of the orbit, or of a deviation vector.
typedef struct {
  lc_real q, p;
} lc_site;

// The cosine and sine of an angle.
typedef struct {
  lc_real cos, sin;
} lc_direction;

// The two numbers that turn a site through an angle. Beside the sine, double precision has
// the cosine, and single precision the tangent of half the angle; see lc_rotate.
typedef struct {
  lc_real cos_or_tan, sin;
} lc_turn;

LC_INLINE lc_site lc_site_zero(void) {
  lc_site zero = {lc_splat(0), lc_splat(0)};
  return zero;
}

LC_INLINE lc_site lc_site_scale(lc_site x, lc_scalar factor) {
  lc_site scaled = {x.q * factor, x.p * factor};
  return scaled;
}

LC_INLINE lc_site lc_site_times(lc_site x, lc_factor factor) {
  lc_site scaled = {lc_times_factor(x.q, factor), lc_times_factor(x.p, factor)};
  return scaled;
}

LC_INLINE lc_real lc_site_dot(lc_site a, lc_site b) { return lc_fma(a.q, b.q, a.p * b.p); }

// s = (q^2 + p^2) / 2. For every model, this is what makes a window grow.
LC_INLINE lc_real lc_site_norm(lc_site x) { return lc_site_dot(x, x) * (lc_scalar)0.5; }

// One coordinate moves by h times a rate that does not depend on it.
LC_INLINE lc_real lc_shear(lc_real x, lc_real rate, lc_scalar h) {
  return lc_fma(lc_splat(h), rate, x);
}

#endif
