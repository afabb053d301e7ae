// B, C, B and the on-site map on a chain, in a single sweep.
#include "kernels/cpu/onsite.h"

// One shear at the vector `index`. `wall` is the shape whose padding must stay zero there, or NULL
// where the caller knows better.
LC_INLINE lc_real shear(lc_real x, lc_real left, lc_real right, int index, double h,
                        const lc_row_shape *wall) {
  lc_real moved = lc_shear(x, left + right, h);
  return wall && index == wall->wall ? lc_select(lc_holds_site(wall, index), moved, x) : moved;
}

// What the sweep holds on arriving at vector i.
typedef struct {
  lc_real p_done;  // at i - 2
  lc_site behind;  // at i - 1, after the first B and C
  lc_site here;    // after the first B
  lc_real p_ahead;
} pipeline;

// The first B near the seam, and C on both sides of it. The spare vector after the row takes the
// neighbour that the second B will need there.
LC_INLINE pipeline begin_row(lc_site *x, const lc_row_shape *shape, const lc_stage *stage) {
  const double *h = stage->hop;
  int end = shape->span - 1;
  lc_site first = x[0];
  lc_site last = x[end];
  first.q = shear(first.q, lc_from_previous_lane(last.p), x[1].p, 0, h[0], shape);
  last.q = shear(last.q, x[end - 1].p, lc_from_next_lane(first.p), end, h[0], shape);
  lc_site second = {shear(x[1].q, first.p, x[2].p, 1, h[0], shape), x[1].p};
  x[end - 1].q = shear(x[end - 1].q, x[end - 2].p, last.p, end - 1, h[0], shape);
  first.p = shear(first.p, lc_from_previous_lane(last.q), second.q, 0, h[1], shape);
  last.p = shear(last.p, x[end - 1].q, lc_from_next_lane(first.q), end, h[1], shape);
  x[end] = last;
  x[end + 1].p = lc_from_next_lane(first.p);
  return (pipeline){lc_from_previous_lane(last.p), first, second, x[2].p};
}

// The first B at i + 1, C at i and the second B at i - 1, which is returned. `irregular` is the
// row's shape near the wall and the row's end, and NULL elsewhere.
LC_INLINE lc_site shift(const lc_site *x, int i, const lc_row_shape *irregular, const double *h,
                        pipeline *at) {
  int left = irregular ? irregular->span - i : 4;
  lc_site ahead = {x[i + 1].q, at->p_ahead};
  at->p_ahead = x[i + 2].p;
  if (left > 3) ahead.q = shear(ahead.q, at->here.p, at->p_ahead, i + 1, h[0], irregular);
  if (left > 1) at->here.p = shear(at->here.p, at->behind.q, ahead.q, i, h[1], irregular);
  lc_site done = {shear(at->behind.q, at->p_done, at->here.p, i - 1, h[2], irregular),
                  at->behind.p};
  *at = (pipeline){done.p, at->here, ahead, at->p_ahead};
  return done;
}

LC_INLINE void hop_pair(const lc_site *x, int index, const lc_row_shape *irregular,
                        const lc_stage *stage, pipeline *at, lc_site *done) {
  done[0] = shift(x, index + 1, irregular, stage->hop, at);
  done[1] = shift(x, index + 2, irregular, stage->hop, at);
}

#include "kernels/cpu/chain_sweep.h"

LC_DEFINE_SWEEPS(lc_three_part_chain_sweeps);
