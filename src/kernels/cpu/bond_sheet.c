// The bond split in two dimensions. Bonds along different axes commute, so each map acts on squares
// of four sites. One sweep applies the odd squares and, just behind them, each even square's
// closing bonds, the on-site map and the next stage's opening bonds.
//
// A bond that a wall cuts gets the tangent 0, and its site is scaled by 1 / cos h in memory.
#include "kernels/cpu/bond_squares.h"
#include "kernels/cpu/bonds.h"
#include "kernels/cpu/variants.h"

// Two rows, of which one may be the margin, under one hop.
typedef struct {
  const lc_packed *packed;
  int top;
  lc_scalar tan_h;
  lc_factor lone;
} strip;

LC_INLINE bool has_both_rows(strip s) { return s.top >= 0 && s.top + 1 < s.packed->rows; }

// The wall cuts the square that starts at this vector, if any.
LC_INLINE int cut_square(strip s) {
  int wall = s.packed->shape.wall;
  return wall > 0 && (wall + s.top) % 2 != 0 ? wall - 1 : s.packed->shape.span;
}

LC_INLINE tangents tangents_at(strip s, int vector) {
  const lc_row_shape *shape = &s.packed->shape;
  tangents t = {lc_splat(s.tan_h), lc_splat(has_both_rows(s) ? s.tan_h : 0)};
  if (vector == cut_square(s)) {
    t.along = lc_select(lc_holds_site(shape, shape->wall), t.along, lc_splat(0));
  }
  return t;
}

// Where the run of squares with the same tangents as the one at `vector` ends.
LC_INLINE int run_end(strip s, int vector, int end) {
  int cut = cut_square(s);
  return vector == cut ? cut + 2 : vector < cut && cut < end ? cut : end;
}

LC_INLINE void scale_sites_at_wall(strip s, int fields) {
  const lc_row_shape *shape = &s.packed->shape;
  int cut = cut_square(s);
  if (cut == shape->span) return;
  lc_lane_factors factors =
      lc_factors_by_lane(lc_holds_site(shape, shape->wall), lc_factor_of(1), s.lone);
  ptrdiff_t upper = lc_row_start(s.packed, s.top) + cut;
  ptrdiff_t lower = upper + shape->span;
  for (int f = 0; f < fields; f++) {
    lc_site *x = s.packed->field[f];
    x[upper] = lc_site_times_by_lane(x[upper], factors);
    x[lower] = lc_site_times_by_lane(x[lower], factors);
  }
}

LC_INLINE void scale_lone_sites(strip s, int fields) {
  scale_sites_at_wall(s, fields);
  for (int f = 0; !has_both_rows(s) && f < fields; f++) {
    lc_site *x = s.packed->field[f] + lc_row_start(s.packed, s.top);
    for (int i = 0; i < 2 * s.packed->shape.span; i++) x[i] = lc_site_times(x[i], s.lone);
  }
}

LC_INLINE void bond_squares(strip s, lc_site *upper, int from, int to) {
  lc_site *lower = upper + s.packed->shape.span;
  for (int i = from; i < to;) {
    tangents t = tangents_at(s, i);
    for (int end = run_end(s, i, to); i < end; i += 2) {
      lc_site x[2][2] = {{lc_site_load(upper + i), lc_site_load(upper + i + 1)},
                         {lc_site_load(lower + i), lc_site_load(lower + i + 1)}};
      bond_square(x[0], x[1], t);
      upper[i] = x[0][0];
      upper[i + 1] = x[0][1];
      lower[i] = x[1][0];
      lower[i + 1] = x[1][1];
    }
  }
}

void lc_bond_sheet_begin(const lc_packed *packed, const lc_task *task, int from, int to) {
  const lc_stage *stage = task->stage;
  for (int top = from; top < to && top < packed->rows; top += 2) {
    strip s = {packed, top, stage->hop[0], stage->lone[0]};
    for (int f = 0; f < packed->fields; f++) {
      bond_squares(s, packed->field[f] + lc_row_start(packed, top), 0, packed->shape.span);
    }
    scale_lone_sites(s, packed->fields);
  }
}

// The odd squares at the seam, and the scaling of the strip's lone sites, which may come first.
LC_INLINE void begin_odd_squares(strip s, const lc_stage *stage, int fields) {
  const lc_packed *packed = s.packed;
  int span = packed->shape.span;
  lc_real across = tangents_at(s, 0).across;
  scale_lone_sites(s, fields);
  for (int f = 0; f < fields; f++) {
    lc_site *upper = packed->field[f] + lc_row_start(packed, s.top);
    lc_site *lower = upper + span;
    lc_site x[2][2] = {{upper[span - 1], upper[0]}, {lower[span - 1], lower[0]}};
    lc_bond_seam(&x[0][0], &x[0][1], &packed->shape, stage);
    lc_bond_seam(&x[1][0], &x[1][1], &packed->shape, stage);
    lc_bond_both(&x[0][0], &x[1][0], across);
    lc_bond_both(&x[0][1], &x[1][1], across);
    upper[span - 1] = x[0][0];
    upper[0] = x[0][1];
    lower[span - 1] = x[1][0];
    lower[0] = x[1][1];
  }
}

// The three maps that one pass along the rows `top` and `top + 1` applies.
typedef struct {
  strip odd, closing, opening;
} strips;

LC_INLINE strips strips_at(const lc_packed *packed, const lc_task *task, int top) {
  const lc_stage *stage = task->stage;
  const lc_stage *next = task->next;
  return (strips){{packed, top + 1, stage->hop[1], stage->lone[1]},
                  {packed, top, stage->hop[2], stage->lone[2]},
                  {packed, top, next ? next->hop[0] : 0, next ? next->lone[0] : lc_factor_of(1)}};
}

enum { MOST_RUNS = 4 };

static void plan_runs(const lc_packed *packed, const lc_task *task, int top, square_run *runs) {
  const tangents none = {lc_splat(0), lc_splat(0)};
  strips s = strips_at(packed, task, top);
  int span = packed->shape.span;
  for (int i = 0; i < span; i = (int)runs++->end) {
    // The last odd square is the seam's, which is done beforehand.
    bool has_odd = top + 1 < packed->rows && i + 2 < span;
    runs->end = run_end(s.closing, i, has_odd ? run_end(s.odd, i + 1, span - 1) - 1 : span);
    runs->maps = (square_maps){has_odd ? tangents_at(s.odd, i + 1) : none,
                               tangents_at(s.closing, i), tangents_at(s.opening, i)};
  }
}

// The odd squares that straddle the wall above the first row.
static void begin_pass(const lc_packed *packed, const lc_task *task) {
  strip s = strips_at(packed, task, LC_FIRST_ROW).odd;
  begin_odd_squares(s, task->stage, packed->fields);
  for (int f = 0; f < packed->fields; f++)
    bond_squares(s, packed->field[f] + lc_row_start(packed, s.top), 1, packed->shape.span - 1);
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  int span = packed->shape.span;
  square_run runs[MOST_RUNS];
  if (from < 0) {
    begin_pass(packed, task);
    from = 0;
  }
  for (int top = from; top < to; top += 2) {
    // Only the last rows differ from those before.
    if (top == from || top + 2 >= packed->rows) plan_runs(packed, task, top, runs);
    strips s = strips_at(packed, task, top);
    bool has_odd = top + 1 < packed->rows;
    if (has_odd) {
      begin_odd_squares(s.odd, task->stage, sweep->fields);
    } else {
      scale_lone_sites(s.closing, sweep->fields);
    }
    ptrdiff_t start = lc_row_start(packed, top);
    int cut = has_odd ? cut_square(s.closing) : span;
    for (int i = 0, end = cut; i < span; i = end, end = span) {
      // These wait for the odd square on their left.
      if (i == cut) scale_sites_at_wall(s.closing, sweep->fields);
      if (i == end) end = span;
      sweep_squares(sweep, start, start + i, start + end, span, runs);
    }
    scale_lone_sites(s.opening, sweep->fields);
  }
}

LC_DEFINE_BOND_SWEEPS(lc_bond_sheet_sweeps);
