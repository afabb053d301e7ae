// The disordered discrete nonlinear Schroedinger lattice: its exact maps, their tangent maps, and
// its energy. Every back end loops over these. power.h explains the power over n.
#ifndef LC_DDNLS_H
#define LC_DDNLS_H

#include "kernels/model/neighbourhood.h"

// beta s^(sigma / 2) is this strength times (q^2 + p^2)^(sigma / 2).
LC_INLINE double lc_ddnls_strength(const lc_system *system) {
  return system->beta * system->power.half_to_the_power;
}

// Left to itself, a site turns at this frequency. `n` is its q^2 + p^2.
LC_INLINE lc_real lc_ddnls_frequency(lc_real epsilon, lc_real n, lc_real power_over_n,
                                     lc_scalar strength) {
  return lc_fma(power_over_n * strength, n, epsilon);
}

// A rounded cosine and sine change the norm the same way in every step wherever the angle is
// constant, as in a packet's tails. A double can afford that. A float is turned by three shears,
// which keep area however their factors are rounded.
LC_INLINE lc_site lc_rotate(lc_site x, lc_turn turn) {
#ifdef LC_IN_SINGLE
  lc_real q = lc_fma(turn.cos_or_tan, x.p, x.q);
  lc_real p = lc_fnma(turn.sin, q, x.p);
  lc_site turned = {lc_fma(turn.cos_or_tan, p, q), p};
#else
  lc_site turned = {lc_fma(x.p, turn.sin, x.q * turn.cos_or_tan),
                    lc_fma(-x.q, turn.sin, x.p * turn.cos_or_tan)};
#endif
  return turned;
}

// The tangent of lc_rotate, which took x to `turned`. A deviation that changes the site's norm also
// changes its angle; `twist` is sigma times the strength times the map's duration.
LC_INLINE lc_site lc_rotate_tangent(lc_site d, lc_site x, lc_site turned, lc_turn turn,
                                    lc_real power_over_n, lc_scalar twist) {
  lc_real k = lc_site_dot(x, d) * (power_over_n * twist);
  lc_site r = lc_rotate(d, turn);
  lc_site twisted = {lc_fma(k, turned.p, r.q), lc_fma(-k, turned.q, r.p)};
  return twisted;
}

// The same tangent map as a matrix, for a site with many deviation vectors: what becomes of a unit
// dq, and of a unit dp. Only doubles have several vectors, so the turn has its cosine.
typedef struct {
  lc_site of_dq, of_dp;
} lc_site_matrix;

LC_INLINE lc_site_matrix lc_rotate_matrix(lc_site x, lc_site turned, lc_turn turn,
                                          lc_real power_over_n, lc_scalar twist) {
  lc_real by_dq = x.q * (power_over_n * twist);
  lc_real by_dp = x.p * (power_over_n * twist);
  lc_site_matrix matrix = {
      {lc_fma(by_dq, turned.p, turn.cos_or_tan), lc_fnma(by_dq, turned.q, -turn.sin)},
      {lc_fma(by_dp, turned.p, turn.sin), lc_fnma(by_dp, turned.q, turn.cos_or_tan)}};
  return matrix;
}

LC_INLINE lc_site lc_apply_matrix(lc_site_matrix matrix, lc_site d) {
  lc_site moved = {lc_fma(matrix.of_dq.q, d.q, matrix.of_dp.q * d.p),
                   lc_fma(matrix.of_dq.p, d.q, matrix.of_dp.p * d.p)};
  return moved;
}

// A bond turns the q of each of its ends with the p of the other. This is one such turn for a time
// h, short of the factor cos h that all four values share.
LC_INLINE void lc_bond_pair(lc_real *q, lc_real *other_p, lc_real tan_h) {
  lc_real old_q = *q;
  *q = lc_fnma(tan_h, *other_p, old_q);
  *other_p = lc_fma(tan_h, old_q, *other_p);
}

LC_INLINE void lc_bond_both(lc_site *a, lc_site *b, lc_real tan_h) {
  lc_bond_pair(&a->q, &b->p, tan_h);
  lc_bond_pair(&b->q, &a->p, tan_h);
}

// One end of a bond, where the other end belongs to another lane or thread.
LC_INLINE lc_site lc_bond(lc_site x, lc_site partner, lc_real tan_h) {
  lc_bond_both(&x, &partner, tan_h);
  return x;
}

#ifdef LC_PLAIN_DOUBLES
LC_INLINE lc_site_share lc_ddnls_share(const lc_system *system, const lc_neighbourhood *site) {
  double s = lc_site_norm(site->x);
  double factor = 2 / (system->power.sigma + 2) * system->beta * lc_power_over_n(&system->power, s);
  lc_site_share share = {s * lc_fma(factor, s, lc_parameter(&site->parameters, 0)) -
                             lc_site_dot(site->x, lc_neighbour_sum(site)) * 0.5,
                         s, 0, false};
  return share;
}

// H(0) may be near 0, so an error of the energy is measured against the norm.
LC_INLINE double lc_ddnls_energy_scale(double energy, double density) {
  (void)energy;
  return density;
}
#endif

#endif
