// Lattices of oscillators with any potentials: their force site by site, and their energy. The
// fused kernels take the force in the form of force.h.
#ifndef LC_OSCILLATORS_H
#define LC_OSCILLATORS_H

#include "kernels/model/dkg.h"

#ifndef LC_VECTOR
// Of any real model.
LC_INLINE lc_derivatives lc_derivatives_of(const lc_system *system, lc_potential which,
                                           const lc_site_parameters *at, lc_registers registers,
                                           lc_real x) {
  if (!system->formulas) return lc_dkg_derivatives(system, which, at, x);
  return lc_run_bytecode(&system->formulas->derivatives[which], at, registers, x, true);
}

// The force on a site, and the curvatures that give its tangent.
typedef struct {
  lc_real force, of_site, of_bond[2 * LC_AXES];
} lc_site_force;

// `around` has the q of the neighbours, in the order of lc_neighbourhood.
LC_INLINE lc_site_force lc_force_on(const lc_system *system, lc_parameter_arrays arrays,
                                    lc_registers registers, lc_position site, lc_real q,
                                    const lc_real *around) {
  const lc_site_parameters own = lc_parameters_at(system, arrays, site);
  const lc_derivatives onsite = lc_derivatives_of(system, LC_ONSITE, &own, registers, q);
  lc_site_force found = {-onsite.slope, onsite.curvature, {0}};
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++) {
    const lc_spring spring = lc_spring_to(system, arrays, site, k);
    if (!spring.exists) continue;
    const lc_derivatives bond = lc_derivatives_of(system, LC_BOND, &spring.parameters, registers,
                                                  spring.direction * (around[k] - q));
    found.force += spring.direction * bond.slope;
    found.of_bond[k] = bond.curvature;
  }
  return found;
}

LC_INLINE lc_real lc_tangent_force(const lc_site_force *on, lc_real dq, const lc_real *around) {
  lc_real force = -on->of_site * dq;
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++) force = lc_fma(on->of_bond[k], around[k] - dq, force);
  return force;
}
#endif

#ifdef LC_PLAIN_DOUBLES
LC_INLINE double lc_potential_energy(const lc_system *system, lc_potential which,
                                     const lc_site_parameters *at, double x) {
  double registers[LC_FIRST_CONSTANT];
  const lc_registers own = {registers, 1};
  return lc_run_bytecode(&system->formulas->energy[which], at, own, x, false).slope;
}

LC_INLINE double lc_kinetic_energy(const lc_system *system, const lc_site_parameters *at,
                                   double p) {
  return p * p / 2 * lc_coefficient_at(at, &system->force.inverse_mass);
}

// The density has half of each of the site's bonds, while H counts a bond to the wall whole.
LC_INLINE lc_site_share lc_oscillators_share(const lc_system *system,
                                             const lc_neighbourhood *site) {
  double potential = lc_potential_energy(system, LC_ONSITE, &site->parameters, site->x.q);
  double of_walls = 0;
  LC_NO_UNROLL
  for (int k = 0; k < 2 * system->dimensions; k++) {
    const lc_spring spring = lc_spring_to(system, site->parameters.arrays, site->position, k);
    if (!spring.exists) continue;
    const double r = spring.direction * (site->neighbour[k].q - site->x.q);
    const double half = lc_potential_energy(system, LC_BOND, &spring.parameters, r) / 2;
    potential += half;
    if (spring.ends_at_wall) of_walls += half;
  }
  const double kinetic = lc_kinetic_energy(system, &site->parameters, site->x.p);
  const double density = potential + kinetic;
  lc_site_share share = {density + of_walls, density, kinetic, potential < system->escape.level};
  return share;
}

// Energies may be negative, and sum to 0.
LC_INLINE double lc_oscillators_energy_scale(double energy, double magnitude) {
  (void)energy;
  return magnitude;
}
#endif

#endif
