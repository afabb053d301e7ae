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
// What BLAS maps for each thread that calls it, and for each of the threads that it starts itself.
double lc_blas_buffer_bytes(void);
int lc_blas_own_threads(void);

// A rough Q misses being orthonormal by rounding times the matrix's condition. Q R is still the
// matrix to rounding, so a later factorization makes up for that.
typedef enum { LC_NO_Q, LC_ROUGH_Q, LC_ORTHONORMAL_Q } lc_wanted_q;

// Fills r, which is columns x columns, so that the matrix is Q r; and replaces the matrix by Q,
// unless its columns are dependent. r is upper triangular, with no negative number on its diagonal.
// Matrices are stored column by column. False when memory runs out.
bool lc_factorize(double *matrix, size_t rows, int columns, lc_wanted_q wanted, double *r);

#ifdef __cplusplus
}
#endif

#endif
