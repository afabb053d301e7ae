#include "host/simulation/triangles.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

static size_t bytes_of_columns(lc_triangle triangle) {
  return (size_t)triangle.size * (size_t)triangle.size * sizeof(double);
}

void lc_triangle_set_identity(lc_triangle triangle) {
  memset(triangle.columns, 0, bytes_of_columns(triangle));
  for (int j = 0; j < triangle.size; j++) {
    lc_triangle_column(triangle, j)[j] = 1;
    triangle.log_length[j] = 0;
  }
}

// Multiplies each entry by a length, less the largest of those that count, which it gives.
static double weigh(double *column, const double *log_length, int count) {
  double largest = -INFINITY;
  for (int i = 0; i < count; i++) {
    if (column[i] != 0) largest = fmax(largest, log_length[i]);
  }
  for (int i = 0; i < count; i++) {
    // Numbers near the end of a double's range would only be slow.
    const double excess = log_length[i] - largest;
    column[i] = column[i] != 0 && excess > -300 ? column[i] * exp(excess) : 0;
  }
  return largest;
}

void lc_triangle_multiply(lc_triangle left, lc_triangle right) {
  const int k = left.size;
  for (int j = 0; j < k; j++)
    right.log_length[j] = weigh(lc_triangle_column(right, j), left.log_length, j + 1);
  cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, k, k, 1,
              left.columns, k, right.columns, k);
  for (int j = 0; j < k; j++) {
    double *column = lc_triangle_column(right, j);
    const double length = cblas_dnrm2(j + 1, column, 1);
    cblas_dscal(j + 1, 1 / length, column, 1);
    right.log_length[j] += log(length);
  }
}

void lc_triangle_divide(lc_triangle product, const double *r, int stride, lc_triangle work) {
  const int k = product.size;
  lc_triangle_set_identity(work);
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, k, k, 1, r, stride,
              work.columns, k);
  lc_triangle_multiply(product, work);
  memcpy(product.columns, work.columns, bytes_of_columns(work));
  memcpy(product.log_length, work.log_length, (size_t)k * sizeof(double));
}

double lc_angle_between(const double *a, const double *b, int length) {
  double difference = 0;
  double sum = 0;
  for (int i = 0; i < length; i++) {
    difference += (a[i] - b[i]) * (a[i] - b[i]);
    sum += (a[i] + b[i]) * (a[i] + b[i]);
  }
  return 2 * atan(sqrt(difference < sum ? difference / sum : sum / difference));
}
