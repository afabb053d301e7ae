#include "host/support/statistics.h"

#include <stdlib.h>

static int compare(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double lc_median(double *values, size_t count) {
  qsort(values, count, sizeof *values, compare);
  return values[(count - 1) / 2] / 2 + values[count / 2] / 2;
}
