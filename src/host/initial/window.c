#include "host/initial/window.h"

#include <limits.h>

#include "kernels/model/track.h"

static double amplitude_at(const lc_fields *fields, int first, size_t i) {
  lc_site x = lc_field_site(fields, first, i);
  return x.q == 0 && x.p == 0 ? 0 : hypot(x.q, x.p);
}

lc_window lc_box_empty(void) { return (lc_window){{INT_MAX, INT_MAX, INT_MAX}, {0, 0, 0}}; }

lc_window lc_box_with_site(lc_window box, lc_position site) {
  const int *at = site.at;
  return lc_window_union(box,
                         (lc_window){{at[0], at[1], at[2]}, {at[0] + 1, at[1] + 1, at[2] + 1}});
}

lc_window lc_box_around_bulk(lc_window box, const lc_fields *fields, int first, double threshold) {
  double largest = 0;
  for (size_t i = 0; threshold > 0 && i < fields->sites; i++)
    largest = fmax(largest, amplitude_at(fields, first, i));
  const double least = sqrt(threshold) * largest;
  size_t i = 0;
  LC_FOR_EACH_SITE (site, fields->window) {
    if (amplitude_at(fields, first, i++) > least) box = lc_box_with_site(box, site);
  }
  return box;
}

lc_window lc_room_for_vectors(const lc_system *system, lc_window box, lc_window limit, int step) {
  while (2 * lc_window_sites(box) < (size_t)system->vectors &&
         lc_window_sites(box) < lc_window_sites(limit)) {
    for (int axis = 0; axis < LC_AXES; axis++) {
      box.lo[axis] -= step;
      box.hi[axis] += step;
    }
    box = lc_window_overlap(box, limit);
  }
  return box;
}

lc_window lc_starting_window(const lc_system *system, lc_window box) {
  lc_window window = lc_whole_lattice(system);
  int rim = lc_rim_depth(system->dimensions);
  for (int axis = lc_first_axis(system); system->grow && axis < LC_AXES; axis++) {
    int lo = (box.lo[axis] - 3 * rim) / (2 * rim) * (2 * rim);
    int hi = (box.hi[axis] + 5 * rim - 1) / (2 * rim) * (2 * rim);
    if (lo > 0) window.lo[axis] = lo;
    if (hi < window.hi[axis]) window.hi[axis] = hi;
  }
  return lc_room_for_vectors(system, window, lc_whole_lattice(system), 2 * rim);
}
