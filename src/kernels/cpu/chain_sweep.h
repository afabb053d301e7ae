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

LC_INLINE void sweep_part(const lc_sweep *sweep, lc_part part, int from, int to,
                          const lc_row_shape *shape, pipeline *at) {
  for (int i = from; i < to; i += 2) {
    int regular_until = i <= shape->wall ? shape->wall - 3 : shape->span - 4;
    if (part != LC_WHOLE && regular_until > to) regular_until = to;
    for (; i < regular_until; i += 2) sweep_pair(sweep, part, i, i - from, NULL, at);
    if (part == LC_WHOLE || i < to) sweep_pair(sweep, part, i, i - from, shape, at);
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  (void)task, (void)from, (void)to;
  const lc_row_shape shape = packed->shape;
  pipeline at[LC_MOST_SWEPT];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) at[f] = begin_row(sweep->field[f], &shape, sweep->stage);
  if (!lc_in_parts(sweep)) sweep_part(sweep, LC_WHOLE, 0, shape.span, &shape, at);
  for (int start = 0; lc_in_parts(sweep) && start < shape.span; start += LC_BLOCK) {
    int end = start + LC_BLOCK < shape.span ? start + LC_BLOCK : shape.span;
    sweep_part(sweep, LC_ORBIT_HOPS, start, end, &shape, at);
    lc_between_parts(sweep, end - start);
    sweep_part(sweep, LC_REST, start, end, &shape, at);
  }
}

#endif
