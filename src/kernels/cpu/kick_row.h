// A row of a real model as its kick sees it, and the forces that are worked out ahead of the sweep.
#ifndef LC_KICK_ROW_H
#define LC_KICK_ROW_H

#include "kernels/cpu/derivatives.h"

// A neighbouring row, as distances in vectors. Where an end is free there is none, and the row
// stands in for it itself: the bond then has r = 0, and a cubic force is 0 there.
typedef struct {
  ptrdiff_t sites;
  ptrdiff_t parameters;  // to those of the bond between the two rows
  bool exists;
} lc_row_beside;

typedef struct {
  lc_site *x[LC_FUSED_FIELDS];
  ptrdiff_t span;
  lc_parameter_vectors parameters;
  // The q that lie before the first vector and after the last: 0 at a wall, the other end's on a
  // ring, and at a free end the end's own.
  lc_real before[LC_FUSED_FIELDS], after[LC_FUSED_FIELDS];
  lc_row_beside beside[4];  // the rows before and after it, and then those of the two planes
  // On a sheet: for each field, what the bonds from the row before give this one.
  lc_real *from_above;
  // These are needed only for bonds that are worked out ahead: the parameters of the first, and the
  // lanes in which it is missing at a free end, or that after the vector `last`.
  lc_parameter_vectors of_first_bond;
  lc_mask lacks_first, lacks_last;
  ptrdiff_t last;
} lc_row;

// How the bonds to other rows are taken. On a sheet each is evaluated once, by the row above it.
// Blocks and bundles take their rows in no such order, and each row looks at all its neighbours.
typedef enum { LC_NO_OTHER_ROWS, LC_NEXT_ROW, LC_ROWS_AROUND } lc_crossing;

// For one block of a row.
typedef struct {
  lc_derivative_block along;                       // of the bond after each vector
  lc_real others[LC_FUSED_FIELDS][LC_KICK_BLOCK];  // the sum of the forces besides those bonds'
  lc_real x[LC_KICK_BLOCK];
  lc_derivative_block spare;
} lc_forces_ahead;

#define lc_find_first_bond LC_FOR_ISA(lc_find_first_bond)
#define lc_find_bonds_along LC_FOR_ISA(lc_find_bonds_along)
#define lc_find_other_forces LC_FOR_ISA(lc_find_other_forces)
#define lc_find_bonds_from_above LC_FOR_ISA(lc_find_bonds_from_above)
// All take the row before any of the vectors in question has moved.
lc_derivatives lc_find_first_bond(const lc_system *system, const lc_row *row,
                                  lc_forces_ahead *ahead);
void lc_find_bonds_along(const lc_system *system, const lc_row *row, lc_stretch block,
                         lc_forces_ahead *ahead);
// The on-site force, and that of the bonds to other rows.
void lc_find_other_forces(const lc_system *system, const lc_row *row, lc_stretch block,
                          lc_crossing crossing, lc_forces_ahead *ahead);
// For the first row of a sheet.
void lc_find_bonds_from_above(const lc_system *system, const lc_row *row, lc_forces_ahead *ahead);

#endif
