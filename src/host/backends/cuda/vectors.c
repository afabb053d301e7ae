// Factorizes the deviation vectors of some slots where they are, by CholeskyQR2. Each slot's dq and
// dp are one column of a matrix V. cuBLAS forms V^T V, the host finds its Cholesky factor R, and
// cuBLAS multiplies V by the inverse of that. A second round takes out the first one's error. Only
// matrices of k x k numbers cross to the host.
#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/cuda/cuda_batch.h"

struct lc_cuda_vectors {
  double *columns, *square;  // on the device: V after the first round, and a k x k matrix
  double *factor, *inverse;  // on the host
};

typedef struct {
  double *first;
  int leading;  // the distance between columns
} columns;

static size_t rows_of(const lc_cuda_batch *batch) { return 2 * lc_array_length(&batch->on_device); }

lc_status lc_cuda_vectors_create(lc_cuda_batch *batch, int count, lc_error *error) {
  // cuBLAS counts in ints. Its products for the hopping might also round differently in each copy
  // of an orbit, which only the host's way sets equal again.
  if (2 * rows_of(batch) > INT32_MAX || batch->family == LC_BY_MATRICES) return LC_OK;
  // The host also stands in where there is no cuBLAS, as with a wheel.
  if (lc_cublas_load(&batch->cublas, NULL) != LC_OK) return LC_OK;
  const size_t square = (size_t)count * (size_t)count;
  struct lc_cuda_vectors *v = batch->vectors = calloc(1, sizeof *v);
  if (v) v->factor = calloc(2 * square, sizeof(double));
  if (!v || !v->factor) return LC_OUT_OF_MEMORY(error);
  v->inverse = v->factor + square;
  LC_CUDA(cudaMalloc((void **)&v->columns, rows_of(batch) * (size_t)count * sizeof(double)), error);
  LC_CUDA(cudaMalloc((void **)&v->square, square * sizeof(double)), error);
  return lc_cuda_start_cublas(batch, error);
}

void lc_cuda_vectors_free(struct lc_cuda_vectors *v) {
  if (!v) return;
  (void)cudaFree(v->columns);
  (void)cudaFree(v->square);
  free(v->factor);
  free(v);
}

static lc_status multiply(const lc_cuda_batch *batch, cublasOperation_t first_as, int rows, int k,
                          int inner, columns a, columns b, columns product, lc_error *error) {
  const double one = 1;
  const double zero = 0;
  return lc_cublas_checked(
      batch->cublas.multiply(batch->cublas_handle, first_as, CUBLAS_OP_N, rows, k, inner, &one,
                             a.first, a.leading, 0, b.first, b.leading, 0, &zero, product.first,
                             product.leading, 0, 1),
      error);
}

// Leaves R in v->factor, if there is one.
static lc_status find_factor(const lc_cuda_batch *batch, columns of, int k, bool *found,
                             lc_error *error) {
  const struct lc_cuda_vectors *v = batch->vectors;
  const size_t count = (size_t)k * (size_t)k;
  LC_TRY(multiply(batch, CUBLAS_OP_T, k, k, (int)rows_of(batch), of, of, (columns){v->square, k},
                  error));
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  LC_CUDA(cudaMemcpyAsync(v->factor, v->square, count * sizeof(double), cudaMemcpyDeviceToHost,
                          batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  *found = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', k, v->factor, k) == 0;
  for (size_t i = 0; i < count; i++) {
    if (i % (size_t)k > i / (size_t)k) v->factor[i] = 0;
    *found = *found && isfinite(v->factor[i]);
  }
  return LC_OK;
}

static lc_status divide_by_factor(const lc_cuda_batch *batch, columns from, columns to, int k,
                                  lc_error *error) {
  const struct lc_cuda_vectors *v = batch->vectors;
  const size_t bytes = (size_t)k * (size_t)k * sizeof(double);
  // A Cholesky factor has no zero on its diagonal, so this cannot fail.
  (void)LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', k, memcpy(v->inverse, v->factor, bytes), k);
  LC_CUDA(cudaMemcpyAsync(v->square, v->inverse, bytes, cudaMemcpyHostToDevice, batch->work),
          error);
  return multiply(batch, CUBLAS_OP_N, (int)rows_of(batch), k, k, from, (columns){v->square, k}, to,
                  error);
}

// The second round is exact to rounding only if the first has come close.
static bool is_near_identity(const double *factor, int k) {
  double distance = 0;
  for (ptrdiff_t i = 0; i < (ptrdiff_t)k * k; i++) distance += pow(factor[i] - (i % k == i / k), 2);
  return distance < 0.01;
}

// The checks have taken a power of two out of each vector, which now goes into R.
static lc_status move_scales(lc_cuda_batch *batch, lc_slot_range slots, bool measured, double *r,
                             lc_error *error) {
  lc_track *tracks = batch->tracks + slots.first;
  for (ptrdiff_t j = 0; j < slots.count; j++) {
    for (ptrdiff_t i = 0; i <= j; i++)
      r[j * slots.count + i] = scalbln(r[j * slots.count + i], tracks[j].log2_scale);
    if (!measured) tracks[j].log2_scale = 0;
  }
  if (measured) return LC_OK;
  LC_CUDA(
      cudaMemcpyAsync(batch->on_device.track + slots.first, tracks,
                      (size_t)slots.count * sizeof *tracks, cudaMemcpyHostToDevice, batch->work),
      error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

lc_status lc_cuda_factorize(lc_batch *base, lc_slot_range slots, bool measured, double *r,
                            bool *done, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const struct lc_cuda_vectors *v = batch->vectors;
  const int k = slots.count;
  *done = v != NULL;
  for (int j = 0; j < k; j++) *done = *done && batch->tracks[slots.first + j].status == LC_SOUND;
  if (!*done) return LC_OK;
  const size_t rows = rows_of(batch);
  double *first_slot = (double *)batch->on_device.copy[measured] + (size_t)slots.first * 2 * rows;
  const columns state = {first_slot + rows, (int)(2 * rows)};
  const columns between = {v->columns, (int)rows};
  LC_USE_DEVICE(batch->device, error);
  LC_TRY(find_factor(batch, state, k, done, error));
  if (!*done) return LC_OK;
  memcpy(r, v->factor, (size_t)k * (size_t)k * sizeof *r);
  LC_TRY(divide_by_factor(batch, state, between, k, error));
  LC_TRY(find_factor(batch, between, k, done, error));
  *done = *done && is_near_identity(v->factor, k);
  if (!*done) return LC_OK;
  cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, k, k, 1, v->factor,
              k, r, k);
  if (!measured) LC_TRY(divide_by_factor(batch, between, state, k, error));
  return move_scales(batch, slots, measured, r, error);
}
