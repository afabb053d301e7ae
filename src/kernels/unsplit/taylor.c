// The Taylor method, with Jorba and Zou's order for the tolerance and their step from the last two
// terms. A step that may be short, because it has to land on a time, stops at a lower order.
#include "kernels/unsplit/unsplit.h"

// The step at which term k stays within the tolerance, relative to the size of the orbit and to
// that of each deviation vector.
static double reach(const lc_equations *e, int k) {
  double least = INFINITY;
  for (int field = 0; field <= e->system->vectors; field++)
    least = fmin(least, lc_largest(e, lc_term(e, 0), field) / lc_largest(e, lc_term(e, k), field));
  return pow(e->tolerance * least, 1.0 / k);
}

double lc_taylor_step(const lc_equations *e, double most) {
  double *state = lc_term(e, 0);
  for (int field = 0; field <= e->system->vectors; field++) {
    if (!isfinite(lc_largest(e, state, field))) return 0;
  }
  int highest = (int)fmin(fmax(ceil(1 - log(e->tolerance) / 2), 4), LC_HIGHEST_ORDER);
  int order = 0;
  double h = 0;
  for (double earlier = 0; order < highest && h < most; order++) {
    double *next = lc_term(e, order + 1);
    lc_rate_term(e, state, order, next);
    double factor = 1.0 / (order + 1);
    for (size_t i = 0; i < e->values; i++) next[i] *= factor;
    double latest = reach(e, order + 1);
    h = fmin(earlier, latest);
    earlier = latest;
  }
  h = fmin(h, most);
  for (int k = order; k > 0; k--) {
    const double *restrict higher = lc_term(e, k);
    double *restrict lower = lc_term(e, k - 1);
    for (size_t i = 0; i < e->values; i++) lower[i] += h * higher[i];
  }
  return h;
}
