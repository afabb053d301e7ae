// The on-site map and its tangent, as the last part of each fused sweep. A sweep hands over two
// or four vectors at a time while they are still in registers: loads and stores are what limits
// these kernels next after arithmetic.
#ifndef LC_ONSITE_H
#define LC_ONSITE_H

#include <string.h>

#include "kernels/cpu/packed.h"
#include "kernels/model/trig.h"

// What a sweep does with the tangent map; see LC_MOST_REPLAYED.
typedef enum { LC_APPLIES, LC_RECORDS, LC_REPLAYS } lc_tangent_use;

// Only the chain of the bond split has a sweep for the orbit with two vectors.
enum { LC_MOST_SWEPT = 3 };

// A sweep's constants.
typedef struct {
  const lc_real *epsilon;
  lc_site *field[LC_MOST_SWEPT];
  const lc_stage *stage;
  const lc_polynomial *polynomial;
  const lc_power *power;
  lc_sigma_kind sigma;  // this and the next two are known at compile time
  int degree, fields;
  // LC_BLOCK vectors, which wait between the parts of a sweep: for sigma = 2 the frequencies, and
  // else the powers over n.
  lc_real *saved;
  lc_tangent_use use;  // known at compile time
  lc_site_matrix *matrices;
} lc_sweep;

// With 16 registers a whole sweep would spill, so it goes over each block of a row twice. The first
// part hops the orbit and saves its frequencies; the rest follows while the block is in L1. A
// general sigma takes the same way, and finds the block's powers over n between the parts.
typedef enum { LC_WHOLE, LC_ORBIT_HOPS, LC_REST } lc_part;
enum { LC_FEW_REGISTERS = LC_REGISTERS < 32, LC_BLOCK = 128 };

LC_INLINE bool lc_in_parts(const lc_sweep *sweep) {
  return sweep->use != LC_REPLAYS && (LC_FEW_REGISTERS || sweep->sigma == LC_SIGMA_ANY);
}

// The vectors in one block. The library's tables for the powers over n need room in L1 too.
LC_INLINE int lc_block_length(const lc_sweep *sweep) {
  return sweep->sigma == LC_SIGMA_ANY ? LC_BLOCK / 4 : LC_BLOCK;
}

LC_INLINE void lc_between_parts(const lc_sweep *sweep, ptrdiff_t saved) {
  if (sweep->sigma == LC_SIGMA_ANY) lc_powers_over_n(sweep->power, sweep->saved, saved);
}

// One or two vectors on their way through a part of the sweep.
typedef struct {
  lc_part part;
  ptrdiff_t index, slot;  // in the fields, and among the saved values
  int count;
  lc_turn turn[2];
  lc_real power_over_n[2];
  uint64_t negated;  // see lc_find_turns
} lc_visit;

LC_INLINE bool lc_part_hops(lc_part part, int field) {
  return part != (field == 0 ? LC_REST : LC_ORBIT_HOPS);
}

LC_INLINE int lc_part_stores(const lc_sweep *sweep, lc_part part) {
  return part == LC_ORBIT_HOPS ? 1 : sweep->fields;
}

// `count` is at most 4. Returns a bit for each lane of each vector, which says whether its sites
// must also be negated. That happens only to floats, at angles too wide for their shears.
LC_INLINE uint64_t lc_find_turns(const lc_sweep *sweep, lc_part part, const lc_real *u, int count,
                                 lc_turn *turn) {
  lc_real u_squared[4];
  LC_UNROLL
  for (int k = 0; k < count; k++) u_squared[k] = u[k] * u[k];
  lc_turn_polynomials(u, u_squared, count, sweep->polynomial->terms, sweep->degree, turn);
  lc_real limit = lc_splat(sweep->polynomial->limit_squared);
  lc_real largest = u_squared[0];
  uint64_t negated = 0;
  LC_UNROLL
  for (int k = 1; k < count; k++) largest = lc_max(largest, u_squared[k]);
  if (__builtin_expect_with_probability(lc_any(lc_less(limit, largest)), 0, 0.9999)) {
    // Loading a saved frequency anew frees its register on the usual path.
    if (part == LC_REST) __asm__("" : "+r"(u));
    // Lane by lane, so that no site's result depends on which sites share its vector.
    LC_UNROLL
    for (int k = 0; k < count; k++) {
      lc_mask wide = lc_less(limit, u[k] * u[k]);
#ifdef LC_IN_SINGLE
      lc_real sign;
      lc_turn any = lc_turn_any(u[k] * sweep->stage->turns, &sign);
      negated |= (uint64_t)lc_mask_bits(lc_less(lc_select(wide, sign, lc_splat(1)), lc_splat(0)))
                 << k * LC_LANES;
#else
      lc_turn any = lc_turn_any(u[k] * sweep->stage->turns, sweep->stage->gain);
#endif
      turn[k].cos_or_tan = lc_select(wide, any.cos_or_tan, turn[k].cos_or_tan);
      turn[k].sin = lc_select(wide, any.sin, turn[k].sin);
    }
  }
  return negated;
}

// The power over n for sigma = 2 or 4.
LC_INLINE lc_real lc_cheap_power_over_n(const lc_sweep *sweep, lc_real n) {
  return sweep->sigma == LC_SIGMA_TWO ? lc_splat(1) : n;
}

LC_INLINE lc_real lc_sweep_frequency(const lc_sweep *sweep, ptrdiff_t index, lc_real n,
                                     lc_real power_over_n) {
  return lc_ddnls_frequency(sweep->epsilon[index], n, power_over_n, sweep->stage->strength);
}

// Comes before the hops, whose results would crowd the polynomials out of the registers.
LC_INLINE lc_visit lc_begin_visit(const lc_sweep *sweep, lc_part part, ptrdiff_t index,
                                  ptrdiff_t slot, int count) {
  lc_visit visit = {.part = part, .index = index, .slot = slot, .count = count};
  if (part != LC_REST) return visit;
  const lc_real *saved = sweep->saved + slot;
  lc_real u[2];
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    lc_site x = sweep->field[0][index + k];
    lc_real n = sweep->sigma == LC_SIGMA_ANY ? lc_site_dot(x, x) : saved[k];
    visit.power_over_n[k] =
        sweep->sigma == LC_SIGMA_ANY ? saved[k] : lc_cheap_power_over_n(sweep, n);
    u[k] = lc_sweep_frequency(sweep, index + k, n, visit.power_over_n[k]);
  }
  if (sweep->sigma == LC_SIGMA_TWO) {
    visit.negated = lc_find_turns(sweep, LC_REST, saved, count, visit.turn);
  } else {
    visit.negated = lc_find_turns(sweep, LC_WHOLE, u, count, visit.turn);
  }
  return visit;
}

LC_INLINE void lc_turn_vector(const lc_sweep *sweep, lc_turn turn, lc_real power_over_n,
                              lc_site pair[][2], int k) {
  lc_site turned = lc_rotate(pair[0][k], turn);
  LC_UNROLL
  for (int f = 1; f < sweep->fields; f++)
    pair[f][k] =
        lc_rotate_tangent(pair[f][k], pair[0][k], turned, turn, power_over_n, sweep->stage->twist);
  pair[0][k] = turned;
}

// What shears leave undone in `count` vectors of floats: the change of sign for a wide angle, and
// the gain at the end of a leg. Vector n is pairs[n / 2][field][n % 2].
LC_INLINE void lc_finish_shears(const lc_sweep *sweep, uint64_t negated, int count,
                                lc_site (*pairs)[2][2]) {
  if (__builtin_expect_with_probability(negated != 0, 0, 0.9999)) {
    LC_UNROLL
    for (int i = 0; i < count * sweep->fields; i++) {
      lc_site *x = &pairs[i % count / 2][i / count][i % count % 2];
      lc_mask mask = lc_mask_of_bits((unsigned)(negated >> i % count * LC_LANES));
      *x = lc_site_select(mask, lc_site_scale(*x, -1), *x);
    }
  }
  if (!lc_stage_has_gain(sweep->stage)) return;
  LC_UNROLL
  for (int i = 0; i < count * sweep->fields; i++) {
    lc_site *x = &pairs[i % count / 2][i / count][i % count % 2];
    *x = lc_site_times(*x, sweep->stage->gain);
  }
}

// With 32 registers a whole sweep turns four vectors at a time, so that the polynomials of one need
// not wait for their own results.
typedef struct {
  lc_real power_over_n[4];
  lc_turn turn[4];
  uint64_t negated;  // see lc_find_turns
} lc_four_turns;

// Where the first of two pairs lies, and how far on the second: in the fields, and for a general
// sigma among the saved values.
typedef struct {
  ptrdiff_t index, stride;
  ptrdiff_t slot, slot_stride;
} lc_two_pairs;

// Needs only the orbit, of pairs[pair][field][vector]. With a `count` of 2, only the first pair.
LC_INLINE lc_four_turns lc_find_four_turns(const lc_sweep *sweep, lc_two_pairs at, int count,
                                           lc_site (*pairs)[2][2]) {
  lc_four_turns four;
  lc_real u[4];
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    lc_site x = pairs[k / 2][0][k % 2];
    lc_real n = lc_site_dot(x, x);
    four.power_over_n[k] = sweep->sigma == LC_SIGMA_ANY
                               ? sweep->saved[at.slot + k / 2 * at.slot_stride + k % 2]
                               : lc_cheap_power_over_n(sweep, n);
    u[k] = lc_sweep_frequency(sweep, at.index + k / 2 * at.stride + k % 2, n, four.power_over_n[k]);
  }
  four.negated = lc_find_turns(sweep, LC_WHOLE, u, count, four.turn);
  return four;
}

LC_INLINE void lc_store_pair(const lc_sweep *sweep, int fields, ptrdiff_t index, int count,
                             lc_site pair[][2]) {
  LC_UNROLL
  for (int k = 0; k < count; k++) {
    LC_UNROLL
    for (int f = 0; f < fields; f++) sweep->field[f][index + k] = pair[f][k];
  }
}

// Applies the part's share of the map to pair[field][0 ... count).
LC_INLINE void lc_onsite(const lc_sweep *sweep, lc_visit *visit, lc_site pair[][2]) {
  lc_real n[2];
  lc_real u[2];
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    if (visit->part == LC_REST) pair[0][k] = sweep->field[0][visit->index + k];
    n[k] = lc_site_dot(pair[0][k], pair[0][k]);
  }
  if (visit->part == LC_WHOLE && sweep->sigma == LC_SIGMA_ANY)
    lc_powers_over_n(sweep->power, memcpy(sweep->saved, n, (size_t)visit->count * sizeof *n),
                     visit->count);
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    if (visit->part == LC_REST) continue;
    bool found = visit->part == LC_WHOLE && sweep->sigma == LC_SIGMA_ANY;
    visit->power_over_n[k] = found ? sweep->saved[k] : lc_cheap_power_over_n(sweep, n[k]);
    u[k] = lc_sweep_frequency(sweep, visit->index + k, n[k], visit->power_over_n[k]);
    if (visit->part == LC_ORBIT_HOPS)
      sweep->saved[visit->slot + k] = sweep->sigma == LC_SIGMA_TWO ? u[k] : n[k];
  }
  if (visit->part == LC_ORBIT_HOPS) return;
  if (visit->part == LC_WHOLE)
    visit->negated = lc_find_turns(sweep, LC_WHOLE, u, visit->count, visit->turn);
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    lc_site before = pair[0][k];
    lc_turn_vector(sweep, visit->turn[k], visit->power_over_n[k], pair, k);
    if (sweep->use == LC_RECORDS) {
      sweep->matrices[visit->index + k] = lc_rotate_matrix(
          before, pair[0][k], visit->turn[k], visit->power_over_n[k], sweep->stage->twist);
    }
  }
  lc_finish_shears(sweep, visit->negated, visit->count, (lc_site(*)[2][2])pair);
}

LC_INLINE void lc_replay(const lc_sweep *sweep, const lc_visit *visit, lc_site pair[][2]) {
  LC_UNROLL
  for (int k = 0; k < visit->count; k++) {
    const lc_site_matrix *at = &sweep->matrices[visit->index + k];
    lc_site_matrix matrix = {lc_site_load(&at->of_dq), lc_site_load(&at->of_dp)};
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) pair[f][k] = lc_apply_matrix(matrix, pair[f][k]);
  }
}

LC_INLINE void lc_finish(const lc_sweep *sweep, lc_visit *visit, lc_site pair[][2]) {
  if (sweep->use == LC_REPLAYS) {
    lc_replay(sweep, visit, pair);
  } else {
    lc_onsite(sweep, visit, pair);
  }
  lc_store_pair(sweep, lc_part_stores(sweep, visit->part), visit->index, visit->count, pair);
}

// The on-site map alone, on two vectors in memory. After LC_ORBIT_HOPS, nothing has changed.
LC_INLINE void lc_onsite_in_place(const lc_sweep *sweep, lc_part part, ptrdiff_t index,
                                  ptrdiff_t slot) {
  lc_visit visit = lc_begin_visit(sweep, part, index, slot, 2);
  lc_site pair[2][2];
  LC_UNROLL
  for (int k = 0; k < 2 * sweep->fields; k++)
    pair[k / 2][k % 2] = lc_site_load(&sweep->field[k / 2][index + k % 2]);
  if (part == LC_ORBIT_HOPS) {
    lc_onsite(sweep, &visit, pair);
  } else {
    lc_finish(sweep, &visit, pair);
  }
}

// The same on an even number of vectors.
LC_INLINE void lc_onsite_on_vectors(const lc_sweep *sweep, ptrdiff_t start, int vectors) {
  for (int i = 0; sweep->sigma != LC_SIGMA_ANY && i < vectors; i += 2)
    lc_onsite_in_place(sweep, LC_WHOLE, start + i, 0);
  for (int first = 0; sweep->sigma == LC_SIGMA_ANY && first < vectors; first += LC_BLOCK) {
    int count = vectors - first < LC_BLOCK ? vectors - first : LC_BLOCK;
    for (int i = 0; i < count; i += 2)
      lc_onsite_in_place(sweep, LC_ORBIT_HOPS, start + first + i, i);
    lc_between_parts(sweep, count);
    for (int i = 0; i < count; i += 2) lc_onsite_in_place(sweep, LC_REST, start + first + i, i);
  }
}

#endif
