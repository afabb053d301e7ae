// The localization length of the linear chain diag(epsilon) - K.
#ifndef LC_SPECTRUM_H
#define LC_SPECTRUM_H

#include "kernels/model/random.h"

enum { LC_ENERGIES = 41 };

// At energies evenly across the band, from a chain of millions of sites.
void lc_localization_lengths(lc_disorder_kind kind, double disorder, uint64_t seed, double *energy,
                             double *length);

#endif
