// DKG: a stage's kick and drift in a single sweep. The drift overwrites the q that the next sites'
// kicks need, so the old q of the left neighbour is carried, and that of the row above waits in
// scratch.
#include "kernels/cpu/packed.h"

typedef struct {
  double kick, drift, bonds, coupling;
} constants;

LC_INLINE void sweep_row(const lc_packed *packed, constants c, int row, lc_real *above, int fields,
                         bool sheet) {
  ptrdiff_t span = packed->shape.span;
  const lc_real *epsilon = packed->epsilon + lc_row_start(packed, row);
  lc_site *x[2];
  lc_real left[2];
  lc_real here[2];
  lc_real past_seam[2];
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    x[f] = packed->field[f] + lc_row_start(packed, row);
    left[f] = lc_from_previous_lane(x[f][span - 1].q);
    here[f] = x[f][0].q;
    past_seam[f] = lc_from_next_lane(here[f]);
  }
  _Pragma("GCC unroll 2") for (ptrdiff_t i = 0; i < span; i++) {
    lc_real q = here[0];
    lc_real own = epsilon[i];
    LC_UNROLL
    for (int f = 0; f < fields; f++) {
      lc_real right = i + 1 < span ? x[f][i + 1].q : past_seam[f];
      lc_real around = left[f] + right;
      if (sheet) {
        around += above[f * span + i] + x[f][i + span].q;
        above[f * span + i] = here[f];
      }
      lc_real force = f == 0 ? lc_dkg_force(own, q, around, c.bonds, c.coupling)
                             : lc_dkg_force_tangent(own, q, here[f], around, c.bonds, c.coupling);
      lc_real p = lc_shear(x[f][i].p, force, c.kick);
      x[f][i] = (lc_site){lc_shear(here[f], p, c.drift), p};
      left[f] = here[f];
      here[f] = right;
    }
  }
  if (packed->columns == LC_LANES * span) return;
  int wall = packed->shape.wall;
  LC_UNROLL
  for (int f = 0; f < fields; f++)
    x[f][wall] = lc_site_select(lc_holds_site(&packed->shape, wall), x[f][wall], lc_site_zero());
}

void lc_drift_kick_sweep(const lc_packed *packed, const lc_task *task, int from, int to) {
  const lc_system *system = &packed->problem->system;
  constants c = {task->stage->hop[0], task->stage->time, 2 * system->dimensions * system->coupling,
                 system->coupling};
  if (system->dimensions == 1) {
    packed->fields == 2 ? sweep_row(packed, c, 0, NULL, 2, false)
                        : sweep_row(packed, c, 0, NULL, 1, false);
    return;
  }
  for (int i = 0; from == LC_FIRST_ROW && i < packed->fields * packed->shape.span; i++)
    task->scratch[i] = lc_splat(0);
  for (int row = from > 0 ? from : 0; row < to; row++) {
    packed->fields == 2 ? sweep_row(packed, c, row, task->scratch, 2, true)
                        : sweep_row(packed, c, row, task->scratch, 1, true);
  }
}
