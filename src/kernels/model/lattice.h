// Places on a lattice. Every lattice has three axes, of which a sheet uses the last two and a chain
// the last one; the others have the length 1. In an array of sites the last axis runs fastest.
#ifndef LC_LATTICE_H
#define LC_LATTICE_H

#include "kernels/model/real.h"

enum { LC_PLANE, LC_ROW, LC_COLUMN, LC_AXES };

typedef struct {
  int at[LC_AXES];
} lc_position;

// The sites lo <= index < hi on each axis.
typedef struct {
  int lo[LC_AXES], hi[LC_AXES];
} lc_window;

// Lengths as a user gives them: one for each dimension.
typedef struct {
  int count;
  int of[LC_AXES];
} lc_extent;

LC_INLINE int lc_window_extent(lc_window window, int axis) {
  return window.hi[axis] - window.lo[axis];
}

LC_INLINE size_t lc_window_sites(lc_window window) {
  return (size_t)lc_window_extent(window, LC_PLANE) * (size_t)lc_window_extent(window, LC_ROW) *
         (size_t)lc_window_extent(window, LC_COLUMN);
}

LC_INLINE bool lc_window_holds(lc_window window, lc_position site) {
  bool holds = true;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++)
    holds = holds && site.at[axis] >= window.lo[axis] && site.at[axis] < window.hi[axis];
  return holds;
}

// Where a site lies in an array that covers `window`.
LC_INLINE size_t lc_window_index(lc_window window, lc_position site) {
  size_t index = 0;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++)
    index =
        index * (size_t)lc_window_extent(window, axis) + (size_t)(site.at[axis] - window.lo[axis]);
  return index;
}

// The inverse of lc_window_index.
LC_INLINE lc_position lc_window_position(lc_window window, size_t index) {
  lc_position site;
  LC_UNROLL
  for (int axis = LC_AXES - 1; axis >= 0; axis--) {
    size_t extent = (size_t)lc_window_extent(window, axis);
    site.at[axis] = window.lo[axis] + (int)(index % extent);
    index /= extent;
  }
  return site;
}

// How far apart neighbours along an axis lie in an array that covers `window`.
LC_INLINE size_t lc_window_stride(lc_window window, int axis) {
  size_t stride = 1;
  while (++axis < LC_AXES) stride *= (size_t)lc_window_extent(window, axis);
  return stride;
}

LC_INLINE lc_position lc_window_corner(lc_window window) {
  lc_position corner = {{window.lo[LC_PLANE], window.lo[LC_ROW], window.lo[LC_COLUMN]}};
  return corner;
}

// The site after `site` in an array that covers `window`. After the last, it is outside the window.
LC_INLINE lc_position lc_window_next(lc_window window, lc_position site) {
  if (++site.at[LC_COLUMN] < window.hi[LC_COLUMN]) return site;
  site.at[LC_COLUMN] = window.lo[LC_COLUMN];
  if (++site.at[LC_ROW] < window.hi[LC_ROW]) return site;
  site.at[LC_ROW] = window.lo[LC_ROW];
  site.at[LC_PLANE]++;
  return site;
}

// NOLINTBEGIN(bugprone-macro-parentheses): `site` is the name that the loop declares.
#define LC_FOR_EACH_SITE(site, window)                                             \
  for (lc_position site = lc_window_corner(window); lc_window_holds(window, site); \
       site = lc_window_next(window, site))
// NOLINTEND(bugprone-macro-parentheses)

// The sites in both. If there are none, some extent is 0 or less.
LC_INLINE lc_window lc_window_overlap(lc_window a, lc_window b) {
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (b.lo[axis] > a.lo[axis]) a.lo[axis] = b.lo[axis];
    if (b.hi[axis] < a.hi[axis]) a.hi[axis] = b.hi[axis];
  }
  return a;
}

// The smallest window that holds both.
LC_INLINE lc_window lc_window_union(lc_window a, lc_window b) {
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (b.lo[axis] < a.lo[axis]) a.lo[axis] = b.lo[axis];
    if (b.hi[axis] > a.hi[axis]) a.hi[axis] = b.hi[axis];
  }
  return a;
}

LC_INLINE lc_position lc_shifted(lc_position site, int axis, int distance) {
  site.at[axis] += distance;
  return site;
}

LC_INLINE int lc_wrap(int index, int size) {
  int rest = index % size;
  return rest < 0 ? rest + size : rest;
}

#endif
