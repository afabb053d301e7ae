// The linear problem diag(epsilon) - K. The table of models says how each model's comes to this.
#ifndef LC_SPECTRUM_H
#define LC_SPECTRUM_H

#include "kernels/model/random.h"
#include "latchaos/status.h"

// A chain with walls is tridiagonal; anything else is diagonalized as a dense matrix.
enum { LC_MOST_TRIDIAGONAL_SITES = 16384, LC_MOST_DENSE_SITES = 6400, LC_ENERGIES = 41 };

// One entry for each mode, in order of energy; `center` has `axes` of them.
typedef struct {
  int axes;
  double *frequency, *center, *volume, *participation;
} lc_spectrum;

LC_INLINE bool lc_is_tridiagonal(const lc_system *system) {
  return system->dimensions == 1 && !system->periodic;
}

lc_status lc_spectrum_find(const lc_system *system, const double *epsilon,
                           const lc_spectrum *spectrum, lc_error *error);
// At energies evenly across the band, from a chain of millions of sites.
void lc_localization_lengths(lc_disorder_kind kind, double disorder, uint64_t seed, double *energy,
                             double *length);

#endif
