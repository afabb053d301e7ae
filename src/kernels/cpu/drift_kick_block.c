// The real models in three dimensions. The kick goes one row and one plane ahead of the drift.
#include "kernels/cpu/packed_kick.h"
#include "kernels/cpu/shear_block.h"

LC_INLINE void move_rows(const lc_kick *c, LC_KICK_PARAMETERS) {
  lc_row row;
  for (int plane = task->plane; plane < task->plane + 2; plane++) {
    for (int place = from; place < to; place++) {
      const ptrdiff_t kicked = find_row(packed, plane + 1, place + 1);
      const ptrdiff_t drifted = find_row(packed, plane, place);
      if (kicked >= 0) {
        lc_point_at_row(c, packed, kicked, &row);
        lc_find_rows_beside(c, place + 1, packed->rows, packed->shape.span, row.beside);
        lc_find_rows_beside(c, plane + 1, packed->planes, packed->plane_stride, row.beside + 2);
        lc_move_packed_row(c, packed, &row, LC_ROWS_AROUND);
      }
      if (drifted < 0) continue;
      lc_point_at_row(c, packed, drifted, &row);
      lc_drift_row(c, &row);
    }
  }
}

LC_DEFINE_KICKS(kicks);

void lc_drift_kick_block_sweep(const lc_packed *packed, const lc_task *task, int from, int to) {
  const lc_system *system = &packed->problem->system;
  kicks[lc_kick_kind_of(system)][packed->fields - 1](system, task->stage, packed, task, from, to);
}
