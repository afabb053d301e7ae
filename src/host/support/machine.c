#include "host/support/machine.h"

#include <time.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

double lc_clock_seconds(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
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
