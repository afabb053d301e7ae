// The three-part split and DKG in three dimensions, one map on one row at a time. Each map of a
// stage follows one row and one plane behind the map before it, so all its neighbours are ready,
// and no old value has to be kept aside.
#include "kernels/cpu/kick.h"
#include "kernels/cpu/onsite.h"

// Where a row starts, or -1 if it is beyond the lattice.
LC_INLINE ptrdiff_t find_row(const lc_packed *packed, int plane, int row) {
  bool inside = plane >= 0 && plane < packed->planes && row >= 0 && row < packed->rows;
  return inside ? lc_line_start(packed, plane, row) : -1;
}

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
  lc_real parked[LC_BLOCK];
  lc_real boosts[LC_BLOCK];
  lc_sweep sweep = {packed->epsilon,
                    {packed->field[0], packed->field[1]},
                    task->stage,
                    task->polynomial,
                    &packed->problem->system.power,
                    LC_SIGMA_ANY,
                    LC_TRIG_MAX_DEGREE,
                    fields,
                    parked,
                    boosts};
  for (int first = 0; start >= 0 && first < packed->shape.span; first += LC_BLOCK) {
    int count = packed->shape.span - first < LC_BLOCK ? packed->shape.span - first : LC_BLOCK;
    for (int i = 0; i < count; i += 2)
      lc_onsite_in_place(&sweep, LC_ORBIT_HOPS, start + first + i, i);
    lc_between_parts(&sweep, count);
    for (int i = 0; i < count; i += 2) lc_onsite_in_place(&sweep, LC_REST, start + first + i, i);
  }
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

LC_INLINE void kick_row(const lc_packed *packed, ptrdiff_t start, lc_kick c, int fields) {
  ptrdiff_t span = packed->shape.span;
  ptrdiff_t plane_stride = packed->plane_stride;
  const lc_real *stiffness = packed->epsilon + start;
  lc_site *x[LC_FUSED_FIELDS];
  cursor at[LC_FUSED_FIELDS];
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    x[f] = packed->field[f] + start;
    at[f] = begin_row((const lc_real *)x[f], span);
  }
  for (ptrdiff_t i = 0; i < span; i++) {
    lc_real q = at[0].here;
    lc_real boost = lc_kick_boost(&c, x[0], i, span);
    LC_UNROLL
    for (int f = 0; f < fields; f++) {
      lc_site own = {at[f].here, x[f][i].p};
      x[f][i].p = lc_kicked(&c, f, own, q, boost, stiffness[i],
                            sum_and_advance(&at[f], i, span, plane_stride));
    }
  }
  LC_UNROLL
  for (int f = 0; f < fields; f++) lc_clear_padding(packed, x[f]);
}

LC_INLINE void sweep_rows(const lc_packed *packed, const lc_task *task, int from, int to, lc_kick c,
                          int fields) {
  int span = packed->shape.span;
  for (int plane = task->plane; plane < task->plane + 2; plane++) {
    for (int row = from; row < to; row++) {
      ptrdiff_t ahead = find_row(packed, plane + 1, row + 1);
      ptrdiff_t start = find_row(packed, plane, row);
      if (ahead >= 0) kick_row(packed, ahead, c, fields);
      for (int f = 0; start >= 0 && f < fields; f++) {
        lc_site *x = packed->field[f] + start;
        for (int i = 0; i < span; i++) x[i].q = lc_shear(x[i].q, x[i].p, c.drift);
      }
    }
  }
}

LC_DEFINE_KICK_SWEEP(lc_drift_kick_block_sweep)
