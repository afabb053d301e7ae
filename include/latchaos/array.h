// Arrays of any rank, in C's order: the last axis runs fastest.
#ifndef LATCHAOS_ARRAY_H
#define LATCHAOS_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

#include "latchaos/status.h"

// One that the library gives. The caller frees it.
typedef struct {
  int rank;
  size_t *shape;
  double *values;
} lc_ndarray;

LC_API void lc_ndarray_free(lc_ndarray *array);

// One that the caller gives. It has the lattice's shape, and then serves every realization, or has
// a leading realization axis. An array of rank 1 that has the name of its own axis holds that
// axis's coordinates, as in netCDF, and the other arrays' sites are then sorted by them.
typedef struct {
  const char *name;  // "epsilon", "q", "p", "dq" or "dp"; or "psi" or "dpsi" for two of them
  int rank;
  const size_t *shape;
  const double *values;
  bool is_complex;                // each value is then a real part and an imaginary part
  const char *const *axis_names;  // NULL, or names such as "realization" and "x" in any order
} lc_named_array;

#endif
