// BLAS and LAPACK, called from our own threads.
#ifndef LC_BLAS_H
#define LC_BLAS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// As lc_parallel_for, for tasks that call BLAS. Each call then stays on its own thread, which also
// keeps its rounding from depending on the number of cores.
bool lc_parallel_blas(int tasks, int threads, bool (*task)(void *context, int index),
                      void *context);
int lc_blas_most_threads(void);

// Replaces the columns of a matrix by orthonormal ones, Q, and fills r, which is columns x columns,
// so that Q r is the old matrix. r is upper triangular, with no negative number on its diagonal.
// Matrices are stored column by column. False when memory runs out.
bool lc_factorize(double *matrix, size_t rows, int columns, double *r);

#ifdef __cplusplus
}
#endif

#endif
