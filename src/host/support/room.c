#include "host/support/room.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "host/support/blas.h"
#include "host/support/limits.h"

// glibc reserves this much address space for the heap of each thread.
static const double thread_heap = 64 * 0x1p20;
// For HDF5's caches, freed memory that malloc keeps, and the thread that runs a point of a sweep.
static const double sundries = 96 * 0x1p20;

// Measured once, before the first run, since later runs use again what that one has mapped.
static struct {
  pthread_once_t once;
  double mapped, data, stack, of_blas_threads;
} start = {.once = PTHREAD_ONCE_INIT};

static void read_mapped(void) {
  enum { SIZE = 0, DATA = 5 };  // columns of statm, in pages
  char line[256] = "";
  FILE *file = fopen("/proc/self/statm", "re");
  char *rest = file ? fgets(line, sizeof line, file) : NULL;
  for (int column = 0; rest && column <= DATA; column++) {
    double bytes = (double)strtoll(rest, &rest, 10) * (double)sysconf(_SC_PAGESIZE);
    if (column == SIZE) start.mapped = bytes;
    if (column == DATA) start.data = bytes;
  }
  if (file) (void)fclose(file);
}

// The threads of BLAS map their buffers when they first get a core, so they are given a moment.
static void measure_start(void) {
  enum { MOST_WAITS = 20, WAIT_MICROSECONDS = 5000 };
  pthread_attr_t defaults;
  size_t stack = 0;
  if (pthread_attr_init(&defaults) == 0) {
    (void)pthread_attr_getstacksize(&defaults, &stack);
    (void)pthread_attr_destroy(&defaults);
  }
  start.stack = (double)stack;
  start.of_blas_threads = lc_blas_own_threads() * (lc_blas_buffer_bytes() + start.stack);
  const lc_limits limits = lc_limits_find();
  const bool limited = fmin(limits.address_space, limits.data) < (double)RLIM_INFINITY;
  read_mapped();
  for (int k = 0; limited && k < MOST_WAITS && start.data < start.of_blas_threads; k++) {
    (void)usleep(WAIT_MICROSECONDS);
    read_mapped();
  }
}

// One more stack is that of the thread which keeps the result's lock alive.
static double room_under_ulimit(lc_limits limits, int threads, int blas_threads) {
  (void)pthread_once(&start.once, measure_start);
  const double more = threads * start.stack + blas_threads * lc_blas_buffer_bytes();
  return fmin(limits.address_space - start.mapped - (threads - 1) * thread_heap,
              limits.data - start.data) -
         more;
}

double lc_memory_room(int threads, int blas_threads) {
  const lc_limits limits = lc_limits_find();
  return fmin(limits.memory, room_under_ulimit(limits, threads, blas_threads));
}

// Buffers of BLAS that are still missing may yet be mapped. Of physical memory, the system and
// other programs need a part.
double lc_memory_to_offer(void) {
  const lc_limits limits = lc_limits_find();
  const double room = room_under_ulimit(limits, 1, 1);
  return fmin(0.8 * limits.memory, room - fmax(0, start.of_blas_threads - start.data)) - sundries;
}
