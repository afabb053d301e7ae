// The disordered Klein-Gordon lattice, and the force of all lattices of its form: equal harmonic
// bonds, and U' = (epsilon + c |q|^sigma) q. In DKG itself c is 1, and the bonds' constant 1 / W.
#ifndef LC_DKG_H
#define LC_DKG_H

#include "kernels/model/neighbourhood.h"

static inline lc_force lc_dkg_force(double coupling) {
  lc_force force;
  memset(&force, 0, sizeof force);
  force.form = LC_FORCE_KLEIN_GORDON;
  force.of[LC_ONSITE].power[1] = lc_varying_coefficient(0);
  force.of[LC_ONSITE].power[3] = force.inverse_mass = lc_uniform_coefficient(1);
  force.of[LC_BOND].power[1] = lc_uniform_coefficient(coupling);
  force.registers = 1;
  force.rests_at_zero = true;
  return force;
}

LC_INLINE lc_scalar lc_coupling(const lc_system *system) {
  return lc_value_of(&system->force.of[LC_BOND].power[1]);
}

LC_INLINE lc_scalar lc_anharmonicity(const lc_system *system) {
  return lc_value_of(&system->force.of[LC_ONSITE].power[3]);
}

// Which of the parameters is epsilon.
LC_INLINE int lc_epsilon_array(const lc_system *system) {
  return system->force.form == LC_FORCE_KLEIN_GORDON ? system->force.of[LC_ONSITE].power[1].array
                                                     : 0;
}

// A site's own spring, and those of its bonds.
LC_INLINE lc_scalar lc_dkg_stiffness(lc_scalar epsilon, int dimensions, lc_scalar coupling) {
  return epsilon + (lc_scalar)(2 * dimensions) * coupling;
}

// The rate of p, where `power` is |q|^sigma and `around` the sum of the neighbours' q. With dq in
// place of each q, and sigma + 1 times the anharmonicity, it is the rate of dp.
LC_INLINE lc_real lc_dkg_rate(lc_real stiffness, lc_real power, lc_scalar anharmonicity, lc_real q,
                              lc_real around, lc_scalar coupling) {
  return lc_fnma(lc_fma(power, lc_splat(anharmonicity), stiffness), q, around * coupling);
}

#ifndef LC_VECTOR
LC_INLINE lc_derivatives lc_dkg_derivatives(const lc_system *system, lc_potential which,
                                            const lc_site_parameters *at, lc_real x) {
  lc_derivatives found = {lc_coupling(system) * x, lc_coupling(system)};
  if (which == LC_BOND) return found;
  const lc_real epsilon = lc_parameter(at, 0);
  const lc_real power = x * x * lc_power_over_n(&system->power, x * x);
  found.slope = (epsilon + power) * x;
  found.curvature = lc_fma(lc_sigma_of(&system->power) + 1, power, epsilon);
  return found;
}
#endif

#ifdef LC_PLAIN_DOUBLES
// A site's energy without its bonds.
LC_INLINE double lc_dkg_site_energy(const lc_power *power, double epsilon, lc_site x) {
  double factor = 2 / (power->sigma + 2) * lc_power_over_n(power, x.q * x.q);
  return (x.p * x.p + (epsilon + x.q * x.q * factor) * x.q * x.q) * 0.5;
}

// The density has half of each of the site's bonds. H counts a bond to the wall whole, and so takes
// the bonds in another form.
LC_INLINE lc_site_share lc_dkg_share(const lc_system *system, const lc_neighbourhood *site) {
  double q = site->x.q;
  double own = lc_dkg_site_energy(&system->power, lc_parameter(&site->parameters, 0), site->x);
  double stretch = 0;
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k += 2) {
    double before = site->neighbour[k].q - q;
    double after = site->neighbour[k + 1].q - q;
    if (k < 2 * system->dimensions) stretch += before * before + after * after;
  }
  lc_site_share share = {
      own + q * (2 * system->dimensions * q - lc_neighbour_sum(site).q) * lc_coupling(system) / 2,
      own + stretch * lc_coupling(system) / 4, 0, false};
  return share;
}

LC_INLINE double lc_dkg_energy_scale(double energy, double density) {
  (void)density;
  return fabs(energy);
}
#endif

#endif
