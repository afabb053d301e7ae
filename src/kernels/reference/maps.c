#include <complex.h>
#include <string.h>

#include "kernels/reference/plain.h"

static void put(lc_fields *fields, int first, int row, int column, lc_site site) {
  size_t i = lc_window_index(fields->window, row, column);
  fields->of[first][i] = site.q;
  fields->of[first + 1][i] = site.p;
}

static void onsite(const lc_system *system, double time, double epsilon, lc_fields *fields, int row,
                   int column) {
  lc_site x = lc_plain_site(system, fields, LC_Q, row, column);
  double angle = time * lc_frequency(epsilon, x, system->beta / 2);
  lc_turn turn = {cos(angle), sin(angle)};
  lc_site turned = lc_rotate(x, turn);
  put(fields, LC_Q, row, column, turned);
  if (!system->tangent) return;
  lc_site d = lc_plain_site(system, fields, LC_DQ, row, column);
  put(fields, LC_DQ, row, column, lc_rotate_tangent(d, x, turned, turn, time * system->beta));
}

static void hop(const lc_system *system, lc_map map, lc_fields *fields, int first, int row,
                int column) {
  lc_site x = lc_plain_site(system, fields, first, row, column);
  lc_site n[2 * LC_AXES];
  lc_plain_neighbours(system, fields, first, row, column, n);
  if (map.kind == LC_MAP_HOP_Q) {
    x.q = lc_shear(x.q, n[0].p + n[1].p + n[2].p + n[3].p, -map.time);
  } else {
    x.p = lc_shear(x.p, n[0].q + n[1].q + n[2].q + n[3].q, map.time);
  }
  put(fields, first, row, column, x);
}

// The bonds along one axis that start on a site of the map's parity.
static void bonds(const lc_system *system, lc_map map, int axis, lc_fields *fields, int first) {
  lc_window window = fields->window;
  double tan_h = tan(map.time);
  double cos_h = cos(map.time);
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      int to[LC_AXES] = {row, column};
      if (to[axis] % 2 != (map.kind == LC_MAP_ODD_BONDS)) continue;
      to[axis] = system->periodic ? (to[axis] + 1) % system->size[axis] : to[axis] + 1;
      if (to[axis] == window.hi[axis]) continue;
      lc_site a = lc_plain_site(system, fields, first, row, column);
      lc_site b = lc_plain_site(system, fields, first, to[LC_ROW], to[LC_COLUMN]);
      lc_bond_both(&a, &b, tan_h);
      put(fields, first, row, column, lc_site_scale(a, cos_h));
      put(fields, first, to[LC_ROW], to[LC_COLUMN], lc_site_scale(b, cos_h));
    }
  }
}

static void drift_or_kick(const lc_system *system, lc_map map, double epsilon, lc_fields *fields,
                          int first, int row, int column) {
  lc_site x = lc_plain_site(system, fields, first, row, column);
  lc_site n[2 * LC_AXES];
  lc_plain_neighbours(system, fields, first, row, column, n);
  double q = lc_plain_site(system, fields, LC_Q, row, column).q;
  double around = n[0].q + n[1].q + n[2].q + n[3].q;
  double stiffness = lc_dkg_stiffness(epsilon, system->dimensions, system->coupling);
  if (map.kind == LC_MAP_DRIFT) {
    x.q = lc_shear(x.q, x.p, map.time);
  } else if (first == LC_Q) {
    x.p = lc_shear(x.p, lc_dkg_force(stiffness, q, around, system->coupling), map.time);
  } else {
    x.p =
        lc_shear(x.p, lc_dkg_force_tangent(stiffness, q, x.q, around, system->coupling), map.time);
  }
  put(fields, first, row, column, x);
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
  size_t stride = axis == LC_ROW ? (size_t)system->size[LC_COLUMN] : 1;
  for (size_t other = 0; other < (size_t)system->size[1 - axis]; other++) {
    double complex line[LC_MATRIX_SIDE];
    size_t start = axis == LC_ROW ? other : other * (size_t)length;
    double *q = fields->of[first] + start;
    double *p = fields->of[first + 1] + start;
    for (size_t i = 0; i < (size_t)length; i++) line[i] = q[i * stride] + p[i * stride] * I;
    for (int k = 0; k < pieces; k++) hop_line(line, length, system->periodic, time / pieces);
    for (size_t i = 0; i < (size_t)length; i++) {
      q[i * stride] = creal(line[i]);
      p[i * stride] = cimag(line[i]);
    }
  }
}

static void apply_site_by_site(const lc_system *system, lc_map map, const double *epsilon,
                               lc_fields *fields) {
  lc_window window = fields->window;
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      double own = epsilon[lc_window_index(lc_whole_lattice(system), row, column)];
      if (map.kind == LC_MAP_ONSITE) onsite(system, map.time, own, fields, row, column);
      for (int first = LC_Q; map.kind != LC_MAP_ONSITE && first < lc_field_count(system);
           first += 2) {
        if (system->model == LC_DKG) {
          drift_or_kick(system, map, own, fields, first, row, column);
        } else {
          hop(system, map, fields, first, row, column);
        }
      }
    }
  }
}

void lc_plain_apply(const lc_system *system, const lc_map_list *maps, const double *epsilon,
                    lc_fields *fields) {
  for (int i = 0; i < maps->count; i++) {
    lc_map map = maps->map[i];
    bool by_axis =
        map.kind == LC_MAP_EVEN_BONDS || map.kind == LC_MAP_ODD_BONDS || map.kind == LC_MAP_HOPPING;
    if (!by_axis) apply_site_by_site(system, map, epsilon, fields);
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
