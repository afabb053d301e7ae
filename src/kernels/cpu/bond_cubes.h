// One bond map on a cube of eight sites. Bonds along different axes commute, so in three dimensions
// each map of the bond split falls apart into such cubes.
#ifndef LC_BOND_CUBES_H
#define LC_BOND_CUBES_H

#include "kernels/cpu/packed.h"

// A bond that a wall cuts gets the tangent 0, and then the whole cube is scaled by 1 / cos h. That
// is right for its sites inside the wall, and those outside are zero.
typedef struct {
  lc_real tangent[LC_AXES];
  lc_lane_factors factors;
} lc_cube_map;

// Where a cube's sites lie. The bits of a corner's number are its plane, row and column.
typedef struct {
  ptrdiff_t plane, row, column;
} lc_cube_strides;

LC_INLINE ptrdiff_t lc_cube_corner(lc_cube_strides strides, int corner) {
  return (corner >> 2) * strides.plane + (corner >> 1 & 1) * strides.row +
         (corner & 1) * strides.column;
}

// A bond joins the q of one end to the p of the other. So a cube's sixteen values fall into two
// halves that never meet, and eight registers are enough. This says whether a corner's value in a
// half is its q.
LC_INLINE bool lc_half_has_q(int half, int corner) {
  return ((corner ^ corner >> 1 ^ corner >> 2) & 1) == half;
}

LC_INLINE void lc_bond_half(lc_real *value, int half, const lc_cube_map *map) {
  LC_UNROLL
  for (int axis = LC_COLUMN; axis >= LC_PLANE; axis--) {
    LC_UNROLL
    for (int corner = 0; corner < 8; corner++) {
      if (lc_half_has_q(half, corner))
        lc_bond_pair(&value[corner], &value[corner ^ (4 >> axis)], map->tangent[axis]);
    }
  }
}

// A cube at a row's seam has the row's last vector and its first, whose lanes are one further on.
typedef enum { LC_PLAIN_CUBE, LC_CUT_CUBE, LC_SEAM_CUBE } lc_cube_kind;

LC_INLINE void lc_bond_cube(lc_site *first, lc_cube_strides strides, const lc_cube_map *map,
                            lc_cube_kind kind) {
  LC_UNROLL
  for (int half = 0; half < 2; half++) {
    lc_real value[8];
    LC_UNROLL
    for (int corner = 0; corner < 8; corner++) {
      const lc_site *site = first + lc_cube_corner(strides, corner);
      value[corner] = lc_load_once(lc_half_has_q(half, corner) ? &site->q : &site->p);
      if (kind == LC_SEAM_CUBE && corner % 2) value[corner] = lc_lanes_rolled_down(value[corner]);
      if (kind != LC_PLAIN_CUBE) value[corner] = lc_times_by_lane(value[corner], map->factors);
    }
    lc_bond_half(value, half, map);
    LC_UNROLL
    for (int corner = 0; corner < 8; corner++) {
      lc_site *site = first + lc_cube_corner(strides, corner);
      if (kind == LC_SEAM_CUBE && corner % 2) value[corner] = lc_lanes_rolled_up(value[corner]);
      *(lc_half_has_q(half, corner) ? &site->q : &site->p) = value[corner];
    }
  }
}

#endif
