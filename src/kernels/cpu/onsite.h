// The on-site map and its tangent, as the last part of each fused sweep. A sweep hands over two
// or four vectors at a time while they are still in registers: loads and stores are what limits
// these kernels next after arithmetic.
#ifndef LC_ONSITE_H
#define LC_ONSITE_H

#include "kernels/cpu/packed.h"
#include "kernels/model/trig.h"

// A sweep's constants.
typedef struct {
  const lc_real *epsilon;
  lc_site *field[2];
  const lc_stage *stage;
  const lc_polynomial *polynomial;
  int degree, fields;  // known at compile time
  lc_real *parked;     // LC_BLOCK frequencies
} lc_sweep;

// With 16 registers a whole sweep would spill, so it goes over each block of a row twice. The first
// part hops the orbit and parks its frequencies; the rest follows while the block is in L1.
typedef enum { LC_WHOLE, LC_ORBIT_HOPS, LC_REST } lc_part;
enum { LC_IN_PARTS = LC_REGISTERS < 32, LC_BLOCK = 128 };

// One or two vectors on their way through a part of the sweep.
typedef struct {
  lc_part part;
  ptrdiff_t index, slot;  // in the fields, and among the parked
  int count;
  lc_turn turn[2];
} lc_visit;

LC_INLINE bool lc_part_hops(lc_part part, int field) {
  return part != (field == 0 ? LC_REST : LC_ORBIT_HOPS);
}

LC_INLINE int lc_part_stores(const lc_sweep *sweep, lc_part part) {
  return part == LC_ORBIT_HOPS ? 1 : sweep->fields;
}

// `count` is at most 4.
LC_INLINE void lc_find_turns(const lc_sweep *sweep, lc_part part, const lc_real *u, int count,
                             lc_turn *turn) {
  lc_real u_squared[4];
  LC_UNROLL
  for (int k = 0; k < count; k++) u_squared[k] = u[k] * u[k];
  lc_turn_polynomials(u, u_squared, count, sweep->polynomial->terms, sweep->degree, turn);
  lc_real limit = lc_splat(sweep->polynomial->limit_squared);
  lc_real largest = u_squared[0];
  LC_UNROLL
  for (int k = 1; k < count; k++) largest = lc_max(largest, u_squared[k]);
  if (__builtin_expect_with_probability(lc_any(lc_less(limit, largest)), 0, 0.9999)) {
    // Loading a parked frequency anew frees its register on the usual path.
    if (part == LC_REST) __asm__("" : "+r"(u));
    // Lane by lane, so that no site's result depends on which sites share its vector.
    LC_UNROLL
    for (int k = 0; k < count; k++) {
      lc_mask wide = lc_less(limit, u[k] * u[k]);
      lc_turn any = lc_turn_any(u[k] * sweep->stage->turns, sweep->stage->gain);
      turn[k].cos = lc_select(wide, any.cos, turn[k].cos);
      turn[k].sin = lc_select(wide, any.sin, turn[k].sin);
    }
  }
}

// Comes before the hops, whose results would crowd the polynomials out of the registers.
LC_INLINE lc_visit lc_begin_visit(const lc_sweep *sweep, lc_part part, ptrdiff_t index,
                                  ptrdiff_t slot, int count) {
  lc_visit visit = {.part = part, .index = index, .slot = slot, .count = count};
  if (part == LC_REST) lc_find_turns(sweep, part, sweep->parked + slot, count, visit.turn);
  return visit;
}

LC_INLINE void lc_turn_vector(const lc_sweep *sweep, lc_turn turn, lc_site pair[2][2], int k) {
  lc_site turned = lc_rotate(pair[0][k], turn);
  if (sweep->fields == 2) {
    pair[1][k] = lc_rotate_tangent(pair[1][k], pair[0][k], turned, turn, sweep->stage->twist);
  }
  pair[0][k] = turned;
}

// Applies the part's share of the map to pair[field][0 ... count).
LC_INLINE void lc_onsite(const lc_sweep *sweep, lc_visit *visit, lc_site pair[2][2]) {
  lc_real u[2];
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    if (visit->part == LC_REST) pair[0][k] = sweep->field[0][visit->index + k];
    u[k] = lc_frequency(sweep->epsilon[visit->index + k], pair[0][k], sweep->stage->half_beta);
    if (visit->part == LC_ORBIT_HOPS) sweep->parked[visit->slot + k] = u[k];
  }
  if (visit->part == LC_ORBIT_HOPS) return;
  if (visit->part == LC_WHOLE) lc_find_turns(sweep, LC_WHOLE, u, visit->count, visit->turn);
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) lc_turn_vector(sweep, visit->turn[k], pair, k);
}

LC_INLINE void lc_finish(const lc_sweep *sweep, lc_visit *visit, lc_site pair[2][2]) {
  lc_onsite(sweep, visit, pair);
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    LC_UNROLL
    for (int f = 0; f < lc_part_stores(sweep, visit->part); f++)
      sweep->field[f][visit->index + k] = pair[f][k];
  }
}

// Copies of the constants cannot alias the sites, so they stay in registers or are spilled as whole
// vectors. With AVX-512 it is mostly cheaper to broadcast each from the task when it is needed.
#ifndef LC_COPIES_CONSTANTS
#define LC_COPIES_CONSTANTS LC_IN_PARTS
#endif

// Defines `table`: the including file's sweep_rows, compiled for each degree and number of fields.
#define LC_DEFINE_VARIANT(degree, fields)                                                         \
  static void variant_##degree##_##fields(const lc_packed *packed, const lc_task *task, int from, \
                                          int to) {                                               \
    lc_real parked[LC_BLOCK];                                                                     \
    const lc_stage stage = *task->stage;                                                          \
    const lc_polynomial polynomial = *task->polynomial;                                           \
    lc_sweep sweep = {packed->epsilon,                                                            \
                      {packed->field[0], packed->field[1]},                                       \
                      LC_COPIES_CONSTANTS ? &stage : task->stage,                                 \
                      LC_COPIES_CONSTANTS ? &polynomial : task->polynomial,                       \
                      degree,                                                                     \
                      fields,                                                                     \
                      parked};                                                                    \
    sweep_rows(&sweep, packed, task, from, to);                                                   \
  }
#define LC_DEFINE_VARIANTS(degree) LC_DEFINE_VARIANT(degree, 1) LC_DEFINE_VARIANT(degree, 2)
#ifdef __SANITIZE_ADDRESS__
// Instrumented sweeps compile slowly. Unused terms are zero, so the highest degree serves for all.
#define LC_DEFINE_ALL_VARIANTS LC_DEFINE_VARIANTS(14)
#define LC_LIST_VARIANTS(degree) [degree] = {variant_14_1, variant_14_2},
#else
#define LC_DEFINE_ALL_VARIANTS LC_TRIG_FOR_EACH_DEGREE(LC_DEFINE_VARIANTS)
#define LC_LIST_VARIANTS(degree) [degree] = {variant_##degree##_1, variant_##degree##_2},
#endif
#define LC_DEFINE_SWEEPS(table) \
  LC_DEFINE_ALL_VARIANTS        \
  const lc_sweep_table table = {LC_TRIG_FOR_EACH_DEGREE(LC_LIST_VARIANTS)}

#endif
