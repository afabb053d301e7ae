// What the three-part split and the real models share in three dimensions, where they apply one map
// to one row at a time. Each map of a stage follows one row and one plane behind the map before it,
// so all its neighbours are ready, and no old value has to be kept aside.
#ifndef LC_SHEAR_BLOCK_H
#define LC_SHEAR_BLOCK_H

#include "kernels/cpu/packed.h"

// Where a row starts, or -1 if it is beyond the lattice.
LC_INLINE ptrdiff_t find_row(const lc_packed *packed, int plane, int row) {
  bool inside = plane >= 0 && plane < packed->planes && row >= 0 && row < packed->rows;
  return inside ? lc_line_start(packed, plane, row) : -1;
}

#endif
