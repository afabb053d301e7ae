// A look of the running averages, as in model/averages.h. It takes plain arrays, so that it serves
// every layout and precision, and copies runs of neighbouring sites from them into vectors. Each
// bond is evaluated once, and gives half of its energy to each end.
#include <string.h>

#include "kernels/cpu/derivatives.h"
#include "kernels/model/records.h"

enum { LONGEST_RUN = LC_KICK_BLOCK * LC_LANES, WALL = -1 };
typedef lc_real block[LC_KICK_BLOCK];

typedef struct {
  const lc_system *system;
  const double *parameters, *q, *p;
  double *density, *temperature, *current;
  ptrdiff_t sites, vectors;  // of the present run
} look;

// Where a run starts, in the arrays of the window and in those of the whole lattice.
typedef struct {
  ptrdiff_t in_window, in_lattice;
} place;

static const place wall = {WALL, WALL};

static void fetch(const look *l, const double *array, ptrdiff_t first, lc_real *to) {
  for (ptrdiff_t i = first == WALL ? 0 : l->vectors - 1; i < l->vectors; i++) to[i] = lc_splat(0);
  if (first != WALL) memcpy(to, array + first, (size_t)l->sites * sizeof *array);
}

static void add(const look *l, const lc_real *values, double factor, double *sums, place at) {
  if (at.in_lattice == WALL) return;
  sums += at.in_lattice;
  const ptrdiff_t whole = l->sites / LC_LANES;
  for (ptrdiff_t i = 0; i < whole; i++, sums += LC_LANES) {
    lc_real sum;
    memcpy(&sum, sums, sizeof sum);
    sum += values[i] * factor;
    memcpy(sums, &sum, sizeof sum);
  }
  for (int lane = 0; lane < l->sites % LC_LANES; lane++) sums[lane] += values[whole][lane] * factor;
}

static lc_parameter_vectors fetch_parameters(const look *l, place at, block *room) {
  for (int k = 0; k < lc_parameter_count(l->system); k++)
    fetch(l, l->parameters + (size_t)k * lc_lattice_sites(l->system), at.in_lattice, room[k]);
  return (lc_parameter_vectors){room[0], LC_KICK_BLOCK};
}

static void fetch_velocities(const look *l, place at, lc_real *velocity) {
  const lc_coefficient *inverse_mass = &l->system->force.inverse_mass;
  block own;
  if (inverse_mass->varies)
    fetch(l, l->parameters + (size_t)inverse_mass->array * lc_lattice_sites(l->system),
          at.in_lattice, own);
  fetch(l, l->p, at.in_window, velocity);
  for (ptrdiff_t i = 0; i < l->vectors; i++)
    velocity[i] *= inverse_mass->varies ? own[i] : lc_splat(inverse_mass->value);
}

// Leaves U or V in the slopes. DKG has no formulas, and its only parameter is epsilon.
static void find_energies(const look *l, lc_potential which, lc_parameter_vectors parameters,
                          const lc_real *x, lc_derivative_block *found) {
  const lc_system *system = l->system;
  if (system->formulas) {
    lc_find_energies(system, which, parameters, x, l->vectors, found);
    return;
  }
  lc_real *power_over_n = found->curvature;
  for (ptrdiff_t i = 0; i < l->vectors; i++) power_over_n[i] = x[i] * x[i];
  if (which == LC_ONSITE) lc_powers_over_n(&system->power, power_over_n, l->vectors);
  const double factor = 2 / (system->power.sigma + 2);
  for (ptrdiff_t i = 0; i < l->vectors; i++) {
    const lc_real n = x[i] * x[i];
    const lc_real spring = which == LC_BOND
                               ? lc_splat(lc_coupling(system))
                               : lc_fma(n * factor, power_over_n[i], parameters.first[i]);
    found->slope[i] = spring * n * 0.5;
  }
}

static void add_sites(const look *l, place at) {
  block q;
  block p;
  fetch(l, l->q, at.in_window, q);
  fetch(l, l->p, at.in_window, p);
  if (!l->temperature) {
    for (ptrdiff_t i = 0; i < l->vectors; i++) q[i] = lc_site_norm((lc_site){q[i], p[i]});
    add(l, q, 1, l->density, at);
    return;
  }
  block room[LC_MOST_ARRAYS];
  block velocity;
  lc_derivative_block found;
  find_energies(l, LC_ONSITE, fetch_parameters(l, at, room), q, &found);
  fetch_velocities(l, at, velocity);
  for (ptrdiff_t i = 0; i < l->vectors; i++) {
    p[i] *= velocity[i];
    found.slope[i] = lc_fma(p[i], lc_splat(0.5), found.slope[i]);
  }
  add(l, found.slope, 1, l->density, at);
  add(l, p, 1, l->temperature, at);
}

static void add_bonds(const look *l, int axis, place lower, place upper) {
  const lc_system *system = l->system;
  const bool ends_at_wall = lower.in_window == WALL || upper.in_window == WALL;
  if (ends_at_wall && system->free_ends) return;
  block room[LC_MOST_ARRAYS];
  block r;
  block of_lower;
  lc_derivative_block found;
  lc_parameter_vectors parameters =
      fetch_parameters(l, lower.in_window == WALL ? upper : lower, room);
  parameters.first += (axis - lc_first_axis(system)) * parameters.distance;
  fetch(l, l->q, upper.in_window, r);
  fetch(l, l->q, lower.in_window, of_lower);
  for (ptrdiff_t i = 0; i < l->vectors; i++) r[i] -= of_lower[i];
  find_energies(l, LC_BOND, parameters, r, &found);
  add(l, found.slope, 0.5, l->density, lower);
  add(l, found.slope, 0.5, l->density, upper);
  if (ends_at_wall || axis != lc_first_axis(system)) return;
  if (system->formulas) lc_find_tensions(system, parameters, r, l->vectors, &found);
  for (ptrdiff_t i = 0; !system->formulas && i < l->vectors; i++)
    found.slope[i] = r[i] * lc_coupling(system);
  fetch_velocities(l, upper, r);
  fetch_velocities(l, lower, of_lower);
  for (ptrdiff_t i = 0; i < l->vectors; i++) found.slope[i] *= r[i] + of_lower[i];
  add(l, found.slope, -0.5, l->current, lower);
}

static look with_run(look l, ptrdiff_t sites) {
  l.sites = sites;
  l.vectors = (sites + LC_LANES - 1) / LC_LANES;
  return l;
}

// Beyond the window all is at rest, as it is at a wall.
static place place_of(const lc_system *system, lc_window window, lc_position site) {
  if (!lc_window_holds(window, site)) return wall;
  return (place){(ptrdiff_t)lc_window_index(window, site),
                 (ptrdiff_t)lc_lattice_index(system, site)};
}

// The bonds from a run of sites to those after them, and from a wall before them.
static void add_bonds_of_run(const look *l, lc_window window, lc_position first, int axis) {
  const lc_system *system = l->system;
  const place at = place_of(system, window, first);
  const look across = with_run(*l, axis == LC_COLUMN ? 1 : l->sites);
  if (first.at[axis] == window.lo[axis] && !system->periodic) add_bonds(&across, axis, wall, at);
  lc_position last = first;
  if (axis == LC_COLUMN && l->sites > 1) {
    const look within = with_run(*l, l->sites - 1);
    add_bonds(&within, axis, at, (place){at.in_window + 1, at.in_lattice + 1});
    last.at[axis] += (int)within.sites;
  }
  add_bonds(&across, axis, place_of(system, window, last),
            place_of(system, window, lc_neighbour(system, last, axis, 1)));
}

void lc_add_look(const lc_system *system, const double *parameters, const lc_fields *orbit,
                 double *records) {
  look all = {system, parameters, lc_field(orbit, LC_Q), lc_field(orbit, LC_P),
              .density = records + lc_record_offset(system, LC_DENSITY_SUMS)};
  if (lc_record_length(system, LC_TEMPERATURE_SUMS) > 0) {
    all.temperature = records + lc_record_offset(system, LC_TEMPERATURE_SUMS);
    all.current = records + lc_record_offset(system, LC_CURRENT_SUMS);
  }
  const lc_window window = orbit->window;
  lc_window row_starts = window;
  row_starts.hi[LC_COLUMN] = window.lo[LC_COLUMN] + 1;
  LC_FOR_EACH_SITE (start, row_starts) {
    for (lc_position first = start; lc_window_holds(window, first);
         first.at[LC_COLUMN] += LONGEST_RUN) {
      const int left = window.hi[LC_COLUMN] - first.at[LC_COLUMN];
      const look run = with_run(all, left < LONGEST_RUN ? left : LONGEST_RUN);
      add_sites(&run, place_of(system, window, first));
      for (int axis = lc_first_axis(system); all.temperature && axis < LC_AXES; axis++)
        add_bonds_of_run(&run, window, first, axis);
    }
  }
}
