// What the three-part split and DKG share in three dimensions, where they apply one map to one row
// at a time. Each map of a stage follows one row and one plane behind the map before it, so all its
// neighbours are ready, and no old value has to be kept aside.
#ifndef LC_SHEAR_BLOCK_H
#define LC_SHEAR_BLOCK_H

#include "kernels/cpu/packed.h"

// Where a row starts, or -1 if it is beyond the lattice.
LC_INLINE ptrdiff_t find_row(const lc_packed *packed, int plane, int row) {
  bool inside = plane >= 0 && plane < packed->planes && row >= 0 && row < packed->rows;
  return inside ? lc_line_start(packed, plane, row) : -1;
}

// One coordinate of a row, with the vectors beside the one in hand.
typedef struct {
  const lc_real *values;  // every second one is of this coordinate
  lc_real left, here;
} cursor;

LC_INLINE cursor begin_row(const lc_real *values, ptrdiff_t span) {
  return (cursor){values, lc_from_previous_lane(values[2 * (span - 1)]), values[0]};
}

// The sum over the six neighbours of vector i, from which the cursor then moves on.
LC_INLINE lc_real sum_and_advance(cursor *at, ptrdiff_t i, ptrdiff_t span, ptrdiff_t plane_stride) {
  const lc_real *x = at->values + 2 * i;
  lc_real right = i + 1 < span ? x[2] : lc_from_next_lane(at->values[0]);
  lc_real sum = (at->left + right) + (x[-2 * span] + x[2 * span]) +
                (x[-2 * plane_stride] + x[2 * plane_stride]);
  *at = (cursor){at->values, at->here, right};
  return sum;
}

#endif
