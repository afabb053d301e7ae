// Ginelli's method for one realization. Orthonormal vectors Q go forward, and each interval takes
// them to Q' R. The covariant vectors are Q C, where the triangular C converges as it goes backward
// by C = R^-1 C'. All the R^-1 from one time to the next are multiplied as they come, so the memory
// does not grow with the length of the run.
//
// The functions call BLAS, and give false when memory runs out.
#ifndef LC_GINELLI_H
#define LC_GINELLI_H

#include <stdbool.h>

#include "latchaos/simulation.h"

typedef struct {
  // Until the backward pass, its vectors are the Q, and its angles and growth rates hold the
  // products of the R^-1.
  const lc_covariant_vectors *found;
  int realization;
  // The orthonormal vectors. There may be one more than are wanted, whose exponent tells whether
  // the last of those stands apart.
  double *vectors;
  int carried;
  double *log_growth;  // of each of them, since the first time
} lc_ginelli;

// Makes the vectors orthonormal after an interval that follows the time number `since`, or -1 at
// the start. If they have arrived at the next time, it keeps them. Sets `lost` if rounding has made
// them dependent.
bool lc_ginelli_forward(const lc_ginelli *ginelli, int since, bool arrived, bool *lost);
// The vectors have run since `start`, and have now come to `end`.
bool lc_ginelli_backward(const lc_ginelli *ginelli, double start, double end);

// A realization's part of one of the arrays, from the time number `time` on.
double *lc_ginelli_part(const lc_ndarray *array, int realization, int time);

#endif
