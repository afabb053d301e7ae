#include "host/support/machine.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

double lc_clock_seconds(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double limit_in_file(const char *root, const char *group, const char *name) {
  char path[PATH_MAX];
  if (snprintf(path, sizeof path, "%s%s/%s", root, group, name) >= PATH_MAX) return INFINITY;
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  char line[32];
  double limit = fgets(line, sizeof line, file) ? (double)strtoull(line, NULL, 10) : 0;
  (void)fclose(file);
  return limit > 0 ? limit : INFINITY;
}

// A limit on any enclosing control group applies too.
static double control_group_limit(void) {
  double limit = INFINITY;
  FILE *file = fopen("/proc/self/cgroup", "r");
  if (!file) return limit;
  for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
    line[strcspn(line, "\n")] = '\0';
    char *group = strchr(line, '/');
    for (char *end = group ? group + strlen(group) : NULL; end; end = strrchr(group, '/')) {
      *end = '\0';
      limit = fmin(limit, limit_in_file("/sys/fs/cgroup", group, "memory.max"));
      if (!strstr(line, "memory")) continue;
      limit = fmin(limit, limit_in_file("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  (void)fclose(file);
  return limit;
}

double lc_memory_limit(void) {
  double limit = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  struct rlimit own;
  if (getrlimit(RLIMIT_AS, &own) == 0) limit = fmin(limit, (double)own.rlim_cur);
  return fmin(limit, control_group_limit());
}

#if defined(__x86_64__)
static const unsigned long flush_bits = 0x8040;  // flush to zero; denormals are zero
static unsigned long float_mode(void) { return _mm_getcsr(); }
void lc_restore_float_mode(unsigned long mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__)
static const unsigned long flush_bits = 1UL << 24U;
static unsigned long float_mode(void) {
  unsigned long mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
void lc_restore_float_mode(unsigned long mode) { __asm__ volatile("msr fpcr, %0" ::"r"(mode)); }
#else
static const unsigned long flush_bits = 0;
static unsigned long float_mode(void) { return 0; }
void lc_restore_float_mode(unsigned long mode) { (void)mode; }
#endif

unsigned long lc_flush_subnormals(void) {
  unsigned long mode = float_mode();
  lc_restore_float_mode(mode | flush_bits);
  return mode;
}
