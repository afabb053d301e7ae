// The order in which rows are swept. In two dimensions many stages move down the lattice together,
// each a few rows behind the one before, so a row is fetched into the L2 cache once for all of
// them. No choice made here changes a result.
#include "kernels/cpu/packed.h"

static void sweep(const lc_packed *packed, const lc_program *program, int stage, lc_task task,
                  int from, int to) {
  static const lc_sweep_table *const tables[][2] = {
      [LC_SPLIT_THREE_PART] = {&lc_three_part_chain_sweeps, &lc_three_part_sheet_sweeps},
      [LC_SPLIT_BOND] = {&lc_bond_chain_sweeps, &lc_bond_sheet_sweeps}};
  task.stage = &program->stages.stage[stage];
  task.polynomial = &program->polynomial[stage];
  if (packed->problem->split == LC_SPLIT_DRIFT_KICK) {
    lc_drift_kick_sweep(packed, &task, from, to);
    return;
  }
  const lc_sweep_table *table =
      tables[packed->problem->split][packed->problem->system.dimensions - 1];
  (*table)[program->degree[stage]][packed->fields - 1](packed, &task, from, to);
}

// One pass of `stages` stages, of which the first is program's stage number `first`.
static void pass(const lc_packed *packed, const lc_program *program, int first, int stages,
                 bool begins_run, bool ends_run) {
  // How many rows a stage reads beyond those it finishes.
  static const int lags[] = {
      [LC_SPLIT_THREE_PART] = 3, [LC_SPLIT_BOND] = 2, [LC_SPLIT_DRIFT_KICK] = 1};
  int lag = lags[packed->problem->split];
  for (int front = LC_FIRST_ROW; front < packed->rows + (stages - 1) * lag; front += LC_BAND_ROWS) {
    if (begins_run && packed->problem->split == LC_SPLIT_BOND)
      lc_bond_sheet_begin(packed, program->stages.stage, front + lag, front + lag + LC_BAND_ROWS);
    for (int k = 0, stage = first, next = 0; k < stages; k++, stage = next) {
      next = stage + 1 < program->stages.count ? stage + 1 : 0;
      int from = front - k * lag;
      int to = from + LC_BAND_ROWS < packed->rows ? from + LC_BAND_ROWS : packed->rows;
      if (from < LC_FIRST_ROW) from = LC_FIRST_ROW;
      if (from >= to) continue;
      lc_task task = {.next = ends_run && k == stages - 1 ? NULL : &program->stages.stage[next]};
      if (packed->problem->split != LC_SPLIT_BOND) {
        task.scratch = packed->scratch + lc_row_start(packed, k * LC_SCRATCH_ROWS);
      }
      sweep(packed, program, stage, task, from, to);
    }
  }
}

static void run_sheet(lc_packed *packed, const lc_program *program, int64_t repeats) {
  int first = 0;
  int64_t total = repeats * program->stages.count;
  for (int64_t left = total; left > 0;) {
    int64_t passes = (left + packed->stages_together - 1) / packed->stages_together;
    int stages = (int)((left + passes - 1) / passes);
    if (packed->ghost_rows) lc_packed_set_ghosts(packed, true);
    pass(packed, program, first, stages, left == total, stages == left);
    first = (first + stages) % program->stages.count;
    left -= stages;
  }
}

void lc_packed_run(lc_packed *packed, const lc_program *program, int64_t repeats) {
  if (packed->problem->system.dimensions == 2) {
    run_sheet(packed, program, repeats);
    return;
  }
  for (int64_t n = 0; n < repeats; n++) {
    for (int stage = 0; stage < program->stages.count; stage++) {
      if (packed->ghost_columns) lc_packed_set_ghosts(packed, true);
      sweep(packed, program, stage, (lc_task){0}, 0, 1);
    }
  }
}
