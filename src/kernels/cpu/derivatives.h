// The derivatives of a potential on a block of vectors. Each function or operation is one tight
// loop over the block, so that even bytecode spends its time on arithmetic.
#ifndef LC_DERIVATIVES_H
#define LC_DERIVATIVES_H

#include "kernels/cpu/packed.h"

// Several arrays of this length stay in the L1 cache.
enum { LC_KICK_BLOCK = 2048 / sizeof(lc_real) };

typedef struct {
  lc_real slope[LC_KICK_BLOCK], curvature[LC_KICK_BLOCK];
} lc_derivative_block;

// A block's vectors in the first array of parameters, and the distance to the next array.
typedef struct {
  const lc_real *first;
  ptrdiff_t distance;
} lc_parameter_vectors;

#define lc_differentiate LC_FOR_ISA(lc_differentiate)
// The curvatures may be left out unless `with_curvature`.
void lc_differentiate(const lc_system *system, lc_potential which, lc_parameter_vectors parameters,
                      const lc_real *x, ptrdiff_t count, bool with_curvature,
                      lc_derivative_block *found);

#define lc_find_energies LC_FOR_ISA(lc_find_energies)
// Of oscillators. The values of the potential take the place of the slopes.
void lc_find_energies(const lc_system *system, lc_potential which, lc_parameter_vectors parameters,
                      const lc_real *x, ptrdiff_t count, lc_derivative_block *found);

#define lc_find_tensions LC_FOR_ISA(lc_find_tensions)
// The true slopes of a formula's bonds. Its series may lack a constant term, which moves no site.
void lc_find_tensions(const lc_system *system, lc_parameter_vectors parameters, const lc_real *r,
                      ptrdiff_t count, lc_derivative_block *found);

#endif
