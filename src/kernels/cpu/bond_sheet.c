// The bond split in two dimensions. Bonds along different axes commute, so each map acts on squares
// of four sites. One sweep applies the odd squares and, just behind them, each even square's
// closing bonds, the on-site map and the next stage's opening bonds.
//
// A bond that a wall cuts gets the tangent 0, and its site is scaled by 1 / cos h in memory.
#include "kernels/cpu/bonds.h"
#include "kernels/cpu/onsite.h"

typedef struct {
  lc_real along, across;  // the rows
} tangents;

// Two rows, of which one may be the margin, under one hop.
typedef struct {
  const lc_packed *packed;
  int top;
  double tan_h, lone;
} strip;

LC_INLINE void bond_square(lc_site *upper, lc_site *lower, tangents t) {
  lc_bond_both(&upper[0], &upper[1], t.along);
  lc_bond_both(&lower[0], &lower[1], t.along);
  lc_bond_both(&upper[0], &lower[0], t.across);
  lc_bond_both(&upper[1], &lower[1], t.across);
}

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

static void scale_lone_sites(strip s) {
  const lc_row_shape *shape = &s.packed->shape;
  int cut = cut_square(s);
  for (int f = 0; f < s.packed->fields; f++) {
    lc_site *x = s.packed->field[f] + lc_row_start(s.packed, s.top);
    for (int i = cut; cut < shape->span && i < 2 * shape->span; i += shape->span) {
      x[i] = lc_site_select(lc_holds_site(shape, shape->wall), x[i], lc_site_scale(x[i], s.lone));
    }
    for (int i = 0; !has_both_rows(s) && i < 2 * shape->span; i++)
      x[i] = lc_site_scale(x[i], s.lone);
  }
}

LC_INLINE void scale_any_lone_sites(strip s) {
  if (!has_both_rows(s) || cut_square(s) < s.packed->shape.span) scale_lone_sites(s);
}

LC_INLINE void bond_squares(strip s, lc_site *upper, int from, int to) {
  lc_site *lower = upper + s.packed->shape.span;
  for (int i = from; i < to;) {
    tangents t = tangents_at(s, i);
    for (int end = run_end(s, i, to); i < end; i += 2) {
      lc_site x[2][2] = {{upper[i], upper[i + 1]}, {lower[i], lower[i + 1]}};
      bond_square(x[0], x[1], t);
      upper[i] = x[0][0];
      upper[i + 1] = x[0][1];
      lower[i] = x[1][0];
      lower[i + 1] = x[1][1];
    }
  }
}

void lc_bond_sheet_begin(const lc_packed *packed, const lc_stage *stage) {
  for (int top = 0; top < packed->rows; top += 2) {
    strip s = {packed, top, stage->hop[0], stage->lone[0]};
    for (int f = 0; f < packed->fields; f++) {
      bond_squares(s, packed->field[f] + lc_row_start(packed, top), 0, packed->shape.span);
    }
    scale_any_lone_sites(s);
  }
}

// The odd squares at the seam, and the scaling of the strip's lone sites, which may come first.
static void begin_odd_squares(strip s, const lc_stage *stage) {
  const lc_packed *packed = s.packed;
  int span = packed->shape.span;
  lc_real across = tangents_at(s, 0).across;
  scale_any_lone_sites(s);
  for (int f = 0; f < packed->fields; f++) {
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

static void apply_squares(strip s, int from, int to) {
  for (int f = 0; f < s.packed->fields; f++)
    bond_squares(s, s.packed->field[f] + lc_row_start(s.packed, s.top), from, to);
}

typedef struct {
  tangents odd, closing, opening;
} square_maps;

// Each even square from the vector `from` to `end`, after the odd square at its lower right
// corner.
LC_INLINE void sweep_part(const lc_sweep *sweep, lc_part part, ptrdiff_t from, ptrdiff_t end,
                          ptrdiff_t span, square_maps t) {
  lc_site carried[2];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) carried[f] = sweep->field[f][from + span];
  for (ptrdiff_t index = from; index < end; index += 2) {
    lc_site x[2][2][2];  // row, field, column
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) {
      if (!lc_part_hops(part, f)) continue;
      lc_site *at = sweep->field[f] + index;
      lc_site odd[2][2] = {{at[span + 1], at[span + 2]}, {at[2 * span + 1], at[2 * span + 2]}};
      bond_square(odd[0], odd[1], t.odd);
      at[2 * span + 1] = odd[1][0];
      at[2 * span + 2] = odd[1][1];
      x[0][f][0] = at[0];
      x[0][f][1] = at[1];
      x[1][f][0] = carried[f];
      x[1][f][1] = odd[0][0];
      carried[f] = odd[0][1];
      bond_square(x[0][f], x[1][f], t.closing);
    }
    LC_UNROLL
    for (int row = 0; row < 2; row++) {
      lc_visit visit = lc_begin_visit(sweep, part, index + row * span, 2 * (index - from + row), 2);
      lc_onsite(sweep, &visit, x[row]);
    }
    LC_UNROLL
    for (int f = 0; f < lc_part_stores(sweep, part); f++) {
      if (part != LC_ORBIT_HOPS) bond_square(x[0][f], x[1][f], t.opening);
      LC_UNROLL
      for (int k = 0; k < 4; k++)
        sweep->field[f][index + k / 2 * span + k % 2] = x[k / 2][f][k % 2];
    }
  }
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++)
    if (lc_part_hops(part, f)) sweep->field[f][end + span] = carried[f];
}

LC_INLINE void sweep_squares(const lc_sweep *sweep, ptrdiff_t index, ptrdiff_t end, ptrdiff_t span,
                             square_maps t) {
  if (!LC_IN_PARTS) sweep_part(sweep, LC_WHOLE, index, end, span, t);
  for (ptrdiff_t from = index; LC_IN_PARTS && from < end; from += LC_BLOCK / 2) {
    ptrdiff_t to = from + LC_BLOCK / 2 < end ? from + LC_BLOCK / 2 : end;
    sweep_part(sweep, LC_ORBIT_HOPS, from, to, span, t);
    sweep_part(sweep, LC_REST, from, to, span, t);
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  const tangents none = {lc_splat(0), lc_splat(0)};
  const lc_stage *stage = task->stage;
  const lc_stage *next = task->next;
  int span = packed->shape.span;
  for (int top = from; top < to; top += 2) {
    strip odd = {packed, top + 1, stage->hop[1], stage->lone[1]};
    strip closing = {packed, top, stage->hop[2], stage->lone[2]};
    strip opening = {packed, top, next ? next->hop[0] : 0, next ? next->lone[0] : 1};
    bool has_odd = top + 1 < packed->rows;
    if (has_odd) begin_odd_squares(odd, stage);
    if (top < 0) apply_squares(odd, 1, span - 1);
    if (top < 0) continue;
    if (!has_odd) scale_lone_sites(closing);
    for (int i = 0, end = 0; i < span; i = end) {
      // The last odd square is the seam's, which is done.
      bool fused = has_odd && i + 2 < span;
      end = run_end(closing, i, fused ? run_end(odd, i + 1, span - 1) - 1 : span);
      if (has_odd && i == cut_square(closing)) {
        // Its lone sites are scaled between the odd square and the even one.
        apply_squares(odd, i + 1, fused ? i + 3 : 0);
        scale_lone_sites(closing);
        fused = false;
      }
      square_maps t = {fused ? tangents_at(odd, i + 1) : none, tangents_at(closing, i),
                       tangents_at(opening, i)};
      sweep_squares(sweep, lc_row_start(packed, top) + i, lc_row_start(packed, top) + end, span, t);
    }
    scale_any_lone_sites(opening);
  }
}

LC_DEFINE_SWEEPS(lc_bond_sheet_sweeps);
