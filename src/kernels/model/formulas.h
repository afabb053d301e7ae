// The exact maps, their tangent maps and the site energies. Every back end loops over these.
#ifndef LC_FORMULAS_H
#define LC_FORMULAS_H

#include "kernels/model/real.h"

// One site of the orbit, or of a deviation vector.
typedef struct {
  lc_real q, p;
} lc_site;

typedef struct {
  lc_real cos, sin;
} lc_turn;

LC_INLINE lc_site lc_site_zero(void) {
  lc_site zero = {lc_splat(0), lc_splat(0)};
  return zero;
}

LC_INLINE lc_site lc_site_scale(lc_site x, double factor) {
  lc_site scaled = {x.q * factor, x.p * factor};
  return scaled;
}

LC_INLINE lc_real lc_site_dot(lc_site a, lc_site b) { return lc_fma(a.q, b.q, a.p * b.p); }

// DDNLS, on site: the site turns at the frequency epsilon + beta s, where s = (q^2 + p^2) / 2.
LC_INLINE lc_real lc_frequency(lc_real epsilon, lc_site x, double half_beta) {
  return lc_fma(lc_splat(half_beta), lc_site_dot(x, x), epsilon);
}

LC_INLINE lc_site lc_rotate(lc_site x, lc_turn turn) {
  lc_site turned = {lc_fma(x.p, turn.sin, x.q * turn.cos), lc_fma(-x.q, turn.sin, x.p * turn.cos)};
  return turned;
}

// The tangent of lc_rotate, which took x to `turned`. `twist` is beta times the map's duration.
LC_INLINE lc_site lc_rotate_tangent(lc_site d, lc_site x, lc_site turned, lc_turn turn,
                                    double twist) {
  lc_real k = lc_site_dot(x, d) * twist;
  lc_site r = lc_rotate(d, turn);
  lc_site twisted = {lc_fma(k, turned.p, r.q), lc_fma(-k, turned.q, r.p)};
  return twisted;
}

// One coordinate moves by h times a rate that does not depend on it: the maps B and C.
LC_INLINE lc_real lc_shear(lc_real x, lc_real rate, double h) {
  return lc_fma(lc_splat(h), rate, x);
}

// One end of a bond for a time h, short of the factor cos h that both ends share.
LC_INLINE lc_site lc_bond(lc_site x, lc_site partner, lc_real tan_h) {
  lc_site moved = {lc_fnma(tan_h, partner.p, x.q), lc_fma(tan_h, partner.q, x.p)};
  return moved;
}

LC_INLINE void lc_bond_both(lc_site *a, lc_site *b, lc_real tan_h) {
  lc_site old_a = *a;
  *a = lc_bond(old_a, *b, tan_h);
  *b = lc_bond(*b, old_a, tan_h);
}

LC_INLINE lc_real lc_ddnls_density(lc_site x) { return lc_site_dot(x, x) * 0.5; }

// A site's share of H, given the sum of its neighbours.
LC_INLINE lc_real lc_ddnls_energy(lc_real epsilon, lc_site x, lc_site neighbours, double beta) {
  lc_real s = lc_ddnls_density(x);
  return s * lc_fma(lc_splat(0.5 * beta), s, epsilon) - lc_site_dot(x, neighbours) * 0.5;
}

// DKG: a site's own spring and its 2D bonds, where `coupling` is 1 / W.
LC_INLINE double lc_dkg_stiffness(double epsilon, int dimensions, double coupling) {
  return epsilon + 2 * dimensions * coupling;
}

// The rate of p, given the sum of the neighbours' q.
LC_INLINE lc_real lc_dkg_force(lc_real stiffness, lc_real q, lc_real around, double coupling) {
  return lc_fma(-lc_fma(q, q, stiffness), q, around * coupling);
}

LC_INLINE lc_real lc_dkg_force_tangent(lc_real stiffness, lc_real q, lc_real dq, lc_real around,
                                       double coupling) {
  return lc_fma(-lc_fma(q * 3.0, q, stiffness), dq, around * coupling);
}

// A site's energy without its bonds.
LC_INLINE lc_real lc_dkg_site_energy(lc_real epsilon, lc_site x) {
  return (x.p * x.p + (epsilon + x.q * x.q * 0.5) * x.q * x.q) * 0.5;
}

#endif
