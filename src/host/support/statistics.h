#ifndef LC_STATISTICS_H
#define LC_STATISTICS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

// Sorts the values, of which there is at least one and none is NaN.
double lc_median(double *values, size_t count);

#ifdef __cplusplus
}
#endif

#endif
