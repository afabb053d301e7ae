#include <complex.h>
#include <string.h>

#include "kernels/reference/plain.h"

static void put(lc_fields *fields, int first, lc_position at, lc_site site) {
  lc_set_field_site(fields, first, lc_window_index(fields->window, at), site);
}

static void onsite(const lc_system *system, double time, double epsilon, lc_fields *fields,
                   lc_position at) {
  lc_site x = lc_plain_site(fields, LC_Q, at);
  double n = lc_site_dot(x, x);
  double power_over_n = lc_power_over_n(&system->power, n);
  double strength = lc_ddnls_strength(system);
  double angle = time * lc_ddnls_frequency(epsilon, n, power_over_n, strength);
  lc_turn turn = {cos(angle), sin(angle)};
  lc_site turned = lc_rotate(x, turn);
  put(fields, LC_Q, at, turned);
  for (int first = LC_DQ; first < fields->count; first += 2) {
    put(fields, first, at,
        lc_rotate_tangent(lc_plain_site(fields, first, at), x, turned, turn, power_over_n,
                          time * (system->power.sigma * strength)));
  }
}

static lc_site neighbour_sum(const lc_system *system, const lc_fields *fields, int first,
                             lc_position at) {
  lc_site n[2 * LC_AXES];
  lc_plain_neighbours(system, fields, first, at, n);
  lc_site sum = n[0];
  for (int k = 1; k < (system->dimensions == 3 ? 6 : 4); k++)
    sum = (lc_site){sum.q + n[k].q, sum.p + n[k].p};
  return sum;
}

static void neighbours_q(const lc_system *system, const lc_fields *fields, int first,
                         lc_position at, double *q) {
  lc_site n[2 * LC_AXES];
  lc_plain_neighbours(system, fields, first, at, n);
  for (int k = 0; k < 2 * LC_AXES; k++) q[k] = n[k].q;
}

static void kick(const lc_system *system, double time, const double *parameters, lc_fields *fields,
                 lc_position at) {
  double registers[LC_FIRST_CONSTANT];
  double around[2 * LC_AXES];
  lc_site_force on = {0};
  for (int first = LC_Q; first < fields->count; first += 2) {
    lc_site x = lc_plain_site(fields, first, at);
    neighbours_q(system, fields, first, at, around);
    if (first == LC_Q)
      on = lc_force_on(system, lc_host_arrays(system, parameters), (lc_registers){registers, 1}, at,
                       x.q, around);
    x.p = lc_shear(x.p, first == LC_Q ? on.force : lc_tangent_force(&on, x.q, around), time);
    put(fields, first, at, x);
  }
}

static void drift(const lc_system *system, double time, const double *parameters, lc_fields *fields,
                  lc_position at) {
  const lc_site_parameters own = lc_parameters_at(system, lc_host_arrays(system, parameters), at);
  const double h = time * lc_coefficient_at(&own, &system->force.inverse_mass);
  for (int first = LC_Q; first < fields->count; first += 2) {
    lc_site x = lc_plain_site(fields, first, at);
    x.q = first == LC_Q ? lc_drifted(&system->force, x, h) : lc_shear(x.q, x.p, h);
    put(fields, first, at, x);
  }
}

// The hops B and C move one coordinate by the other one of the neighbours.
static void hop(const lc_system *system, lc_map map, lc_fields *fields, int first, lc_position at) {
  lc_site x = lc_plain_site(fields, first, at);
  if (map.kind == LC_MAP_HOP_Q)
    x.q = lc_shear(x.q, neighbour_sum(system, fields, first, at).p, -map.time);
  if (map.kind == LC_MAP_HOP_P)
    x.p = lc_shear(x.p, neighbour_sum(system, fields, first, at).q, map.time);
  put(fields, first, at, x);
}

// The bonds along one axis that start on a site of the map's parity.
static void bonds(const lc_system *system, lc_map map, int axis, lc_fields *fields, int first) {
  double tan_h = tan(map.time);
  double cos_h = cos(map.time);
  LC_FOR_EACH_SITE (from, fields->window) {
    lc_position to = lc_neighbour(system, from, axis, 1);
    if (from.at[axis] % 2 != (map.kind == LC_MAP_ODD_BONDS) || !lc_window_holds(fields->window, to))
      continue;
    lc_site a = lc_plain_site(fields, first, from);
    lc_site b = lc_plain_site(fields, first, to);
    lc_bond_both(&a, &b, tan_h);
    put(fields, first, from, lc_site_scale(a, cos_h));
    put(fields, first, to, lc_site_scale(b, cos_h));
  }
}

// Multiplies a line by exp(i h K), as its power series, for |h| up to 1/2.
static void hop_line(double complex *line, int length, bool periodic, double h) {
  double complex term[LC_MATRIX_SIDE + 2];
  memcpy(term + 1, line, (size_t)length * sizeof *line);
  for (int power = 1; power <= 19; power++) {
    double complex left = periodic ? term[length] : 0;
    term[length + 1] = periodic ? term[1] : 0;
    for (int i = 1; i <= length; i++) {
      double complex sum = left + term[i + 1];
      left = term[i];
      term[i] = h / power * (-cimag(sum) + creal(sum) * I);
      line[i - 1] += term[i];
    }
  }
}

// The fields cover the whole lattice.
static void whole_hopping(const lc_system *system, double time, int axis, lc_fields *fields,
                          int first) {
  int length = system->size[axis];
  int pieces = 1 + (int)fmin(2 * fabs(time), 1e3);
  size_t stride = lc_window_stride(fields->window, axis);
  lc_window line_starts = fields->window;
  line_starts.hi[axis] = 1;
  LC_FOR_EACH_SITE (start, line_starts) {
    double complex line[LC_MATRIX_SIDE];
    double *q = lc_field(fields, first) + lc_lattice_index(system, start);
    double *p = q + fields->sites;
    for (size_t i = 0; i < (size_t)length; i++) line[i] = q[i * stride] + p[i * stride] * I;
    for (int k = 0; k < pieces; k++) hop_line(line, length, system->periodic, time / pieces);
    for (size_t i = 0; i < (size_t)length; i++) {
      q[i * stride] = creal(line[i]);
      p[i * stride] = cimag(line[i]);
    }
  }
}

static void apply_site_by_site(const lc_system *system, lc_map map, const double *parameters,
                               lc_fields *fields) {
  LC_FOR_EACH_SITE (at, fields->window) {
    if (map.kind == LC_MAP_ONSITE) {
      onsite(system, map.time, parameters[lc_lattice_index(system, at)], fields, at);
    } else if (map.kind == LC_MAP_KICK || map.kind == LC_MAP_DRIFT) {
      (map.kind == LC_MAP_KICK ? kick : drift)(system, map.time, parameters, fields, at);
    } else {
      for (int first = LC_Q; first < fields->count; first += 2) hop(system, map, fields, first, at);
    }
  }
}

void lc_plain_apply(const lc_system *system, const lc_map_list *maps, const double *parameters,
                    lc_fields *fields) {
  for (int i = 0; i < maps->count; i++) {
    lc_map map = maps->map[i];
    bool by_axis =
        map.kind == LC_MAP_EVEN_BONDS || map.kind == LC_MAP_ODD_BONDS || map.kind == LC_MAP_HOPPING;
    if (!by_axis) apply_site_by_site(system, map, parameters, fields);
    for (int axis = lc_first_axis(system); by_axis && axis < LC_AXES; axis++) {
      for (int first = LC_Q; first < lc_field_count(system); first += 2) {
        if (map.kind == LC_MAP_HOPPING) {
          whole_hopping(system, map.time, axis, fields, first);
        } else {
          bonds(system, map, axis, fields, first);
        }
      }
    }
  }
}
