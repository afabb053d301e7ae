// The bond split in two dimensions. Bonds along different axes commute, so each map acts on squares
// of four sites. One sweep applies the odd squares and, just behind them, each even square's
// closing bonds, the on-site map and the next stage's opening bonds.
//
// A bond that a wall cuts gets the tangent 0, and its site is scaled by 1 / cos h in memory.
#include "kernels/cpu/bond_squares.h"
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

// Scales a vector of each of two rows.
LC_INLINE void scale_column(const lc_packed *packed, int fields, ptrdiff_t upper,
                            lc_lane_factors factors) {
  const ptrdiff_t span = packed->shape.span;
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *x = packed->field[f] + upper;
    x[0] = lc_site_times_by_lane(lc_site_load(x), factors);
    x[span] = lc_site_times_by_lane(lc_site_load(x + span), factors);
  }
}

LC_INLINE lc_lane_factors unless_joined(strip s, lc_mask joined) {
  return lc_factors_by_lane(joined, lc_factor_of(1), s.lone);
}

LC_INLINE lc_lane_factors factors_at_wall(strip s) {
  return unless_joined(s, lc_holds_site(&s.packed->shape, s.packed->shape.wall));
}

static void scale_sites_at_wall(const strip *s) {
  const lc_packed *packed = s->packed;
  if (cut_square(*s) == packed->shape.span) return;
  scale_column(packed, packed->fields, lc_row_start(packed, s->top) + cut_square(*s),
               factors_at_wall(*s));
}

static void scale_lone_row(const strip *s) {
  const lc_packed *packed = s->packed;
  for (int f = 0; !has_both_rows(*s) && f < packed->fields; f++) {
    lc_site *x = packed->field[f] + lc_row_start(packed, s->top);
    for (int i = 0; i < 2 * packed->shape.span; i++) x[i] = lc_site_times(x[i], s->lone);
  }
}

static void scale_lone_sites(const strip *s) {
  scale_sites_at_wall(s);
  scale_lone_row(s);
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
    scale_lone_sites(&s);
  }
}

// The odd bonds between the rows' last vectors and their first, lane by lane.
typedef struct {
  lc_real left, right, across;  // tangents
  lc_lane_factors first, last;
} seam;

LC_INLINE seam seam_of(strip s) {
  const lc_row_shape *shape = &s.packed->shape;
  return (seam){lc_select(shape->joined_left, lc_splat(s.tan_h), lc_splat(0)),
                lc_select(shape->joined_right, lc_splat(s.tan_h), lc_splat(0)),
                lc_splat(has_both_rows(s) ? s.tan_h : 0), unless_joined(s, shape->joined_left),
                unless_joined(s, shape->joined_right)};
}

LC_INLINE void bond_seam_squares(const lc_packed *packed, int fields, ptrdiff_t start,
                                 const seam *map) {
  const ptrdiff_t span = packed->shape.span;
  const bool wall_at_seam = packed->shape.wall == 0;
  LC_UNROLL
  for (int f = 0; f < fields; f++) {
    lc_site *row[2] = {packed->field[f] + start, packed->field[f] + start + span};
    lc_site first[2];
    lc_site last[2];
    LC_UNROLL
    for (int r = 0; r < 2; r++) {
      first[r] = lc_site_load(row[r]);
      last[r] = lc_site_load(row[r] + span - 1);
      lc_site before = {lc_from_previous_lane(last[r].q), lc_from_previous_lane(last[r].p)};
      lc_site after = {lc_from_next_lane(first[r].q), lc_from_next_lane(first[r].p)};
      if (wall_at_seam) last[r] = lc_site_times_by_lane(last[r], map->last);
      first[r] = lc_bond(lc_site_times_by_lane(first[r], map->first), before, map->left);
      last[r] = lc_bond(last[r], after, map->right);
    }
    lc_bond_both(&last[0], &last[1], map->across);
    lc_bond_both(&first[0], &first[1], map->across);
    LC_UNROLL
    for (int r = 0; r < 2; r++) {
      row[r][0] = first[r];
      row[r][span - 1] = last[r];
    }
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

// All that a pair of rows needs. Rows are short, so it is worked out once for many of them.
typedef struct {
  square_run runs[MOST_RUNS];
  seam seam;
  lc_lane_factors at_odd_cut;
  int odd_cut, even_cut;  // see cut_square
  bool has_odd;           // there is a row below the upper one
} row_plan;

static void plan_rows(const lc_packed *packed, const lc_task *task, int top, row_plan *plan) {
  const tangents none = {lc_splat(0), lc_splat(0)};
  strips s = strips_at(packed, task, top);
  int span = packed->shape.span;
  plan->has_odd = top + 1 < packed->rows;
  plan->seam = seam_of(s.odd);
  plan->at_odd_cut = factors_at_wall(s.odd);
  plan->odd_cut = cut_square(s.odd);
  plan->even_cut = plan->has_odd ? cut_square(s.closing) : span;
  square_run *run = plan->runs;
  for (int i = 0; i < span; i = (int)run++->end) {
    // The last odd square is the seam's, which is done beforehand.
    bool has_odd = plan->has_odd && i + 2 < span;
    run->end = run_end(s.closing, i, has_odd ? run_end(s.odd, i + 1, span - 1) - 1 : span);
    run->maps = (square_maps){has_odd ? tangents_at(s.odd, i + 1) : none, tangents_at(s.closing, i),
                              tangents_at(s.opening, i)};
  }
}

// The odd squares that straddle the wall above the first row.
static void begin_pass(const lc_packed *packed, const lc_task *task) {
  const strip s = strips_at(packed, task, LC_FIRST_ROW).odd;
  const seam map = seam_of(s);
  scale_lone_sites(&s);
  bond_seam_squares(packed, packed->fields, lc_row_start(packed, s.top), &map);
  for (int f = 0; f < packed->fields; f++)
    bond_squares(s, packed->field[f] + lc_row_start(packed, s.top), 1, packed->shape.span - 1);
}

// Scalings that only the last rows need, or a lattice of odd width.
typedef enum { BEFORE_LAST_ROWS, AT_EVEN_CUT, AFTER_ROWS } moment;

__attribute__((noinline)) static void scale_at(moment when, const lc_packed *packed,
                                               const lc_task *task, int top) {
  const strips s = strips_at(packed, task, top);
  if (when == AT_EVEN_CUT) {
    scale_sites_at_wall(&s.closing);
  } else {
    scale_lone_sites(when == AFTER_ROWS       ? &s.opening
                     : top + 1 < packed->rows ? &s.odd
                                              : &s.closing);
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  const int span = packed->shape.span;
  row_plan plan;
  if (from < 0) {
    begin_pass(packed, task);
    from = 0;
  }
  for (int top = from; top < to; top += 2) {
    const ptrdiff_t start = lc_row_start(packed, top);
    const bool last_rows = top + 2 >= packed->rows;
    if (top == from || last_rows) plan_rows(packed, task, top, &plan);
    if (last_rows) {
      scale_at(BEFORE_LAST_ROWS, packed, task, top);
    } else if (plan.odd_cut < span) {
      scale_column(packed, sweep->fields, start + span + plan.odd_cut, plan.at_odd_cut);
    }
    if (plan.has_odd) bond_seam_squares(packed, sweep->fields, start + span, &plan.seam);
    for (int i = 0, end = 0; i < span; i = end) {
      // These sites wait for the odd square on their left.
      if (i == plan.even_cut) scale_at(AT_EVEN_CUT, packed, task, top);
      end = i < plan.even_cut ? plan.even_cut : span;
      sweep_squares(sweep, start, start + i, start + end, span, plan.runs);
    }
    if (last_rows || plan.even_cut < span) scale_at(AFTER_ROWS, packed, task, top);
  }
}

LC_DEFINE_BOND_SWEEPS(lc_bond_sheet_sweeps);
