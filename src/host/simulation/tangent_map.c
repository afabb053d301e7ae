// The derivative of a later state by the present one. Its columns are what becomes of the unit
// vectors.
#include "host/simulation/tangent_flow.h"
#include "host/support/ndarray.h"

// The map is symplectic, so it shrinks some direction by as much as it stretches another. From
// here on, rounding of the large entries leaves that direction only about two digits.
static const double doubtful_entry = 1e7;

// Gives the largest entry.
static double transpose(double *matrix, size_t size) {
  double largest = 0;
  for (size_t row = 0; row < size; row++) {
    for (size_t column = 0; column <= row; column++) {
      const double below = matrix[row * size + column];
      const double above = matrix[column * size + row];
      matrix[row * size + column] = above;
      matrix[column * size + row] = below;
      largest = lc_larger(largest, lc_larger(fabs(below), fabs(above)));
    }
  }
  return largest;
}

static void finish(const lc_tangent_flow *flow) {
  const lc_simulation *s = flow->simulation;
  double largest = 0;
  int worst = 0;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    double *matrix = lc_tangent_vectors(flow, slot);
    for (size_t i = 0; flow->failed[slot] && i < flow->length * flow->length; i++) matrix[i] = NAN;
    const double own = flow->failed[slot] ? 0 : transpose(matrix, flow->length);
    if (own > largest) worst = slot;
    largest = fmax(largest, own);
  }
  if (lc_tangent_flow_first_lost(flow) >= 0) {
    lc_notify(&s->options, true,
              "the tangent map of realization %d overflowed and is NaN, as others may be; take it "
              "over a shorter time",
              lc_tangent_flow_first_lost(flow));
  }
  if (largest > doubtful_entry) {
    lc_notify(&s->options, true,
              "the tangent map of realization %d has entries up to %.1e, so rounding hides the "
              "directions that it shrinks, and its small eigenvalues; for those, take it over "
              "shorter times",
              worst, largest);
  }
}

static lc_status fill(lc_simulation *s, int64_t last, const lc_ndarray *matrices, lc_error *error) {
  const size_t size = matrices->shape[1];
  for (size_t row = 0; row < matrices->shape[0] * size; row++)
    matrices->values[row * size + row % size] = 1;
  lc_tangent_flow flow;
  lc_status status = lc_tangent_flow_begin(&flow, s, matrices->values, (int)size, error);
  while (status == LC_OK && s->ensemble.step < last)
    status = lc_tangent_flow_advance(&flow, last, error);
  if (status == LC_OK) finish(&flow);
  lc_tangent_flow_free(&flow);
  return status;
}

lc_status lc_simulation_tangent_map(lc_simulation *s, double time, lc_ndarray *matrices,
                                    lc_error *error) {
  *matrices = (lc_ndarray){0};
  int64_t last = 0;
  LC_TRY(lc_simulation_find_step(s, time, &last, error));
  const size_t size = 2 * lc_lattice_sites(&s->plan.problem.system);
  const size_t shape[] = {(size_t)s->ensemble.count, size, size};
  const double bytes = (double)s->ensemble.count * (double)size * (double)size * sizeof(double);
  LC_TRY(lc_tangent_flow_check_room(s, bytes, "the tangent maps",
                                    "Take a smaller lattice or fewer realizations", error));
  LC_TRY(lc_ndarray_create(LC_COUNT(shape), shape, matrices, error));
  const lc_status status = fill(s, last, matrices, error);
  if (status != LC_OK) lc_ndarray_free(matrices);
  return status;
}
