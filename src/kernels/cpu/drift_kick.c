// The real models on a chain or a sheet: a stage's kick and drift in a single sweep.
#include "kernels/cpu/packed_kick.h"

// The wall above a sheet has q = 0, and that is all that a harmonic bond hands on.
LC_INLINE void begin_sheet(const lc_kick *c, const lc_row *row) {
  if (lc_is_klein_gordon(c)) {
    for (ptrdiff_t i = 0; i < c->fields * row->span; i++) row->from_above[i] = lc_splat(0);
  } else {
    lc_find_bonds_from_above(c->system, row, c->ahead);
  }
}

LC_INLINE void move_rows(const lc_kick *c, LC_KICK_PARAMETERS) {
  lc_row row;
  row.from_above = task->scratch;
  if (c->system->dimensions == 1) {
    lc_point_at_row(c, packed, 0, &row);
    lc_move_packed_row(c, packed, &row, LC_NO_OTHER_ROWS);
    return;
  }
  for (int place = from > 0 ? from : 0; place < to; place++) {
    lc_point_at_row(c, packed, lc_row_start(packed, place), &row);
    lc_find_rows_beside(c, place, packed->rows, packed->shape.span, row.beside);
    if (place == 0) begin_sheet(c, &row);
    lc_move_packed_row(c, packed, &row, LC_NEXT_ROW);
  }
}

LC_DEFINE_KICKS(kicks);

void lc_drift_kick_sweep(const lc_packed *packed, const lc_task *task, int from, int to) {
  const lc_system *system = &packed->problem->system;
  kicks[lc_kick_kind_of(system)][packed->fields - 1](system, task->stage, packed, task, from, to);
}
