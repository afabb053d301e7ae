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

enum { LC_MOST_PRODUCTS = 4 };

// For each stage and axis, the matrix [[cos hK, -sin hK], [sin hK, cos hK]]. Equal ones are shared.
typedef struct {
  double *values;
  size_t count;
  size_t offset[LC_LEGS][LC_MAX_STAGES][LC_AXES];
} lc_propagators;

// False when memory runs out. The caller frees `values`.
bool lc_propagators_create(const lc_system *system, const lc_stage_list *stages_by_leg,
                           lc_propagators *propagators);
// The products that take `vectors` vectors along one axis, from `from` into `to`. Returns how many.
int lc_propagator_products(const lc_system *system, int axis, const double *matrix,
                           const double *from, double *to, int vectors, lc_product *products);

#endif
