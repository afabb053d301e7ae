#include "host/support/blas.h"

#include <cblas.h>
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

// These are present if BLAS, or the program that calls us, was built with OpenMP.
#pragma weak omp_get_max_threads
#pragma weak omp_set_num_threads
int omp_get_max_threads(void);
void omp_set_num_threads(int threads);

// OpenBLAS has a fixed number of work buffers, and crashes if more threads call it at once. One
// that was built for a single thread may hand the same buffer to two, and so give wrong numbers.
int lc_blas_most_threads(void) {
  static const char key[] = "MAX_THREADS=";
  enum { SAFE_IN_ANY_BUILD = 24 };
  if (!openblas_get_config) return INT_MAX;
  if (strstr(openblas_get_config(), "SINGLE_THREADED")) return 1;
  const char *found = strstr(openblas_get_config(), key);
  long most = found ? strtol(found + strlen(key), NULL, 10) : 0;
  return most > SAFE_IN_ANY_BUILD ? (int)most : SAFE_IN_ANY_BUILD;
}

// OpenBLAS does not tell, so this is the size in its usual builds for x86-64. Others take less.
double lc_blas_buffer_bytes(void) { return openblas_get_config ? 129 * 0x1p20 : 0; }

int lc_blas_own_threads(void) {
  return openblas_get_num_threads ? openblas_get_num_threads() - 1 : 0;
}

// Several GPUs have a thread each, and so have the points of a sweep. They share what BLAS allows.
static struct {
  pthread_mutex_t mutex;
  pthread_cond_t freed;
  int callers, own_threads;
} shared = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, 0};

// Waits until at least one more thread may call BLAS, and gives how many of `wanted` may.
static int admit_callers(int wanted) {
  (void)pthread_mutex_lock(&shared.mutex);
  const int most = lc_blas_most_threads();
  while (shared.callers >= most) (void)pthread_cond_wait(&shared.freed, &shared.mutex);
  if (shared.callers == 0 && openblas_set_num_threads && openblas_get_num_threads) {
    shared.own_threads = openblas_get_num_threads();
    if (shared.own_threads > 1) openblas_set_num_threads(1);
  }
  int admitted = wanted < most - shared.callers ? wanted : most - shared.callers;
  shared.callers += admitted;
  (void)pthread_mutex_unlock(&shared.mutex);
  return admitted;
}

static void dismiss_callers(int count) {
  (void)pthread_mutex_lock(&shared.mutex);
  shared.callers -= count;
  if (shared.callers == 0 && shared.own_threads > 1 && openblas_set_num_threads)
    openblas_set_num_threads(shared.own_threads);
  (void)pthread_cond_broadcast(&shared.freed);
  (void)pthread_mutex_unlock(&shared.mutex);
}

typedef struct {
  bool (*task)(void *context, int index);
  void *context;
} blas_task;

// A BLAS that uses OpenMP goes by a number that each calling thread has for itself, and a new
// thread starts with all the cores.
static bool run_on_one_thread(void *context, int index) {
  const blas_task *given = context;
  if (omp_set_num_threads) omp_set_num_threads(1);
  return given->task(given->context, index);
}

bool lc_parallel_blas(int tasks, int threads, bool (*task)(void *context, int index),
                      void *context) {
  int wanted = tasks < threads ? tasks : threads;
  int callers_own = omp_get_max_threads ? omp_get_max_threads() : 1;
  int admitted = admit_callers(wanted > 1 ? wanted : 1);
  bool done = lc_parallel_for(tasks, admitted, run_on_one_thread, &(blas_task){task, context});
  dismiss_callers(admitted);
  if (omp_set_num_threads) omp_set_num_threads(callers_own);
  return done;
}

// R by Householder's reflections, which is accurate however nearly dependent the columns are.
static bool find_r(const double *matrix, size_t rows, int columns, double *r) {
  const size_t count = (size_t)columns;
  const lapack_int block = columns < 32 ? columns : 32;
  double *copy = rows <= INT_MAX ? malloc((rows + 2 * (size_t)block) * count * sizeof *copy) : NULL;
  if (!copy) return false;
  memcpy(copy, matrix, rows * count * sizeof *copy);
  double *reflections = copy + rows * count;
  // This fails only on sizes that do not fit together.
  bool done = LAPACKE_dgeqrt_work(LAPACK_COL_MAJOR, (lapack_int)rows, columns, block, copy,
                                  (lapack_int)rows, reflections, block,
                                  reflections + (size_t)block * count) == 0;
  for (size_t j = 0; j < count; j++) {
    for (size_t i = 0; i < count; i++)
      r[j * count + i] = i > j                    ? 0
                         : copy[i * rows + i] < 0 ? -copy[j * rows + i]
                                                  : copy[j * rows + i];
  }
  free(copy);
  return done;
}

// Dividing by R is twice as fast as forming Q from the reflections, and keeps small numbers small.
static bool divide_by_r(double *matrix, size_t rows, int columns, const double *r) {
  for (ptrdiff_t j = 0; j < columns; j++) {
    if (!isnormal(r[j * columns + j])) return false;
  }
  cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, (int)rows, columns,
              1, r, columns, matrix, (int)rows);
  return true;
}

bool lc_factorize(double *matrix, size_t rows, int columns, lc_wanted_q wanted, double *r) {
  if (!find_r(matrix, rows, columns, r)) return false;
  if (wanted == LC_NO_Q || !divide_by_r(matrix, rows, columns, r) || wanted == LC_ROUGH_Q)
    return true;
  double *second = malloc((size_t)columns * (size_t)columns * sizeof *second);
  bool done = second && find_r(matrix, rows, columns, second);
  if (done && divide_by_r(matrix, rows, columns, second))
    cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, columns, columns,
                1, second, columns, r, columns);
  free(second);
  return done;
}
