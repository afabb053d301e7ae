#include "kernels/model/stiffness.h"

#include "kernels/model/curvatures.h"

static lc_site site_at(const lc_fields *state, lc_position site) {
  if (!lc_window_holds(state->window, site)) return lc_site_zero();
  return lc_field_site(state, LC_Q, lc_window_index(state->window, site));
}

static lc_curvatures of_site(const lc_system *system, lc_parameter_arrays arrays,
                             const lc_fields *state, lc_position site, double energy) {
  lc_neighbourhood around = {.position = site,
                             .parameters = lc_parameters_at(system, arrays, site),
                             .x = site_at(state, site)};
  for (int k = 0; k < 2 * system->dimensions; k++)
    around.neighbour[k] = site_at(state, lc_neighbour(system, site, LC_COLUMN - k / 2, k % 2));
  return lc_curvatures_of_site(system, &around, energy);
}

// Every site as it is, and the one with the most kinetic energy as far as that can take it.
static lc_curvatures of_lattice(const lc_system *system, const double *parameters,
                                const lc_fields *state, double *fastest_speed) {
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  lc_curvatures all = {0, 0, 0};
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
    all = lc_larger_curvatures(all, of_site(system, arrays, state, site, 0));
  }
  return lc_larger_curvatures(all, of_site(system, arrays, state, hottest, most_energy));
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

double lc_oscillators_stretching_rate(const lc_system *system, const double *parameters,
                                      const lc_fields *state) {
  double speed = 0;
  return lc_stretching_rate_at(of_lattice(system, parameters, state, &speed));
}
