#include "host/support/statistics.h"

#include <math.h>
#include <stdlib.h>

static int compare(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void lc_sort_reals(double *values, size_t count) { qsort(values, count, sizeof *values, compare); }

double lc_median(double *values, size_t count) {
  lc_sort_reals(values, count);
  return values[(count - 1) / 2] / 2 + values[count / 2] / 2;
}

// The probability within sqrt(n) tan(angle) of 0, which for whole n is a finite series in the
// angle's cosine.
static double student_probability(double angle, int n) {
  double term = n % 2 ? cos(angle) : 1;
  double sum = 0;
  for (int power = n % 2; power <= n - 2; power += 2) {
    sum += term;
    term *= cos(angle) * cos(angle) * (power + 1) / (power + 2);
  }
  return n % 2 ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double lc_student_t(double probability, int64_t degrees_of_freedom) {
  enum { AS_GOOD_AS_NORMAL = 5000 };
  int n = degrees_of_freedom < AS_GOOD_AS_NORMAL ? (int)degrees_of_freedom : AS_GOOD_AS_NORMAL;
  double low = 0;
  double high = M_PI_2;
  while (high - low > 1e-12) {
    double middle = (low + high) / 2;
    *(student_probability(middle, n) < probability ? &low : &high) = middle;
  }
  return sqrt(n) * tan(low);
}
