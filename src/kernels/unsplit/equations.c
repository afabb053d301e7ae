#include <string.h>

#include "kernels/model/models.h"
#include "kernels/unsplit/unsplit.h"

// The arrays of a term that come after its fields. n is q^2 + p^2 for DDNLS and q^2 for DKG, and
// its power over n is explained in power.h. For sigma = 2 only the first is needed.
enum { OF_ORBIT, N, FIRST_POWER_OF_N };
// After those come these two for each deviation vector, since a term of a series depends on the
// earlier ones. With no series, the vectors take turns with one pair.
enum { OF_DEVIATION, DOT, FOR_EACH_VECTOR };

// A Taylor series of n^m comes from those of all the lower powers, and exists only for an even
// sigma.
static size_t products_of_orbit(const lc_system *system, bool only_first_term) {
  size_t powers = only_first_term ? 1 : (size_t)(system->power.sigma / 2);
  return system->power.kind == LC_SIGMA_TWO ? N : FIRST_POWER_OF_N + powers;
}

size_t lc_term_arrays(const lc_system *system, bool only_first_term) {
  return (size_t)lc_field_count(system) + products_of_orbit(system, only_first_term) +
         FOR_EACH_VECTOR * (only_first_term ? 1 : (size_t)system->vectors);
}

// The first product of the deviation vector that has this field.
static size_t products_of_vector(const lc_equations *e, size_t field) {
  return products_of_orbit(e->system, e->only_first_term) +
         FOR_EACH_VECTOR * (e->only_first_term ? 0 : (field - LC_DQ) / 2);
}

static size_t product_array(const lc_equations *e, size_t product) {
  return e->values / e->sites + product;
}

static double *array_at(const lc_equations *e, double *series, int k, size_t array) {
  return series + ((size_t)k * e->arrays + array) * e->sites;
}

// rate = factor * (the sum of x over the neighbours), within the window.
static void neighbour_sum(const lc_equations *e, const double *restrict x, double factor,
                          double *restrict rate) {
  size_t last = (size_t)lc_window_extent(e->window, LC_COLUMN) - 1;
  bool periodic = e->system->periodic;
  lc_window row_starts = e->window;
  row_starts.hi[LC_COLUMN] = row_starts.lo[LC_COLUMN] + 1;
  LC_FOR_EACH_SITE (start, row_starts) {
    const double *line = x + lc_window_index(e->window, start);
    double *sum = rate + lc_window_index(e->window, start);
    for (size_t i = 1; i < last; i++) sum[i] = factor * (line[i - 1] + line[i + 1]);
    double before = periodic ? line[last] : 0;
    double after = periodic ? line[0] : 0;
    sum[0] = factor * (before + (last > 0 ? line[1] : after));
    sum[last] = factor * ((last > 0 ? line[last - 1] : before) + after);
    for (int k = 2 * lc_first_axis(e->system); k < 2 * LC_COLUMN; k++) {
      lc_position next = lc_neighbour(e->system, start, k / 2, k % 2);
      if (!lc_window_holds(e->window, next)) continue;
      const double *other = x + lc_window_index(e->window, next);
      for (size_t i = 0; i <= last; i++) sum[i] += factor * other[i];
    }
  }
}

// sum += factor * (term k of the product of the series' arrays a and b).
static void add_product(const lc_equations *e, double *series, size_t a, size_t b, int k,
                        double factor, double *restrict sum) {
  for (int j = 0; j <= k; j++) {
    const double *x = array_at(e, series, j, a);
    const double *y = array_at(e, series, k - j, b);
    for (size_t i = 0; i < e->sites; i++) sum[i] += factor * x[i] * y[i];
  }
}

static double *begin_at_zero(const lc_equations *e, double *series, int k, size_t product) {
  return memset(array_at(e, series, k, product_array(e, product)), 0, e->sites * sizeof(double));
}

// Only term 0 has a constant.
static double *begin_at_epsilon(const lc_equations *e, double *series, int k, size_t product,
                                double shift) {
  double *sum = begin_at_zero(e, series, k, product);
  for (size_t i = 0; k == 0 && i < e->sites; i++) sum[i] = e->epsilon[i] + shift;
  return sum;
}

// For a sigma other than 2: term k of n, from the first `parts` fields, and of its power over n.
// Gives the array of the power over n.
static size_t find_power_over_n(const lc_equations *e, double *series, int k, size_t parts) {
  size_t n = product_array(e, N);
  double *square = begin_at_zero(e, series, k, N);
  for (size_t f = 0; f < parts; f++) add_product(e, series, f, f, k, 1, square);
  if (e->only_first_term) {
    double *power_over_n = array_at(e, series, 0, n + 1);
    for (size_t i = 0; i < e->sites; i++)
      power_over_n[i] = lc_power_over_n(&e->system->power, square[i]);
    return n + 1;
  }
  size_t exponent = (size_t)(e->system->power.sigma / 2) - 1;
  for (size_t m = 1; m < exponent; m++)
    add_product(e, series, n + m - 1, n, k, 1, begin_at_zero(e, series, k, N + m));
  return n + exponent - 1;
}

// With the frequency w: q' = w p - K p and p' = -w q + K q. A deviation also changes w.
static void ddnls_rate(const lc_equations *e, double *series, int k, double *rate) {
  size_t n = e->sites;
  bool plain = e->system->power.kind == LC_SIGMA_TWO;
  double strength = lc_ddnls_strength(e->system);
  double twist = e->system->power.sigma * strength;
  size_t power_over_n = plain ? 0 : find_power_over_n(e, series, k, 2);
  double *frequency = begin_at_epsilon(e, series, k, OF_ORBIT, 0);
  for (size_t f = LC_Q; plain && f <= LC_P; f++)
    add_product(e, series, f, f, k, strength, frequency);
  if (!plain) add_product(e, series, power_over_n, product_array(e, N), k, strength, frequency);
  for (size_t f = 0; f < e->values / n; f++) {
    size_t own = f >= LC_DQ ? products_of_vector(e, f) : 0;
    if (f >= LC_DQ && f % 2 == 0) {
      double *dot = begin_at_zero(e, series, k, own + (plain ? OF_DEVIATION : DOT));
      for (size_t part = 0; part < 2; part++)
        add_product(e, series, part, f + part, k, plain ? twist : 1, dot);
      if (!plain) {
        add_product(e, series, power_over_n, product_array(e, own + DOT), k, twist,
                    begin_at_zero(e, series, k, own + OF_DEVIATION));
      }
    }
    double sign = f % 2 ? -1 : 1;
    neighbour_sum(e, array_at(e, series, k, f ^ 1U), -sign, rate + f * n);
    add_product(e, series, product_array(e, OF_ORBIT), f ^ 1U, k, sign, rate + f * n);
    if (f >= LC_DQ)
      add_product(e, series, product_array(e, own + OF_DEVIATION), (f ^ 1U) % 2, k, sign,
                  rate + f * n);
  }
}

// q' = p and p' = -(epsilon + 2D / W + |q|^sigma) q + K q / W. A deviation has sigma + 1 times the
// last term in the brackets.
static void dkg_rate(const lc_equations *e, double *series, int k, double *rate) {
  size_t n = e->sites;
  bool plain = e->system->power.kind == LC_SIGMA_TWO;
  size_t power_over_n = plain ? 0 : find_power_over_n(e, series, k, 1);
  for (size_t f = 0; f < e->values / n; f += 2) {
    size_t stiffness = f ? products_of_vector(e, f) + OF_DEVIATION : OF_ORBIT;
    double *sum = begin_at_epsilon(e, series, k, stiffness,
                                   2 * e->system->dimensions * lc_coupling(e->system));
    add_product(e, series, plain ? LC_Q : power_over_n, plain ? LC_Q : product_array(e, N), k,
                f ? e->system->power.sigma + 1 : 1, sum);
    memcpy(rate + f * n, array_at(e, series, k, f + 1), n * sizeof *rate);
    neighbour_sum(e, array_at(e, series, k, f), lc_coupling(e->system), rate + (f + 1) * n);
    add_product(e, series, product_array(e, stiffness), f, k, -1, rate + (f + 1) * n);
  }
}

static void neighbours_of(const lc_equations *e, const double *values, lc_position site,
                          double *around) {
  for (int k = 0; k < 2 * LC_AXES; k++) {
    const lc_position next = lc_neighbour(e->system, site, LC_COLUMN - k / 2, k % 2);
    const bool exists = k < 2 * e->system->dimensions && lc_window_holds(e->window, next);
    around[k] = exists ? values[lc_window_index(e->window, next)] : 0;
  }
}

// q' = p / m, and p' is the force. A formula has no Taylor series here, so k is 0.
static void oscillators_rate(const lc_equations *e, double *series, int k, double *rate) {
  const lc_system *system = e->system;
  const lc_parameter_arrays arrays = lc_host_arrays(system, e->parameters);
  double registers[LC_FIRST_CONSTANT];
  double around[2 * LC_AXES];
  LC_FOR_EACH_SITE (site, e->window) {
    const size_t i = lc_window_index(e->window, site);
    const lc_site_parameters own = lc_parameters_at(system, arrays, site);
    lc_site_force on = {0};
    for (size_t f = 0; f < e->values / e->sites; f += 2) {
      const double *q = array_at(e, series, k, f);
      neighbours_of(e, q, site, around);
      if (f == LC_Q)
        on = lc_force_on(system, arrays, (lc_registers){registers, 1}, site, q[i], around);
      rate[f * e->sites + i] =
          q[e->sites + i] * lc_coefficient_at(&own, &system->force.inverse_mass);
      rate[(f + 1) * e->sites + i] = f == LC_Q ? on.force : lc_tangent_force(&on, q[i], around);
    }
  }
}

#define RATE_OF(id, name) [LC_##id] = name##_rate,
void lc_rate_term(const lc_equations *equations, double *series, int k, double *rate) {
  static void (*const rates[])(const lc_equations *, double *, int,
                               double *) = {LC_FOR_EACH_MODEL(RATE_OF)};
  rates[equations->system->model](equations, series, k, rate);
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
