// Whether an orbit is chaotic, from the growth of its deviation vectors. On a torus their length
// grows as t, and in chaos exponentially. GALI_2 cannot tell: it falls only at the rate
// lambda_1 - lambda_2, which is tiny on a filled lattice, and on a single site it falls as 1 / t^2.
#ifndef LC_VERDICT_H
#define LC_VERDICT_H

#include <stddef.h>

typedef enum { LC_CHAOTIC, LC_REGULAR, LC_UNDECIDED, LC_VERDICTS } lc_verdict;

// The finite-time exponents of one realization, samples x vectors. The first sample is at t = 0.
typedef struct {
  const double *time, *exponents;
  size_t samples, vectors;
  double transient;  // for which the vectors had grown before t = 0
} lc_orbit_growth;

// At the last of the samples, of which there are at least three.
lc_verdict lc_verdict_of(lc_orbit_growth orbit);

#endif
