// The three-part split in three dimensions.
#include "kernels/cpu/onsite.h"
#include "kernels/cpu/shear_block.h"

// One coordinate of a row, with the vectors beside the one in hand.
typedef struct {
  const lc_real *values;  // every second one is of this coordinate
  lc_real left, here;
} cursor;

LC_INLINE cursor begin_row(const lc_real *values, ptrdiff_t span) {
  return (cursor){values, lc_from_previous_lane(values[2 * (span - 1)]), values[0]};
}

// The sum over the six neighbours of vector i, from which the cursor then moves on.
LC_INLINE lc_real sum_and_advance(cursor *at, ptrdiff_t i, ptrdiff_t span, ptrdiff_t plane_stride) {
  const lc_real *x = at->values + 2 * i;
  lc_real right = i + 1 < span ? x[2] : lc_from_next_lane(at->values[0]);
  lc_real sum = (at->left + right) + (x[-2 * span] + x[2 * span]) +
                (x[-2 * plane_stride] + x[2 * plane_stride]);
  *at = (cursor){at->values, at->here, right};
  return sum;
}

// B if `moves_q`, and else C.
LC_INLINE void hop_row(const lc_packed *packed, ptrdiff_t start, bool moves_q, lc_scalar h) {
  ptrdiff_t span = packed->shape.span;
  ptrdiff_t plane_stride = packed->plane_stride;
  for (int f = 0; start >= 0 && f < packed->fields; f++) {
    lc_site *x = packed->field[f] + start;
    cursor at = begin_row((const lc_real *)x + moves_q, span);
    for (ptrdiff_t i = 0; i < span; i++) {
      lc_real *moved = moves_q ? &x[i].q : &x[i].p;
      *moved = lc_shear(*moved, sum_and_advance(&at, i, span, plane_stride), h);
    }
    lc_clear_padding(packed, x);
  }
}

LC_INLINE void turn_row(const lc_packed *packed, const lc_task *task, ptrdiff_t start, int fields) {
  lc_real saved[LC_BLOCK];
  lc_sweep sweep = {packed->parameters,
                    {packed->field[0], packed->field[1]},
                    task->stage,
                    task->polynomial,
                    &packed->problem->system.power,
                    LC_SIGMA_ANY,
                    LC_TRIG_MAX_DEGREE,
                    fields,
                    saved,
                    LC_APPLIES,
                    NULL};
  if (start >= 0) lc_onsite_on_vectors(&sweep, start, packed->shape.span);
}

void lc_three_part_block_sweep(const lc_packed *packed, const lc_task *task, int from, int to) {
  for (int plane = task->plane; plane < task->plane + 2; plane++) {
    for (int row = from; row < to; row++) {
      hop_row(packed, find_row(packed, plane + 3, row + 3), true, task->stage->hop[0]);
      hop_row(packed, find_row(packed, plane + 2, row + 2), false, task->stage->hop[1]);
      hop_row(packed, find_row(packed, plane + 1, row + 1), true, task->stage->hop[2]);
      ptrdiff_t start = find_row(packed, plane, row);
      packed->fields == 2 ? turn_row(packed, task, start, 2) : turn_row(packed, task, start, 1);
    }
  }
}
