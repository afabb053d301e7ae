// Products of upper triangular matrices whose columns grow at different exponential rates. Such a
// product would overflow, so it is kept with columns of length 1, and their logarithms apart.
#ifndef LC_TRIANGLES_H
#define LC_TRIANGLES_H

#include <stddef.h>

typedef struct {
  int size;
  double *columns;  // size x size, one after the other
  double *log_length;
} lc_triangle;

static inline double *lc_triangle_column(lc_triangle triangle, int j) {
  return triangle.columns + (ptrdiff_t)j * triangle.size;
}

void lc_triangle_set_identity(lc_triangle triangle);
// Replaces `right` by the product of `left` and its columns, whatever lengths it had. This calls
// BLAS, as does the next.
void lc_triangle_multiply(lc_triangle left, lc_triangle right);
// Multiplies `product` from the right by the inverse of the leading part of r, whose columns are
// `stride` apart. `work` has the size of `product`.
void lc_triangle_divide(lc_triangle product, const double *r, int stride, lc_triangle work);

// Between the lines of two unit vectors. It is accurate for small angles too.
double lc_angle_between(const double *a, const double *b, int length);

#endif
