// B, C, B and the on-site map in two dimensions. One sweep finishes row z with the second B and the
// on-site map, applies C to row y below it, and the first B to row x below that. Every neighbour is
// then either in the same column or from an earlier sweep.
#define LC_COPIES_CONSTANTS true  // this sweep has registers to spare, but no loads
#include "kernels/cpu/variants.h"

// The p that C gave to row z, and to the row above it, wait in the scratch rows `recent` and
// `older`. Row y's takes the place of the older one.
typedef struct {
  ptrdiff_t z, span;
  const lc_real *recent;
  lc_real *older;
  double h[LC_STAGE_HOPS];
} rows;

// One or two vectors of a row.
typedef struct {
  ptrdiff_t index;
  int count;
  bool first, last;
} columns;

// The neighbours along a row, summed. The row's vectors are `stride` apart.
LC_INLINE void sideways(const lc_real *row, ptrdiff_t stride, ptrdiff_t span, columns at,
                        lc_real *sum) {
  ptrdiff_t i = at.index;
  lc_real left = at.first ? lc_from_previous_lane(row[(span - 1) * stride]) : row[(i - 1) * stride];
  lc_real right = at.last ? lc_from_next_lane(row[0]) : row[(i + at.count) * stride];
  sum[0] = left + (at.count == 2 ? row[(i + 1) * stride] : right);
  sum[1] = row[i * stride] + right;
}

LC_INLINE void hop(lc_site *field, int f, const rows *r, columns at, lc_site *done) {
  ptrdiff_t span = r->span;
  lc_site *z = field + r->z;
  lc_site *y = z + span;
  lc_site *x = y + span;
  const lc_real *recent = r->recent + f * span;
  lc_real *older = r->older + f * span;
  lc_real along[LC_STAGE_HOPS][2];
  lc_real q[2];
  lc_real p[2];
  sideways((const lc_real *)x + 1, 2, span, at, along[0]);
  sideways((const lc_real *)y, 2, span, at, along[1]);
  sideways(recent, 1, span, at, along[2]);
  LC_UNROLL
  for (int k = 0; k < at.count; k++) {
    ptrdiff_t i = at.index + k;
    q[k] = lc_shear(x[i].q, along[0][k] + (y[i].p + x[i + span].p), r->h[0]);
    p[k] = lc_shear(y[i].p, (along[1][k] + z[i].q) + q[k], r->h[1]);
    done[k] = (lc_site){lc_shear(z[i].q, (along[2][k] + older[i]) + p[k], r->h[2]), recent[i]};
  }
  LC_UNROLL
  for (int k = 0; k < at.count; k++) {
    x[at.index + k].q = q[k];
    older[at.index + k] = p[k];
  }
}

LC_INLINE void sweep_columns(const lc_sweep *sweep, const rows *r, columns at) {
  lc_site done[2][2];
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) hop(sweep->field[f], f, r, at, done[f]);
  lc_visit visit = lc_begin_visit(sweep, LC_WHOLE, r->z + at.index, 0, at.count);
  lc_finish(sweep, &visit, done);
}

// The sweep lets the first padding column move; no other column has seen that yet.
static void clear_padding(const lc_packed *packed, ptrdiff_t z, lc_real *older) {
  ptrdiff_t span = packed->shape.span;
  int wall = packed->shape.wall;
  lc_mask inside = lc_holds_site(&packed->shape, wall);
  for (int f = 0; f < packed->fields; f++) {
    lc_site *site = packed->field[f] + z + wall;
    site[0] = lc_site_select(inside, site[0], lc_site_zero());
    site[2 * span].q = lc_select(inside, site[2 * span].q, lc_splat(0));
    older[f * span + wall] = lc_select(inside, older[f * span + wall], lc_splat(0));
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  ptrdiff_t span = packed->shape.span;
  for (ptrdiff_t i = 0; from == LC_FIRST_ROW && i < LC_SCRATCH_ROWS * span; i++) {
    task->scratch[i] = lc_splat(0);
  }
  for (int row = from; row < to; row++) {
    ptrdiff_t recent = row % 2 ? 2 * span : 0;
    rows r = {row * span, span, task->scratch + recent, task->scratch + 2 * span - recent, {0}};
    // The rows of zeros beyond the walls take hops of no length.
    LC_UNROLL
    for (int k = 0; k < LC_STAGE_HOPS; k++) {
      r.h[k] = row + 2 - k >= 0 && row + 2 - k < packed->rows ? sweep->stage->hop[k] : 0;
    }
    sweep_columns(sweep, &r, (columns){0, 2, true, false});
    ptrdiff_t i = 2;
    for (; i < span - 2; i += 2) sweep_columns(sweep, &r, (columns){i, 2, false, false});
    if (span % 2) {
      sweep_columns(sweep, &r, (columns){i, 1, false, true});
    } else {
      sweep_columns(sweep, &r, (columns){i, 2, false, true});
    }
    if (packed->columns < LC_LANES * span) clear_padding(packed, r.z, r.older);
  }
}

LC_DEFINE_SWEEPS(lc_three_part_sheet_sweeps);
