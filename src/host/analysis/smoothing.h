// LOWESS and finite differences on an increasing grid. Both are linear, so each is given as the
// weights of one row.
#ifndef LC_SMOOTHING_H
#define LC_SMOOTHING_H

#include <stdbool.h>
#include <stddef.h>

enum { LC_STENCIL = 5 };

// A fit takes that many neighbours; or if that is 0, those within a range of x of the width `span`.
typedef struct {
  size_t neighbours;
  double span;
} lc_bandwidth;

#ifdef __cplusplus
extern "C" {
#endif

// The value at x[i] of the line fitted, with tricube weights, to its `neighbours` nearest points.
// Returns the index of the first of them.
size_t lc_lowess_weights(const double *x, size_t count, size_t neighbours, size_t i,
                         double *weights);
// The first derivative at `at` of the polynomial through the points, by Fornberg's recursion.
void lc_fornberg_weights(const double *x, size_t count, double at, double *weights);

// How many neighbours cover `span`.
size_t lc_lowess_neighbours(const double *x, size_t count, double span);
// These two need two points or more, and return false when memory runs out.
bool lc_smooth_and_differentiate(const double *x, const double *y, size_t count, lc_bandwidth band,
                                 double *smoothed, double *slope);
// The weights of y in the average over x of that slope.
bool lc_mean_slope_weights(const double *x, size_t count, lc_bandwidth band, double *weights);

#ifdef __cplusplus
}
#endif

#endif
