// The on-site map and its tangent, as the last part of each fused sweep. A sweep hands over two
// vectors at a time while they are still in registers: stores are what limits these kernels next
// after arithmetic.
#ifndef LC_ONSITE_H
#define LC_ONSITE_H

#include "kernels/cpu/packed.h"
#include "kernels/trig.h"

// A sweep's constants. These copies cannot alias the sites, so they can stay in registers.
typedef struct {
  const lc_real *epsilon;
  lc_site *field[2];
  lc_stage stage;
  lc_polynomial polynomial;
  int degree, fields;  // known at compile time
} lc_sweep;

// Applies the map to pair[field][0 ... count), which are the vectors from `index` on.
LC_INLINE void lc_onsite(const lc_sweep *sweep, ptrdiff_t index, int count, lc_site pair[2][2]) {
  lc_real u[2];
  lc_real u_squared[2];
  lc_turn turn[2];
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    u[k] = lc_frequency(sweep->epsilon[index + k], pair[0][k], sweep->stage.half_beta);
    u_squared[k] = u[k] * u[k];
    turn[k] = lc_turn_polynomial(u[k], u_squared[k], sweep->polynomial.terms, sweep->degree);
  }
  lc_real limit = lc_splat(sweep->polynomial.limit_squared);
  lc_real largest = count == 2 ? lc_max(u_squared[0], u_squared[1]) : u_squared[0];
  if (__builtin_expect_with_probability(lc_any(lc_less(limit, largest)), 0, 0.9999)) {
    // Lane by lane, so that no site's result depends on which sites share its vector.
    LC_UNROLL
    for (int k = 0; k < count; k++) {
      lc_mask wide = lc_less(limit, u_squared[k]);
      lc_turn any = lc_turn_any(u[k] * sweep->stage.turns, sweep->stage.gain);
      turn[k].cos = lc_select(wide, any.cos, turn[k].cos);
      turn[k].sin = lc_select(wide, any.sin, turn[k].sin);
    }
  }
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    lc_site turned = lc_rotate(pair[0][k], turn[k]);
    if (sweep->fields == 2) {
      pair[1][k] = lc_rotate_tangent(pair[1][k], pair[0][k], turned, turn[k], sweep->stage.twist);
    }
    pair[0][k] = turned;
  }
}

LC_INLINE void lc_finish(const lc_sweep *sweep, ptrdiff_t index, int count, lc_site pair[2][2]) {
  lc_onsite(sweep, index, count, pair);
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) sweep->field[f][index + k] = pair[f][k];
  }
}

// Defines `table`: the including file's sweep_rows, compiled for each degree and number of fields.
#define LC_DEFINE_VARIANT(degree, fields)                                                         \
  static void variant_##degree##_##fields(const lc_packed *packed, const lc_task *task, int from, \
                                          int to) {                                               \
    lc_sweep sweep = {packed->epsilon, {packed->field[0], packed->field[1]},                      \
                      *task->stage,    *task->polynomial,                                         \
                      degree,          fields};                                                   \
    sweep_rows(&sweep, packed, task, from, to);                                                   \
  }
#define LC_DEFINE_VARIANTS(degree) LC_DEFINE_VARIANT(degree, 1) LC_DEFINE_VARIANT(degree, 2)
#define LC_LIST_VARIANTS(degree) [degree] = {variant_##degree##_1, variant_##degree##_2},
#define LC_DEFINE_SWEEPS(table)               \
  LC_TRIG_FOR_EACH_DEGREE(LC_DEFINE_VARIANTS) \
  const lc_sweep_table table = {LC_TRIG_FOR_EACH_DEGREE(LC_LIST_VARIANTS)}

#endif
