#include "kernels/model/stiffness.h"

#include "kernels/model/oscillators.h"

// Of a potential's curvature: its size at 0, its largest size, and its largest change from that at
// 0. Summed over a site and divided by the mass, they bound the squared frequencies.
typedef struct {
  double at_rest, largest, change;
} curvatures;

// One of the potentials at one place.
typedef struct {
  const lc_system *system;
  lc_potential which;
  lc_site_parameters at;
} well;

// A potential may be singular at single points, which say nothing about the motion.
static double curvature_at(const well *w, double x) {
  double registers[LC_FIRST_CONSTANT];
  double found =
      lc_derivatives_of(w->system, w->which, &w->at, (lc_registers){registers, 1}, x).curvature;
  return isfinite(found) ? found : 0;
}

static void include(curvatures *all, double at_rest, double curvature) {
  all->largest = fmax(all->largest, fabs(curvature));
  all->change = fmax(all->change, fabs(curvature - at_rest));
}

// Over the places that can be reached from x with so much energy, as far as the next barrier.
static curvatures within_reach(const well *w, double x, double energy) {
  const double at_rest = curvature_at(w, 0);
  curvatures all = {fabs(at_rest), 0, 0};
  include(&all, at_rest, curvature_at(w, x));
  const double start = energy > 0 ? lc_potential_energy(w->system, w->which, &w->at, x) : 0;
  for (int side = -1; side <= 1 && energy > 0; side += 2) {
    for (int halvings = 160; halvings > -160;) {
      const double there = x + side * exp2(-halvings / 4.0);
      const double rise = lc_potential_energy(w->system, w->which, &w->at, there) - start;
      if (!(fabs(rise) <= energy)) break;
      include(&all, at_rest, curvature_at(w, there));
      halvings -= fabs(rise) < 1e-9 * energy && halvings > 24 ? 8 : 1;
    }
  }
  return all;
}

static double q_at(const lc_fields *state, lc_position site) {
  if (!lc_window_holds(state->window, site)) return 0;
  return lc_field(state, LC_Q)[lc_window_index(state->window, site)];
}

// By Gershgorin's theorem, each bond counts twice. It may also take the energy of both its ends.
static curvatures of_site(const lc_system *system, lc_parameter_arrays arrays,
                          const lc_fields *state, lc_position site, double energy) {
  const well own = {system, LC_ONSITE, lc_parameters_at(system, arrays, site)};
  const double q = q_at(state, site);
  curvatures sum = within_reach(&own, q, energy);
  for (int k = 0; k < 2 * system->dimensions; k++) {
    const lc_spring spring = lc_spring_to(system, arrays, site, k);
    if (!spring.exists) continue;
    const double next = q_at(state, lc_neighbour(system, site, LC_COLUMN - k / 2, k % 2));
    const curvatures bond = within_reach(&(well){system, LC_BOND, spring.parameters},
                                         spring.direction * (next - q), 2 * energy);
    sum = (curvatures){sum.at_rest + 2 * bond.at_rest, sum.largest + 2 * bond.largest,
                       sum.change + 2 * bond.change};
  }
  const double inverse_mass = lc_coefficient_at(&own.at, &system->force.inverse_mass);
  return (curvatures){sum.at_rest * inverse_mass, sum.largest * inverse_mass,
                      sum.change * inverse_mass};
}

static curvatures larger_of(curvatures a, curvatures b) {
  return (curvatures){fmax(a.at_rest, b.at_rest), fmax(a.largest, b.largest),
                      fmax(a.change, b.change)};
}

// Every site as it is, and the one with the most kinetic energy as far as that can take it.
static curvatures of_lattice(const lc_system *system, const double *parameters,
                             const lc_fields *state, double *fastest_speed) {
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  curvatures all = {0, 0, 0};
  lc_position hottest = {{0}};
  double most_energy = 0;
  const double *p = lc_field(state, LC_P);
  LC_FOR_EACH_SITE (site, state->window) {
    const lc_site_parameters own = lc_parameters_at(system, arrays, site);
    const double energy = lc_kinetic_energy(system, &own, *p);
    *fastest_speed =
        fmax(*fastest_speed, fabs(*p++) * lc_coefficient_at(&own, &system->force.inverse_mass));
    if (energy > most_energy) hottest = site;
    most_energy = fmax(most_energy, energy);
    all = larger_of(all, of_site(system, arrays, state, site, 0));
  }
  return larger_of(all, of_site(system, arrays, state, hottest, most_energy));
}

// The band reaches from minus the highest frequency to plus it. Rotors that run against each other
// feel a force that swings faster than any vibration.
double lc_oscillators_band_width(const lc_system *system, const double *parameters,
                                 const lc_fields *state) {
  double speed = 0;
  const double vibration = sqrt(of_lattice(system, parameters, state, &speed).largest);
  const double highest = fmax(vibration, 4 * M_PI * speed * system->force.inverse_period.value);
  return highest > 0 ? 2 * highest : 1;
}

// That of a parametric resonance, as for DKG.
double lc_oscillators_stretching_rate(const lc_system *system, const double *parameters,
                                      const lc_fields *state) {
  double speed = 0;
  const curvatures all = of_lattice(system, parameters, state, &speed);
  return all.change > 0 ? fmin(all.change / 8 / sqrt(all.at_rest), sqrt(all.change) / 4) : 0;
}
