#include "host/simulation/ginelli.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/simulation/triangles.h"
#include "host/support/blas.h"
#include "host/support/ndarray.h"

// A vector with less of its length across those before it has kept only four digits.
static const double least_sine = 1e-12;

double *lc_ginelli_part(const lc_ndarray *array, int realization, int time) {
  const size_t each = lc_ndarray_count(array) / (array->shape[0] * array->shape[1]);
  return array->values + ((size_t)realization * array->shape[1] + (size_t)time) * each;
}

static int wanted_vectors(const lc_ginelli *g) { return (int)g->found->lyapunov.shape[1]; }

static size_t sites_of(const lc_ginelli *g) {
  const lc_ndarray *q = &g->found->q;
  return lc_ndarray_count(q) / (q->shape[0] * q->shape[1]);
}

static lc_triangle product_after(const lc_ginelli *g, int time) {
  return (lc_triangle){wanted_vectors(g), lc_ginelli_part(&g->found->angle, g->realization, time),
                       lc_ginelli_part(&g->found->growth_rate, g->realization, time)};
}

static size_t triangle_values(int size) { return (size_t)size * ((size_t)size + 1); }

static lc_triangle triangle_over(double *values, int size) {
  return (lc_triangle){size, values + size, values};
}

static void keep_vectors(const lc_ginelli *g, int time) {
  const size_t sites = sites_of(g);
  double *q = lc_ginelli_part(&g->found->vectors_q, g->realization, time);
  double *p = lc_ginelli_part(&g->found->vectors_p, g->realization, time);
  for (size_t j = 0; j < (size_t)wanted_vectors(g); j++) {
    memcpy(q + j * sites, g->vectors + 2 * j * sites, sites * sizeof *q);
    memcpy(p + j * sites, g->vectors + (2 * j + 1) * sites, sites * sizeof *p);
  }
  lc_triangle_set_identity(product_after(g, time));
}

static bool are_independent(const double *r, int size) {
  for (ptrdiff_t j = 0; j < size; j++) {
    if (!(r[j * size + j] > least_sine * cblas_dnrm2((int)j + 1, r + j * size, 1))) return false;
  }
  return true;
}

bool lc_ginelli_forward(const lc_ginelli *g, int since, bool arrived, bool *lost) {
  const int n = g->carried;
  double *r = malloc(2 * triangle_values(n) * sizeof *r);
  const bool done =
      r && lc_factorize(g->vectors, 2 * sites_of(g), n, arrived ? LC_ORTHONORMAL_Q : LC_ROUGH_Q, r);
  *lost = !done || !are_independent(r, n);
  if (!*lost && since >= 0) {
    for (ptrdiff_t j = 0; j < n; j++) g->log_growth[j] += log(r[j * n + j]);
    lc_triangle_divide(product_after(g, since), r, n,
                       triangle_over(r + triangle_values(n), wanted_vectors(g)));
  }
  if (!*lost && arrived) keep_vectors(g, since + 1);
  free(r);
  return done;
}

// The space of the first j vectors converges at the rate by which the next exponent is lower.
static double forward_error(const lc_ginelli *g, int j, double share_of_run) {
  if (j + 1 == g->carried) return 0;
  double lead = g->log_growth[j] - g->log_growth[j + 1];
  // The extra vector began at random, and so had first to turn to its direction.
  if (j + 1 == wanted_vectors(g)) lead -= log(2 * (double)sites_of(g)) / 2;
  return exp(-fmax(0, lead) * fmin(1, share_of_run));
}

static void give_results(const lc_ginelli *g, int time, lc_triangle c) {
  const lc_covariant_vectors *found = g->found;
  const int k = c.size;
  const int sites = (int)sites_of(g);
  const lc_ndarray *parts[] = {&found->vectors_q, &found->vectors_p};
  for (int part = 0; part < 2; part++) {
    cblas_dtrmm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, sites, k, 1,
                c.columns, k, lc_ginelli_part(parts[part], g->realization, time), sites);
  }
  const bool is_last = (size_t)time + 1 == found->time.shape[0];
  const double *now = found->time.values + time;
  double *rate = lc_ginelli_part(&found->growth_rate, g->realization, time);
  double *angle = lc_ginelli_part(&found->angle, g->realization, time);
  for (int j = 0; j < k; j++) {
    rate[j] = is_last ? NAN : -c.log_length[j] / (now[1] - now[0]);
    for (int i = 0; i <= j; i++) {
      angle[(ptrdiff_t)j * k + i] = angle[(ptrdiff_t)i * k + j] =
          lc_angle_between(lc_triangle_column(c, i), lc_triangle_column(c, j), j + 1);
    }
  }
}

// A second C goes backward from another start. Where the two differ, they have not converged.
bool lc_ginelli_backward(const lc_ginelli *g, double start, double end) {
  const lc_covariant_vectors *found = g->found;
  const int k = wanted_vectors(g);
  const double *times = found->time.values;
  double *values = calloc(2 * triangle_values(k), sizeof *values);
  if (!values) return false;
  const lc_triangle c = triangle_over(values, k);
  const lc_triangle other = triangle_over(values + triangle_values(k), k);
  lc_triangle_set_identity(c);
  for (int j = 0; j < k; j++) {
    for (int i = 0; i <= j; i++) lc_triangle_column(other, j)[i] = 1;
    found->lyapunov.values[(ptrdiff_t)g->realization * k + j] = g->log_growth[j] / (end - times[0]);
  }
  for (int time = (int)found->time.shape[0] - 1; time >= 0; time--) {
    lc_triangle_multiply(product_after(g, time), c);
    lc_triangle_multiply(product_after(g, time), other);
    give_results(g, time, c);
    double *uncertainty = lc_ginelli_part(&found->uncertainty, g->realization, time);
    for (int j = 0; j < k; j++) {
      uncertainty[j] =
          fmax(lc_angle_between(lc_triangle_column(c, j), lc_triangle_column(other, j), j + 1),
               forward_error(g, j, (times[time] - start) / (end - times[0])));
    }
  }
  free(values);
  return true;
}
