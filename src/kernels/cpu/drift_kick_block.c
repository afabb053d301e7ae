// DKG in three dimensions.
#include "kernels/cpu/kick.h"
#include "kernels/cpu/shear_block.h"

LC_INLINE void kick_row(const lc_packed *packed, ptrdiff_t start, lc_kick c, int fields) {
  ptrdiff_t span = packed->shape.span;
  ptrdiff_t plane_stride = packed->plane_stride;
  const lc_real *stiffness = packed->parameters + start;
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
