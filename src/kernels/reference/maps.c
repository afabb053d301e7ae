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

static void apply_site_by_site(const lc_system *system, lc_map map, const double *epsilon,
                               lc_fields *fields) {
  lc_window window = fields->window;
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      if (map.kind == LC_MAP_ONSITE) {
        size_t site = lc_window_index(lc_whole_lattice(system), row, column);
        onsite(system, map.time, epsilon[site], fields, row, column);
      } else {
        hop(system, map, fields, LC_Q, row, column);
        if (system->tangent) hop(system, map, fields, LC_DQ, row, column);
      }
    }
  }
}

void lc_plain_apply(const lc_system *system, const lc_map_list *maps, const double *epsilon,
                    lc_fields *fields) {
  for (int i = 0; i < maps->count; i++) {
    lc_map map = maps->map[i];
    if (map.kind == LC_MAP_EVEN_BONDS || map.kind == LC_MAP_ODD_BONDS) {
      for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
        bonds(system, map, axis, fields, LC_Q);
        if (system->tangent) bonds(system, map, axis, fields, LC_DQ);
      }
    } else {
      apply_site_by_site(system, map, epsilon, fields);
    }
  }
}
