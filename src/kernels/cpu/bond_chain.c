// The even, odd and even bonds of a chain, and the on-site map, in a single sweep. The even bonds
// join the vectors 2j and 2j + 1 into a pair; the odd bonds join each pair to the next.
#include "kernels/cpu/bonds.h"
#include "kernels/cpu/onsite.h"

// The bond from a to b, where b is the vector `index`. `wall` is the shape whose wall may cut that
// bond, or NULL where the caller knows better.
LC_INLINE void bond(lc_site *a, lc_site *b, int index, const lc_row_shape *wall,
                    const lc_stage *stage, int hop) {
  if (wall && index == wall->wall) {
    lc_mask joined = lc_holds_site(wall, index);
    lc_site old_a = *a;
    *a = lc_bond_if(joined, old_a, *b, stage, hop);
    *b = lc_bond_if(joined, *b, old_a, stage, hop);
  } else {
    lc_bond_both(a, b, lc_splat(stage->hop[hop]));
  }
}

LC_INLINE void begin_pair(const lc_site *x, int index, const lc_row_shape *wall,
                          const lc_stage *stage, lc_site *pair) {
  pair[0] = x[index];
  pair[1] = x[index + 1];
  bond(&pair[0], &pair[1], index + 1, wall, stage, 0);
}

// Begins the first pair and the last, which waits in the row, and joins them across the seam.
LC_INLINE void begin_row(lc_site *x, const lc_row_shape *shape, const lc_stage *stage,
                         lc_site *first) {
  int end = shape->span - 2;
  lc_site last[2];
  begin_pair(x, 0, shape, stage, first);
  begin_pair(x, end, shape, stage, last);
  lc_bond_seam(&last[1], &first[0], shape, stage);
  x[end] = last[0];
  x[end + 1] = last[1];
}

// Takes in the pair at `index` and finishes the one before it. `irregular` is the row's shape near
// the wall and the row's end, and NULL elsewhere.
LC_INLINE void shift(const lc_sweep *sweep, int index, const lc_row_shape *irregular,
                     lc_site carried[2][2]) {
  lc_site done[2][2];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) {
    lc_site *pair = done[f];
    pair[0] = carried[f][0];
    pair[1] = carried[f][1];
    if (!irregular || index < irregular->span) {
      if (irregular && index == irregular->span - 2) {
        carried[f][0] = sweep->field[f][index];
        carried[f][1] = sweep->field[f][index + 1];
      } else {
        begin_pair(sweep->field[f], index, irregular, &sweep->stage, carried[f]);
      }
      bond(&pair[1], &carried[f][0], index, irregular, &sweep->stage, 1);
    }
    bond(&pair[0], &pair[1], index - 1, irregular, &sweep->stage, 2);
  }
  lc_finish(sweep, index - 2, 2, done);
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  (void)task, (void)from, (void)to;
  const lc_row_shape shape = packed->shape;
  lc_site carried[2][2];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++)
    begin_row(sweep->field[f], &shape, &sweep->stage, carried[f]);
  for (int index = 2; index <= shape.span; index += 2) {
    int regular_until = index <= shape.wall + 1 ? shape.wall - 1 : shape.span - 2;
    for (; index < regular_until; index += 2) shift(sweep, index, NULL, carried);
    shift(sweep, index, &shape, carried);
  }
}

LC_DEFINE_SWEEPS(lc_bond_chain_sweeps);
