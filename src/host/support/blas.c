#include "host/support/blas.h"

#include <lapacke.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/support/threads.h"

// Other BLAS libraries lack these.
#pragma weak openblas_get_config
#pragma weak openblas_get_num_threads
#pragma weak openblas_set_num_threads
char *openblas_get_config(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);

// OpenBLAS has a fixed number of work buffers, and crashes if more threads call it at once.
int lc_blas_most_threads(void) {
  static const char key[] = "MAX_THREADS=";
  enum { SAFE_IN_ANY_BUILD = 24 };
  if (!openblas_get_config) return INT_MAX;
  const char *found = strstr(openblas_get_config(), key);
  long most = found ? strtol(found + strlen(key), NULL, 10) : 0;
  return most > SAFE_IN_ANY_BUILD ? (int)most : SAFE_IN_ANY_BUILD;
}

// Several GPUs have a thread each, so calls may overlap. The last to end restores BLAS's threads.
static void count_callers(int change) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  static int callers;
  static int own_threads;
  if (!openblas_set_num_threads || !openblas_get_num_threads) return;
  (void)pthread_mutex_lock(&mutex);
  if (callers == 0) own_threads = openblas_get_num_threads();
  callers += change;
  if (own_threads > 1) openblas_set_num_threads(callers > 0 ? 1 : own_threads);
  (void)pthread_mutex_unlock(&mutex);
}

bool lc_parallel_blas(int tasks, int threads, bool (*task)(void *context, int index),
                      void *context) {
  int most = threads > 1 ? lc_blas_most_threads() : 1;
  count_callers(1);
  bool done = lc_parallel_for(tasks, threads < most ? threads : most, task, context);
  count_callers(-1);
  return done;
}

bool lc_factorize(double *matrix, size_t rows, int columns, double *r) {
  enum { BLOCK = 64 };  // LAPACK works in blocks of columns, if it has room for them
  const size_t count = (size_t)columns;
  const lapack_int height = (lapack_int)rows;
  const lapack_int room = BLOCK * columns;
  double *first = rows <= INT_MAX ? calloc(rows + 2 * count + (size_t)room, sizeof *first) : NULL;
  if (!first) return false;
  double *row_size = first + rows;
  double *reflections = row_size + count;
  double *work = reflections + count;
  memcpy(first, matrix, rows * sizeof *first);
  // Reflections leave rounding errors in the first rows, even where those were zero.
  for (size_t j = 0; j < count; j++) {
    for (size_t i = 0; i < count; i++) row_size[i] += fabs(matrix[j * rows + i]);
  }
  // These two fail only on sizes that do not fit together.
  bool done = LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, height, columns, matrix, height, reflections,
                                  work, room) == 0;
  for (size_t j = 0; j < count; j++) {
    for (size_t i = 0; i < count; i++) r[j * count + i] = i <= j ? matrix[j * rows + i] : 0;
  }
  done = done && LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, height, columns, columns, matrix, height,
                                     reflections, work, room) == 0;
  for (size_t j = 0; j < count; j++) {
    for (size_t i = 0; i < count; i++) matrix[j * rows + i] *= row_size[i] > 0;
    if (r[j * count + j] >= 0) continue;
    for (size_t i = 0; i < rows; i++) matrix[j * rows + i] = -matrix[j * rows + i];
    for (size_t later = j; later < count; later++) r[later * count + j] = -r[later * count + j];
  }
  // The first column keeps even its smallest numbers this way.
  for (size_t i = 0; r[0] > 0 && i < rows; i++) matrix[i] = first[i] / r[0];
  free(first);
  return done;
}
