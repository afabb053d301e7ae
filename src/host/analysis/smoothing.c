#include "host/analysis/smoothing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t lc_lowess_weights(const double *x, size_t count, size_t neighbours, size_t i,
                         double *weights) {
  size_t first = i + 1 > neighbours ? i + 1 - neighbours : 0;
  while (first + neighbours < count && x[i] - x[first] > x[first + neighbours] - x[i]) first++;
  const double *near = x + first;
  double radius = fmax(x[i] - near[0], near[neighbours - 1] - x[i]);
  double total = 0;
  double mean = 0;
  for (size_t j = 0; j < neighbours; j++) {
    total += weights[j] = pow(1 - pow(fabs(near[j] - x[i]) / radius, 3), 3);
    mean += weights[j] * (near[j] - x[i]);
  }
  mean /= total;
  double variance = 0;
  for (size_t j = 0; j < neighbours; j++)
    variance += weights[j] / total * pow(near[j] - x[i] - mean, 2);
  // Where only the point itself has weight, no line can be fitted and it is kept.
  double tilt = variance > 1e-12 * radius * radius ? -mean / variance : 0;
  for (size_t j = 0; j < neighbours; j++)
    weights[j] *= (1 + tilt * (near[j] - x[i] - mean)) / total;
  return first;
}

void lc_fornberg_weights(const double *x, size_t count, double at, double *weights) {
  double value[LC_STENCIL] = {1};
  double previous_product = 1;
  memset(weights, 0, count * sizeof *weights);
  for (size_t i = 1; i < count; i++) {
    double product = 1;
    for (size_t j = 0; j < i; j++) product *= x[i] - x[j];
    double ratio = previous_product / product;
    weights[i] = ratio * (value[i - 1] - (x[i - 1] - at) * weights[i - 1]);
    value[i] = -ratio * (x[i - 1] - at) * value[i - 1];
    for (size_t j = 0; j < i; j++) {
      weights[j] = ((x[i] - at) * weights[j] - value[j]) / (x[i] - x[j]);
      value[j] *= (x[i] - at) / (x[i] - x[j]);
    }
    previous_product = product;
  }
}

size_t lc_lowess_neighbours(const double *x, size_t count, double span) {
  size_t neighbours = 0;
  while (neighbours < count && x[count - 1] - x[count - 1 - neighbours] <= span * 1.01)
    neighbours++;
  if (neighbours < LC_STENCIL) neighbours = LC_STENCIL;
  return neighbours < count ? neighbours : count;
}

// Near an end the range lies inside the grid, and is no longer centred.
static size_t neighbours_of(const double *x, size_t count, lc_bandwidth band, size_t i) {
  if (band.neighbours) return band.neighbours;
  const double low = fmax(x[0], fmin(x[i] - band.span / 2, x[count - 1] - band.span));
  size_t within = 0;
  for (size_t j = 0; j < count; j++) within += x[j] >= low && x[j] <= low + band.span * 1.01;
  if (within < LC_STENCIL) within = LC_STENCIL;
  return within < count ? within : count;
}

typedef struct {
  size_t first, count;
  double weights[LC_STENCIL];
} stencil;

// It shrinks to three points at the ends, where a wide one-sided stencil would amplify noise.
static stencil stencil_at(const double *x, size_t count, size_t i) {
  stencil s = {.count = i >= 2 && i + 2 < count ? LC_STENCIL : count < 3 ? count : 3};
  s.first = i > s.count / 2 ? i - s.count / 2 : 0;
  if (s.first + s.count > count) s.first = count - s.count;
  lc_fornberg_weights(x + s.first, s.count, x[i], s.weights);
  return s;
}

bool lc_smooth_and_differentiate(const double *x, const double *y, size_t count, lc_bandwidth band,
                                 double *smoothed, double *slope) {
  double *row = calloc(count, sizeof *row);
  if (!row) return false;
  for (size_t i = 0; i < count; i++) {
    size_t neighbours = neighbours_of(x, count, band, i);
    size_t first = lc_lowess_weights(x, count, neighbours, i, row);
    smoothed[i] = 0;
    for (size_t j = 0; j < neighbours; j++) smoothed[i] += row[j] * y[first + j];
  }
  for (size_t i = 0; i < count; i++) {
    stencil s = stencil_at(x, count, i);
    slope[i] = 0;
    for (size_t j = 0; j < s.count; j++) slope[i] += s.weights[j] * smoothed[s.first + j];
  }
  free(row);
  return true;
}

bool lc_mean_slope_weights(const double *x, size_t count, lc_bandwidth band, double *weights) {
  double *of_smoothed = calloc(2 * count, sizeof *of_smoothed);
  if (!of_smoothed) return false;
  double *row = of_smoothed + count;
  for (size_t i = 0; i < count; i++) {
    double trapezoid =
        (x[i + 1 < count ? i + 1 : i] - x[i ? i - 1 : 0]) / (2 * (x[count - 1] - x[0]));
    stencil s = stencil_at(x, count, i);
    for (size_t j = 0; j < s.count; j++) of_smoothed[s.first + j] += trapezoid * s.weights[j];
  }
  memset(weights, 0, count * sizeof *weights);
  for (size_t i = 0; i < count; i++) {
    size_t neighbours = neighbours_of(x, count, band, i);
    size_t first = lc_lowess_weights(x, count, neighbours, i, row);
    for (size_t j = 0; j < neighbours; j++) weights[first + j] += of_smoothed[i] * row[j];
  }
  free(of_smoothed);
  return true;
}
