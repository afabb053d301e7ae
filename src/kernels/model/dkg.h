// The disordered Klein-Gordon lattice: its force, the force's tangent, and its energy. Its maps are
// shears: the drift moves q by p, and the kick moves p by the force. power.h explains the boost.
#ifndef LC_DKG_H
#define LC_DKG_H

#include "kernels/model/problem.h"
#include "kernels/model/site.h"

// A site's own spring, and those of its bonds. `coupling` is 1 / W.
LC_INLINE lc_scalar lc_dkg_stiffness(lc_scalar epsilon, int dimensions, lc_scalar coupling) {
  return epsilon + (lc_scalar)(2 * dimensions) * coupling;
}

// The rate of p. `around` is the sum of the neighbours' q, and the boost is that of q^2.
LC_INLINE lc_real lc_dkg_force(lc_real stiffness, lc_real q, lc_real boost, lc_real around,
                               lc_scalar coupling) {
  return lc_fma(-lc_fma(q * boost, q, stiffness), q, around * coupling);
}

// The rate of dp. Here `around` is the sum of the neighbours' dq.
LC_INLINE lc_real lc_dkg_force_tangent(lc_real stiffness, lc_real q, lc_real boost, lc_real dq,
                                       lc_real around, lc_scalar coupling, lc_scalar sigma) {
  return lc_fma(-lc_fma(q * boost * (sigma + 1), q, stiffness), dq, around * coupling);
}

#ifdef LC_PLAIN_DOUBLES
// A site's energy without its bonds.
LC_INLINE double lc_dkg_site_energy(const lc_power *power, double epsilon, lc_site x) {
  double factor = 2 / (power->sigma + 2) * lc_boost(power, x.q * x.q);
  return (x.p * x.p + (epsilon + x.q * x.q * factor) * x.q * x.q) * 0.5;
}

// The density has half of each of the site's bonds. H counts a bond to the wall whole, and so takes
// the bonds in another form.
LC_INLINE lc_site_share lc_dkg_share(const lc_system *system, const lc_neighbourhood *site) {
  double q = site->x.q;
  double own = lc_dkg_site_energy(&system->power, site->epsilon, site->x);
  double stretch = 0;
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k += 2) {
    double before = site->neighbour[k].q - q;
    double after = site->neighbour[k + 1].q - q;
    if (k < 2 * system->dimensions) stretch += before * before + after * after;
  }
  lc_site_share share = {
      own + q * (2 * system->dimensions * q - lc_neighbour_sum(site).q) * system->coupling / 2,
      own + stretch * system->coupling / 4};
  return share;
}

LC_INLINE double lc_dkg_energy_scale(double energy, double density) {
  (void)density;
  return fabs(energy);
}
#endif

#endif
