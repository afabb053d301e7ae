#ifndef LC_MACHINE_H
#define LC_MACHINE_H

#ifdef __cplusplus
extern "C" {
#endif

double lc_clock_seconds(void);

// Makes this thread flush subnormal numbers to zero, which the packet's tails would otherwise make
// a hundred times slower. Returns the mode to restore.
unsigned long lc_flush_subnormals(void);
void lc_restore_float_mode(unsigned long mode);

#ifdef __cplusplus
}
#endif

#endif
