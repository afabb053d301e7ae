// The exact hopping of DDNLS as matrix products, described once for BLAS and for cuBLAS. A vector
// is a q over the whole lattice followed by its p: an orbit or a deviation vector.
#ifndef LC_PROPAGATOR_H
#define LC_PROPAGATOR_H

#include "kernels/model/stage.h"

// `batches` products C = A op(B) + beta C of column-major matrices, with the arguments of dgemm.
typedef struct {
  int m, n, k, batches;
  const double *a, *b;
  double *c;
  int lda, ldb, ldc;
  long long stride_a, stride_b, stride_c;
  bool transpose_b;
  double beta;
} lc_product;

// The hopping of `vectors` vectors along one axis, from `from` into `to`.
typedef struct {
  const lc_system *system;
  int axis;
  const double *matrix, *from;
  double *to;
  int vectors;
} lc_hopping;

// For each stage and axis, the matrix [[cos hK, -sin hK], [sin hK, cos hK]]. Equal ones are shared.
typedef struct {
  double *values;
  size_t count;
  size_t offset[LC_LEGS][LC_MAX_STAGES][LC_AXES];
} lc_propagators;

// False when memory runs out. The caller frees `values`.
bool lc_propagators_create(const lc_system *system, const lc_stage_list *stages_by_leg,
                           lc_propagators *propagators);
// The products that make up a hopping, from index 0 on. Returns false after the last.
bool lc_hopping_product(const lc_hopping *hopping, int index, lc_product *product);

#endif
