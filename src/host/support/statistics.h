#ifndef LC_STATISTICS_H
#define LC_STATISTICS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// Into rising order.
void lc_sort_reals(double *values, size_t count);
// Sorts the values, of which there is at least one and none is NaN.
double lc_median(double *values, size_t count);
// The t for which Student's distribution has the given probability between -t and t.
double lc_student_t(double probability, int64_t degrees_of_freedom);

#ifdef __cplusplus
}
#endif

#endif
