// DKG on a chain or a sheet: a stage's kick and drift in a single sweep. The drift overwrites the q
// that the next sites' kicks need, so the old q of the left neighbour is carried, and that of the
// row above waits in scratch.
#include "kernels/cpu/kick.h"

// One field of a row, with the old q of the vector in hand and of the one before it.
typedef struct {
  lc_site *x;
  lc_real *above;  // NULL on a chain
  lc_real left, here;
} cursor;

LC_INLINE void move_vector(cursor *at, int fields, ptrdiff_t i, ptrdiff_t span, lc_real stiffness,
                           const lc_real *past_seam, lc_kick c, bool sheet) {
  lc_real q = at[0].here;
  lc_real boost = lc_kick_boost(&c, at[0].x, i, span);
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *x = at[f].x + i;
    lc_real right = past_seam ? past_seam[f] : x[1].q;
    lc_real around = at[f].left + right;
    if (sheet) {
      around += at[f].above[i] + x[span].q;
      at[f].above[i] = at[f].here;
    }
    lc_real p = lc_kicked(&c, f, (lc_site){at[f].here, x->p}, q, boost, stiffness, around);
    *x = (lc_site){lc_shear(at[f].here, p, c.drift), p};
    at[f].left = at[f].here;
    at[f].here = right;
  }
}

LC_INLINE void sweep_row(const lc_packed *packed, lc_kick c, int row, lc_real *above, int fields,
                         bool sheet) {
  ptrdiff_t span = packed->shape.span;
  const lc_real *stiffness = packed->epsilon + lc_row_start(packed, row);
  cursor at[2];
  lc_real past_seam[2];
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *x = packed->field[f] + lc_row_start(packed, row);
    at[f] =
        (cursor){x, sheet ? above + f * span : NULL, lc_from_previous_lane(x[span - 1].q), x[0].q};
    past_seam[f] = lc_from_next_lane(x[0].q);
  }
  _Pragma("GCC unroll 4") for (ptrdiff_t i = 0; i < span - 1; i++)
      move_vector(at, fields, i, span, stiffness[i], NULL, c, sheet);
  move_vector(at, fields, span - 1, span, stiffness[span - 1], past_seam, c, sheet);
  LC_UNROLL
  for (int f = 0; f < fields; f++) lc_clear_padding(packed, at[f].x);
}

LC_INLINE void sweep_rows(const lc_packed *packed, const lc_task *task, int from, int to, lc_kick c,
                          int fields) {
  if (packed->problem->system.dimensions == 1) {
    sweep_row(packed, c, 0, NULL, fields, false);
    return;
  }
  for (int i = 0; from == LC_FIRST_ROW && i < fields * packed->shape.span; i++)
    task->scratch[i] = lc_splat(0);
  for (int row = from > 0 ? from : 0; row < to; row++)
    sweep_row(packed, c, row, task->scratch, fields, true);
}

LC_DEFINE_KICK_SWEEP(lc_drift_kick_sweep)
