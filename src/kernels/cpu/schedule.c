// The order in which rows are swept. On a sheet, many stages move down the lattice together, each a
// few rows behind the one before, so a row is fetched into the L2 cache once for all of them. A
// block's planes are too large for that, so it is cut into bands of rows, and the stages move
// through the planes of one band at a time. No choice made here changes a result.
#include "kernels/cpu/packed.h"

// By the number of dimensions less one. A kernel is either a table of variants or only one sweep.
static const struct {
  const lc_sweep_table *table;
  lc_rows_sweep *only, *begin;
  int lag;  // how many rows, and planes, a stage reads beyond those that it finishes
} kernels[][LC_AXES] = {
#ifndef LC_IN_SINGLE
    [LC_SPLIT_THREE_PART] = {{.table = &lc_three_part_chain_sweeps},
                             {.table = &lc_three_part_sheet_sweeps, .lag = 3},
                             {.only = lc_three_part_block_sweep, .lag = 4}},
#endif
    [LC_SPLIT_BOND] = {{.table = &lc_bond_chain_sweeps},
                       {.table = &lc_bond_sheet_sweeps, .begin = lc_bond_sheet_begin, .lag = 2},
                       {.table = &lc_bond_block_sweeps, .begin = lc_bond_block_begin, .lag = 2}},
    [LC_SPLIT_DRIFT_KICK] = {{.only = lc_drift_kick_sweep},
                             {.only = lc_drift_kick_sweep, .lag = 1},
                             {.only = lc_drift_kick_block_sweep, .lag = 2}}};
#define KERNEL_OF(packed) \
  kernels[(packed)->problem->split][(packed)->problem->system.dimensions - 1]

static lc_rows_sweep *variant_in(const lc_sweep_table *table, const lc_packed *packed, int degree,
                                 int fields) {
  lc_sigma_kind sigma = packed->problem->system.power.kind;
  while (!(*table)[sigma][degree][fields - 1]) degree++;
  return (*table)[sigma][degree][fields - 1];
}

static void sweep(const lc_packed *packed, const lc_program *program, int stage, lc_task task,
                  int from, int to) {
  task.stage = &program->stages.stage[stage];
  task.polynomial = &program->polynomial[stage];
  const lc_sweep_table *table = KERNEL_OF(packed).table;
  int degree = program->degree[stage];
#ifndef LC_IN_SINGLE
  // For only two vectors, recording the tangent map would cost more than it saves.
  if (packed->fields == 3 && packed->problem->system.power.kind == LC_SIGMA_TWO) {
    variant_in(&lc_bond_chain_with_two, packed, degree, 1)(packed, &task, from, to);
    return;
  }
  if (packed->fields > LC_FUSED_FIELDS) {
    variant_in(&lc_bond_chain_records, packed, degree, 1)(packed, &task, from, to);
    for (task.first_field = 1; task.first_field < packed->fields;
         task.first_field += LC_FUSED_FIELDS)
      lc_bond_chain_replays[task.first_field + 1 < packed->fields](packed, &task, from, to);
    return;
  }
#endif
  (table ? variant_in(table, packed, degree, packed->fields) : KERNEL_OF(packed).only)(
      packed, &task, from, to);
}

// Some stages in a row, out of the program's ring of them.
typedef struct {
  const lc_program *program;
  int first, count;
  bool begins_run, ends_run;
} pass;

static lc_task task_in(const pass *p, int k, int *stage) {
  const lc_stage_list *stages = &p->program->stages;
  *stage = (p->first + k) % stages->count;
  bool last = p->ends_run && k == p->count - 1;
  return (lc_task){.next =
                       last ? NULL : &stages->stage[*stage + 1 < stages->count ? *stage + 1 : 0]};
}

static void pass_over_sheet(const lc_packed *packed, const pass *p) {
  int lag = KERNEL_OF(packed).lag;
  lc_rows_sweep *begin = p->begins_run ? KERNEL_OF(packed).begin : NULL;
  for (int front = LC_FIRST_ROW; front < packed->rows + (p->count - 1) * lag;
       front += packed->band_rows) {
    if (begin)
      begin(packed, &(lc_task){.stage = p->program->stages.stage}, front + lag,
            front + lag + packed->band_rows);
    for (int k = 0; k < p->count; k++) {
      int from = front - k * lag;
      int to = from + packed->band_rows < packed->rows ? from + packed->band_rows : packed->rows;
      if (from < LC_FIRST_ROW) from = LC_FIRST_ROW;
      if (from >= to) continue;
      int stage = 0;
      lc_task task = task_in(p, k, &stage);
      if (packed->problem->split != LC_SPLIT_BOND)
        task.scratch = packed->scratch + lc_row_start(packed, k * LC_SCRATCH_ROWS);
      sweep(packed, p->program, stage, task, from, to);
    }
  }
}

// A pass would wait for every site that is not yet in the cache. So while its stages compute, each
// prefetches its share of the rows that any of them will need two planes further on.
static lc_stretch share_of_next_planes(const lc_packed *packed, const pass *p, int plane, int top,
                                       int stage) {
  int lag = KERNEL_OF(packed).lag;
  int first = top - (p->count - 1) * lag > 0 ? top - (p->count - 1) * lag : 0;
  int end = top + packed->band_rows + 1 < packed->rows ? top + packed->band_rows + 1 : packed->rows;
  if (plane >= packed->planes || first >= end) return (lc_stretch){0, 0};
  ptrdiff_t start = lc_line_start(packed, plane, first);
  ptrdiff_t length = lc_row_start(packed, end - first);
  return (lc_stretch){start + length * stage / p->count, start + length * (stage + 1) / p->count};
}

// Each stage is `lag` rows and `lag` planes behind the one before, so a band covers earlier rows in
// each later stage.
static void pass_over_block(const lc_packed *packed, const pass *p) {
  int lag = KERNEL_OF(packed).lag;
  int trail = (p->count - 1) * lag;
  lc_rows_sweep *begin = p->begins_run ? KERNEL_OF(packed).begin : NULL;
  for (int top = -lag; top < packed->rows + trail; top += packed->band_rows) {
    for (int front = -lag; front < packed->planes + trail; front += 2) {
      if (begin) {
        begin(packed, &(lc_task){.stage = p->program->stages.stage, .plane = front + lag},
              top + lag, top + lag + packed->band_rows);
      }
      for (int k = 0; k < p->count; k++) {
        int stage = 0;
        lc_task task = task_in(p, k, &stage);
        task.plane = front - k * lag;
        int from = top - k * lag;
        int to = from + packed->band_rows < packed->rows ? from + packed->band_rows : packed->rows;
        if (from < -lag) from = -lag;
        task.coming = share_of_next_planes(packed, p, front + lag + 1, top, k);
        if (task.plane >= -lag && task.plane < packed->planes && from < to)
          sweep(packed, p->program, stage, task, from, to);
      }
    }
  }
}

static void run_in_passes(lc_packed *packed, const lc_program *program, int64_t repeats) {
  const lc_system *system = &packed->problem->system;
  pass p = {.program = program};
  int64_t total = repeats * program->stages.count;
  for (int64_t left = total; left > 0; left -= p.count) {
    int64_t passes = (left + packed->stages_together - 1) / packed->stages_together;
    p.first = (p.first + p.count) % program->stages.count;
    p.count = (int)((left + passes - 1) / passes);
    p.begins_run = left == total;
    p.ends_run = left == p.count;
    if (system->periodic) lc_packed_set_ghosts(packed, true);
    (system->dimensions == 2 ? pass_over_sheet : pass_over_block)(packed, &p);
  }
}

void lc_packed_run(lc_packed *packed, const lc_program *program, int64_t repeats) {
  if (packed->problem->system.dimensions > 1) {
    run_in_passes(packed, program, repeats);
    return;
  }
  for (int64_t n = 0; n < repeats; n++) {
    for (int stage = 0; stage < program->stages.count; stage++) {
      if (packed->ghosts[LC_COLUMN]) lc_packed_set_ghosts(packed, true);
      sweep(packed, program, stage, (lc_task){0}, 0, 1);
    }
  }
}
