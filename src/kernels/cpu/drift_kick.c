// DKG on a chain or a sheet: a stage's kick and drift in a single sweep. The drift overwrites the q
// that the next sites' kicks need, so the old q of the left neighbour is carried, and that of the
// row above waits in scratch.
#include "kernels/cpu/kick.h"

LC_INLINE void sweep_row(const lc_packed *packed, lc_kick c, int row, lc_real *above, int fields,
                         bool sheet) {
  ptrdiff_t span = packed->shape.span;
  const lc_real *stiffness = packed->parameters + lc_row_start(packed, row);
  lc_cursor at[2];
  lc_real past_seam[2];
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *x = packed->field[f] + lc_row_start(packed, row);
    at[f] = (lc_cursor){x, sheet ? above + f * span : NULL, lc_from_previous_lane(x[span - 1].q),
                        x[0].q};
    past_seam[f] = lc_from_next_lane(x[0].q);
  }
  lc_move_row(at, fields, span, stiffness, past_seam, c, sheet);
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
