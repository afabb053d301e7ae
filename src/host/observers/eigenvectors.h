// The modes of a lattice that is not uniform, by LAPACK.
#ifndef LC_EIGENVECTORS_H
#define LC_EIGENVECTORS_H

#include "kernels/model/observables.h"
#include "latchaos/status.h"

// A chain with ends is tridiagonal; anything else is diagonalized as a dense matrix.
enum { LC_MOST_TRIDIAGONAL_SITES = 16384, LC_MOST_DENSE_SITES = 6400 };

// Refuses a lattice beyond those limits, or beyond the memory. The message names no key.
lc_status lc_check_diagonalizable(const lc_system *system, lc_error *error);
// Gives the eigenvalues in rising order, and one eigenvector after the other. Free those whatever
// the status.
lc_status lc_diagonalize(const lc_system *system, const double *parameters, double *eigenvalues,
                         double **vectors, lc_error *error);
// Of the squares of its components.
lc_shape lc_eigenvector_shape(const lc_system *system, const double *vector);

#endif
