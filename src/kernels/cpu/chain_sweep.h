// A stage's sweep along a chain. The including file gives the hops: `pipeline`, which is what a
// field carries from one pair of vectors to the next, `begin_row`, which fills it, and `hop_pair`,
// which yields the pair at an index. That gets the row's shape only near the wall and the row's
// end.
#ifndef LC_CHAIN_SWEEP_H
#define LC_CHAIN_SWEEP_H

#include "kernels/cpu/variants.h"

LC_INLINE void sweep_pair(const lc_sweep *sweep, lc_part part, int index, int slot,
                          const lc_row_shape *irregular, pipeline *at) {
  lc_site done[LC_MOST_SWEPT][2];
  lc_visit visit = lc_begin_visit(sweep, part, index, slot, 2);
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) {
    if (lc_part_hops(part, f))
      hop_pair(sweep->field[f], index, irregular, sweep->stage, &at[f], done[f]);
  }
  lc_finish(sweep, &visit, done);
}

// The deviation vector's hops come last, since they would crowd the polynomials' registers.
LC_INLINE void sweep_two_pairs(const lc_sweep *sweep, lc_part part, int index, int slot,
                               pipeline *at) {
  lc_site done[2][2][2];
  LC_UNROLL
  for (int j = 0; j < 2; j++) {
    if (lc_part_hops(part, 0)) {
      hop_pair(sweep->field[0], index + 2 * j, NULL, sweep->stage, &at[0], done[j][0]);
    } else {
      done[j][0][0] = lc_site_load(&sweep->field[0][index + 2 * j]);
      done[j][0][1] = lc_site_load(&sweep->field[0][index + 2 * j + 1]);
    }
  }
  lc_four_turns four = lc_find_four_turns(sweep, (lc_two_pairs){index, 2, slot, 2}, 4, done);
  LC_UNROLL
  for (int j = 0; j < 2; j++) {
    if (sweep->fields == 2)
      hop_pair(sweep->field[1], index + 2 * j, NULL, sweep->stage, &at[1], done[j][1]);
    LC_UNROLL
    for (int k = 0; k < 2; k++)
      lc_turn_vector(sweep, four.turn[2 * j + k], four.power_over_n[2 * j + k], done[j], k);
    lc_finish_shears(sweep, four.negated >> 2 * j * LC_LANES, 2, &done[j]);
    lc_store_pair(sweep, sweep->fields, index + 2 * j, 2, done[j]);
  }
}

LC_INLINE void sweep_part(const lc_sweep *sweep, lc_part part, int from, int to,
                          const lc_row_shape *shape, pipeline *at) {
  // Only a pipeline of four registers a field leaves room for two pairs.
  const bool in_fours = !LC_FEW_REGISTERS && part != LC_ORBIT_HOPS && sweep->use == LC_APPLIES &&
                        sweep->fields <= 2 && sizeof(pipeline) <= 4 * sizeof(lc_real);
  for (int i = from; i < to; i += 2) {
    int regular_until = i <= shape->wall ? shape->wall - 3 : shape->span - 4;
    if (part != LC_WHOLE && regular_until > to) regular_until = to;
    if (in_fours) {
      for (; i + 2 < regular_until; i += 4) sweep_two_pairs(sweep, part, i, i - from, at);
    } else {
      for (; i < regular_until; i += 2) sweep_pair(sweep, part, i, i - from, NULL, at);
    }
    if (part == LC_WHOLE || i < to) sweep_pair(sweep, part, i, i - from, shape, at);
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  (void)task, (void)from, (void)to;
  const lc_row_shape shape = packed->shape;
  const int block = lc_block_length(sweep);
  pipeline at[LC_MOST_SWEPT];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) at[f] = begin_row(sweep->field[f], &shape, sweep->stage);
  if (!lc_in_parts(sweep)) sweep_part(sweep, LC_WHOLE, 0, shape.span, &shape, at);
  for (int start = 0; lc_in_parts(sweep) && start < shape.span; start += block) {
    int end = start + block < shape.span ? start + block : shape.span;
    sweep_part(sweep, LC_ORBIT_HOPS, start, end, &shape, at);
    lc_between_parts(sweep, end - start);
    sweep_part(sweep, LC_REST, start, end, &shape, at);
  }
}

#endif
