// A site with its surroundings, as the observables and the plain loops see it.
#ifndef LC_NEIGHBOURHOOD_H
#define LC_NEIGHBOURHOOD_H

#include "kernels/model/problem.h"

#ifndef LC_VECTOR
// A site of the orbit with all that its share of the observables depends on. Its neighbours come in
// pairs, from the last axis to the first. They are zero beyond a wall and along an unused axis.
typedef struct {
  lc_position position;
  lc_site_parameters parameters;
  lc_site x, d, neighbour[2 * LC_AXES];
} lc_neighbourhood;

// What a site adds to the Hamiltonian, and to the density whose spreading is measured.
typedef struct {
  lc_real energy, density;
  lc_real kinetic;       // only of oscillators, like the next
  bool is_past_barrier;  // see lc_escape
} lc_site_share;

LC_INLINE lc_site lc_neighbour_sum(const lc_neighbourhood *site) {
  const lc_site *n = site->neighbour;
  lc_site sum = {(n[0].q + n[1].q) + (n[2].q + n[3].q) + (n[4].q + n[5].q),
                 (n[0].p + n[1].p) + (n[2].p + n[3].p) + (n[4].p + n[5].p)};
  return sum;
}

LC_INLINE lc_parameter_arrays lc_host_arrays(const lc_system *system, const double *parameters) {
  lc_parameter_arrays arrays = {parameters, lc_lattice_sites(system), system->size[LC_COLUMN],
                                false};
  return arrays;
}

LC_INLINE lc_site_parameters lc_parameters_at(const lc_system *system, lc_parameter_arrays arrays,
                                              lc_position site) {
  size_t row = (size_t)site.at[LC_PLANE] * (size_t)system->size[LC_ROW] + (size_t)site.at[LC_ROW];
  lc_site_parameters at = {arrays, row * (size_t)arrays.pitch + (size_t)site.at[LC_COLUMN]};
  return at;
}

// The bond from a site to one of its neighbours.
typedef struct {
  bool exists, ends_at_wall;
  lc_scalar direction;  // its r is this times the neighbour's q less the site's
  lc_site_parameters parameters;
} lc_spring;

// A bond has the parameters of its lower site, and that from the lower wall those of the first.
LC_INLINE lc_spring lc_spring_to(const lc_system *system, lc_parameter_arrays arrays,
                                 lc_position site, int neighbour) {
  const int axis = LC_COLUMN - neighbour / 2;
  const int side = neighbour % 2;
  const lc_position next = lc_neighbour(system, site, axis, side);
  const bool at_wall = next.at[axis] < 0 || next.at[axis] >= system->size[axis];
  if (side == 0 && !at_wall) site.at[axis] = next.at[axis];
  lc_spring spring = {neighbour < 2 * system->dimensions && !(at_wall && system->free_ends),
                      at_wall, (lc_scalar)(2 * side - 1), lc_parameters_at(system, arrays, site)};
  if (spring.exists)
    spring.parameters.index += (size_t)(axis - lc_first_axis(system)) * arrays.length;
  return spring;
}
#endif

#endif
