// The curvatures of the potentials around one oscillator, for the host and for a GPU.
#ifndef LC_CURVATURES_H
#define LC_CURVATURES_H

#include "kernels/model/oscillators.h"

// Of a potential's curvature: its size at 0, its largest size, and its largest change from that at
// 0. Summed over a site and divided by the mass, they bound the squared frequencies.
typedef struct {
  double at_rest, largest, change;
} lc_curvatures;

// One of the potentials at one place.
typedef struct {
  const lc_system *system;
  lc_potential which;
  lc_site_parameters at;
} lc_well;

// A potential may be singular at single points, which say nothing about the motion.
LC_INLINE double lc_curvature_at(const lc_well *w, double x) {
  double registers[LC_FIRST_CONSTANT];
  const lc_registers own = {registers, 1};
  double found = lc_derivatives_of(w->system, w->which, &w->at, own, x).curvature;
  return fabs(found) < INFINITY ? found : 0;
}

LC_INLINE void lc_include_curvature(lc_curvatures *all, double at_rest, double curvature) {
  all->largest = fmax(all->largest, fabs(curvature));
  all->change = fmax(all->change, fabs(curvature - at_rest));
}

// Over the places that can be reached from x with so much energy, as far as the next barrier.
LC_INLINE lc_curvatures lc_curvatures_within_reach(const lc_well *w, double x, double energy) {
  const double at_rest = lc_curvature_at(w, 0);
  lc_curvatures all = {fabs(at_rest), 0, 0};
  lc_include_curvature(&all, at_rest, lc_curvature_at(w, x));
  const double start = energy > 0 ? lc_potential_energy(w->system, w->which, &w->at, x) : 0;
  LC_NO_UNROLL
  for (int side = -1; side <= 1 && energy > 0; side += 2) {
    for (int halvings = 160; halvings > -160;) {
      const double there = x + side * exp2(-halvings / 4.0);
      const double rise = lc_potential_energy(w->system, w->which, &w->at, there) - start;
      if (!(fabs(rise) <= energy)) break;
      lc_include_curvature(&all, at_rest, lc_curvature_at(w, there));
      halvings -= fabs(rise) < 1e-9 * energy && halvings > 24 ? 8 : 1;
    }
  }
  return all;
}

// By Gershgorin's theorem, each bond counts twice. It may also take the energy of both its ends.
LC_INLINE lc_curvatures lc_curvatures_of_site(const lc_system *system, const lc_neighbourhood *site,
                                              double energy) {
  const lc_well own = {system, LC_ONSITE, site->parameters};
  lc_curvatures sum = lc_curvatures_within_reach(&own, site->x.q, energy);
  LC_NO_UNROLL
  for (int k = 0; k < 2 * system->dimensions; k++) {
    const lc_spring spring = lc_spring_to(system, site->parameters.arrays, site->position, k);
    if (!spring.exists) continue;
    const lc_well well = {system, LC_BOND, spring.parameters};
    const lc_curvatures bond = lc_curvatures_within_reach(
        &well, spring.direction * (site->neighbour[k].q - site->x.q), 2 * energy);
    sum.at_rest += 2 * bond.at_rest;
    sum.largest += 2 * bond.largest;
    sum.change += 2 * bond.change;
  }
  const double inverse_mass = lc_coefficient_at(&own.at, &system->force.inverse_mass);
  const lc_curvatures over_mass = {sum.at_rest * inverse_mass, sum.largest * inverse_mass,
                                   sum.change * inverse_mass};
  return over_mass;
}

LC_INLINE lc_curvatures lc_larger_curvatures(lc_curvatures a, lc_curvatures b) {
  const lc_curvatures larger = {fmax(a.at_rest, b.at_rest), fmax(a.largest, b.largest),
                                fmax(a.change, b.change)};
  return larger;
}

// That of a parametric resonance, as for DKG.
LC_INLINE double lc_stretching_rate_at(lc_curvatures all) {
  return all.change > 0 ? fmin(all.change / 8 / sqrt(all.at_rest), sqrt(all.change) / 4) : 0;
}

#endif
