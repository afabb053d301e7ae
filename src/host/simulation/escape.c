#include "host/simulation/escape.h"

#include "kernels/model/oscillators.h"

// The two ways for a lattice to run away: a bond opens, or all the sites move together.
typedef struct {
  const lc_system *system;
  lc_potential which;
  lc_site_parameters site, bond;
} path;

static double onsite_energy(const path *p, double q) {
  return lc_potential_energy(p->system, LC_ONSITE, &p->site, q);
}

static double bond_energy(const path *p, double r) {
  return lc_potential_energy(p->system, LC_BOND, &p->bond, r);
}

static double energy_along(const path *p, double x) {
  const lc_system *system = p->system;
  if (p->which == LC_BOND)
    return bond_energy(p, x) + onsite_energy(p, x / 2) + onsite_energy(p, -x / 2);
  double energy = onsite_energy(p, x);
  for (int axis = lc_first_axis(system); axis < LC_AXES && !system->periodic && !system->free_ends;
       axis++)
    energy += (bond_energy(p, x) + bond_energy(p, -x)) / system->size[axis];
  return energy;
}

// The height of the barrier on one side, or infinity if the energy does not fall for ever beyond
// it. A fall in proportion to x does not count, since any step can follow that.
static double barrier_along(const path *p, int side) {
  const double rest = energy_along(p, 0);
  double highest = 0;
  double earlier = 0;
  double height = 0;
  for (int eighths = -160; eighths <= 320; eighths++) {
    earlier = height;
    height = energy_along(p, side * exp2(eighths / 8.0)) - rest;
    if (!isfinite(height)) return height < 0 ? highest : INFINITY;
    highest = fmax(highest, height);
  }
  return height < -1 && height < exp2(1.2 / 8) * earlier ? highest : INFINITY;
}

lc_escape lc_escape_of(const lc_system *system, const double *parameters) {
  enum { MOST_SITES = 32 };
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  lc_escape escape = {false, INFINITY, INFINITY};
  for (size_t i = 0; i < arrays.length && i < (system->arrays > 0 ? MOST_SITES : 1); i++) {
    path p = {system, LC_ONSITE, {arrays, i}, {arrays, i}};
    for (int way = 0; way < 2 * LC_POTENTIALS; way++) {
      p.which = (lc_potential)(way / 2);
      escape.barrier = fmin(escape.barrier, barrier_along(&p, way % 2 ? 1 : -1));
    }
    escape.level =
        fmin(escape.level, onsite_energy(&p, 0) + system->dimensions * bond_energy(&p, 0));
  }
  if (isinf(escape.barrier)) return (lc_escape){0};
  escape.is_possible = true;
  escape.level -= escape.barrier;
  // Sites that were not looked at may have lower barriers.
  if (system->arrays > 0) escape.barrier /= 4;
  return escape;
}
