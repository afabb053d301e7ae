#include <string.h>

#include "kernels/unsplit/unsplit.h"

// rate = factor * (the sum of x over the neighbours), within the window.
static void neighbour_sum(const lc_equations *e, const double *restrict x, double factor,
                          double *restrict rate) {
  size_t rows = (size_t)lc_window_extent(e->window, LC_ROW);
  size_t last = (size_t)lc_window_extent(e->window, LC_COLUMN) - 1;
  bool periodic = e->system->periodic;
  for (size_t row = 0; row < rows; row++) {
    const double *line = x + row * (last + 1);
    double *sum = rate + row * (last + 1);
    for (size_t i = 1; i < last; i++) sum[i] = factor * (line[i - 1] + line[i + 1]);
    double before = periodic ? line[last] : 0;
    double after = periodic ? line[0] : 0;
    sum[0] = factor * (before + (last > 0 ? line[1] : after));
    sum[last] = factor * ((last > 0 ? line[last - 1] : before) + after);
    for (size_t side = 0; side < 2 && e->system->dimensions == 2; side++) {
      if (!periodic && row == side * (rows - 1)) continue;
      const double *other = x + (row + (side ? 1 : rows - 1)) % rows * (last + 1);
      for (size_t i = 0; i <= last; i++) sum[i] += factor * other[i];
    }
  }
}

// sum += factor * (term k of the product of the series' arrays a and b).
static void add_product(const lc_equations *e, const double *series, size_t a, size_t b, int k,
                        double factor, double *restrict sum) {
  for (size_t j = 0; j <= (size_t)k; j++) {
    const double *x = series + (j * LC_TERM_ARRAYS + a) * e->sites;
    const double *y = series + (((size_t)k - j) * LC_TERM_ARRAYS + b) * e->sites;
    for (size_t i = 0; i < e->sites; i++) sum[i] += factor * x[i] * y[i];
  }
}

// Starts a product array at epsilon + shift, which only term 0 has.
static void begin_product(const lc_equations *e, int k, double shift, double *product) {
  for (size_t i = 0; i < e->sites; i++) product[i] = k == 0 ? e->epsilon[i] + shift : 0;
}

enum { FIRST = LC_FIELDS, SECOND };

// With w = epsilon + beta s: q' = w p - K p and p' = -w q + K q.
static void ddnls_rate(const lc_equations *e, double *series, int k, double *rate) {
  size_t n = e->sites;
  double *term = series + (size_t)k * LC_TERM_ARRAYS * n;
  double beta = e->system->beta;
  begin_product(e, k, 0, term + FIRST * n);
  memset(term + SECOND * n, 0, n * sizeof *term);
  for (size_t f = LC_Q; f <= LC_P; f++) {
    add_product(e, series, f, f, k, beta / 2, term + FIRST * n);
    if (e->system->tangent) add_product(e, series, f, LC_DQ + f, k, beta, term + SECOND * n);
  }
  for (size_t f = 0; f < e->values / n; f++) {
    double sign = f % 2 ? -1 : 1;
    neighbour_sum(e, term + (f ^ 1U) * n, -sign, rate + f * n);
    add_product(e, series, FIRST, f ^ 1U, k, sign, rate + f * n);
    if (f >= LC_DQ) add_product(e, series, SECOND, (f ^ 1U) - LC_DQ, k, sign, rate + f * n);
  }
}

// q' = p and p' = -(epsilon + 2D / W + q^2) q + K q / W; the deviation has 3 q^2 there.
static void dkg_rate(const lc_equations *e, double *series, int k, double *rate) {
  size_t n = e->sites;
  double *term = series + (size_t)k * LC_TERM_ARRAYS * n;
  for (size_t f = 0; f < e->values / n; f += 2) {
    size_t stiffness = f ? SECOND : FIRST;
    begin_product(e, k, 2 * e->system->dimensions * e->system->coupling, term + stiffness * n);
    add_product(e, series, LC_Q, LC_Q, k, f ? 3 : 1, term + stiffness * n);
    memcpy(rate + f * n, term + (f + 1) * n, n * sizeof *rate);
    neighbour_sum(e, term + f * n, e->system->coupling, rate + (f + 1) * n);
    add_product(e, series, stiffness, f, k, -1, rate + (f + 1) * n);
  }
}

void lc_rate_term(const lc_equations *equations, double *series, int k, double *rate) {
  (equations->system->model == LC_DKG ? dkg_rate : ddnls_rate)(equations, series, k, rate);
}

double lc_largest(const lc_equations *equations, const double *term, int field) {
  const double *values = term + 2 * (size_t)field * equations->sites;
  double largest = 0;
  double sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (size_t i = 0; i < 2 * equations->sites; i++) {
    largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    sum += values[i];
  }
  return isnan(sum) ? INFINITY : largest;
}
