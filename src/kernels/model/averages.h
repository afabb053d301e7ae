// What one site adds to the running averages at a look. cpu/averages.c does the same by rows.
#ifndef LC_AVERAGES_H
#define LC_AVERAGES_H

#include "kernels/model/models.h"
#include "kernels/model/records.h"

LC_INLINE double lc_velocity(const lc_system *system, const lc_site_parameters *at, lc_site x) {
  return x.p * lc_coefficient_at(at, &system->force.inverse_mass);
}

// The energy that flows to the next site along the first axis. None flows into a wall.
LC_INLINE double lc_current_from(const lc_system *system, const lc_neighbourhood *site) {
  const lc_parameter_arrays arrays = site->parameters.arrays;
  const lc_spring spring = lc_spring_to(system, arrays, site->position, 2 * system->dimensions - 1);
  if (spring.ends_at_wall) return 0;
  const lc_site next = site->neighbour[2 * system->dimensions - 1];
  const lc_site_parameters of_next = lc_parameters_at(
      system, arrays, lc_neighbour(system, site->position, lc_first_axis(system), 1));
  double registers[LC_FIRST_CONSTANT];
  const lc_registers own = {registers, 1};
  const double tension =
      lc_derivatives_of(system, LC_BOND, &spring.parameters, own, next.q - site->x.q).slope;
  return -0.5 * tension *
         (lc_velocity(system, &site->parameters, site->x) + lc_velocity(system, &of_next, next));
}

LC_INLINE void lc_add_site_look(const lc_system *system, const lc_neighbourhood *site,
                                double *records) {
  double *own = records + lc_lattice_index(system, site->position);
  own[lc_record_offset(system, LC_DENSITY_SUMS)] += lc_model_share(system, site).density;
  if (lc_record_length(system, LC_TEMPERATURE_SUMS) == 0) return;
  own[lc_record_offset(system, LC_TEMPERATURE_SUMS)] +=
      site->x.p * lc_velocity(system, &site->parameters, site->x);
  own[lc_record_offset(system, LC_CURRENT_SUMS)] += lc_current_from(system, site);
}

#endif
