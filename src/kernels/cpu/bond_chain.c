// The even, odd and even bonds of a chain, and the on-site map, in a single sweep. The even bonds
// join the vectors 2j and 2j + 1 into a pair; the odd bonds join each pair to the next.
#include "kernels/cpu/onsite.h"

typedef struct {
  lc_site pair[2];  // after its even bond, and the odd one before it
} pipeline;

// A bond that a wall cuts in some lanes. A site without a partner is scaled by 1 / cos h instead,
// since the on-site map will multiply every site by cos h.
LC_INLINE lc_site bond_if(lc_mask joined, lc_site x, lc_site partner, const lc_stage *stage,
                          int hop) {
  return lc_site_select(joined, lc_bond(x, partner, lc_splat(stage->hop[hop])),
                        lc_site_times(x, stage->lone[hop]));
}

// The odd bonds between a row's last vector and its first.
LC_INLINE void bond_seam(lc_site *last, lc_site *first, const lc_row_shape *shape,
                         const lc_stage *stage) {
  lc_site before = {lc_from_previous_lane(last->q), lc_from_previous_lane(last->p)};
  lc_site after = {lc_from_next_lane(first->q), lc_from_next_lane(first->p)};
  *first = bond_if(shape->joined_left, *first, before, stage, 1);
  *last = bond_if(shape->joined_right, *last, after, stage, 1);
}

// The bond from a to b, where b is the vector `index`. `wall` is the shape whose wall may cut that
// bond, or NULL where the caller knows better.
LC_INLINE void bond(lc_site *a, lc_site *b, int index, const lc_row_shape *wall,
                    const lc_stage *stage, int hop) {
  if (wall && index == wall->wall) {
    lc_mask joined = lc_holds_site(wall, index);
    lc_site old_a = *a;
    *a = bond_if(joined, old_a, *b, stage, hop);
    *b = bond_if(joined, *b, old_a, stage, hop);
  } else {
    lc_bond_both(a, b, lc_splat(stage->hop[hop]));
  }
}

LC_INLINE void begin_pair(const lc_site *x, int index, const lc_row_shape *wall,
                          const lc_stage *stage, lc_site *pair) {
  pair[0] = lc_site_load(x + index);
  pair[1] = lc_site_load(x + index + 1);
  bond(&pair[0], &pair[1], index + 1, wall, stage, 0);
}

// Begins the first pair and the last, which waits in the row, and joins them across the seam.
LC_INLINE pipeline begin_row(lc_site *x, const lc_row_shape *shape, const lc_stage *stage) {
  int end = shape->span - 2;
  pipeline first;
  lc_site last[2];
  begin_pair(x, 0, shape, stage, first.pair);
  begin_pair(x, end, shape, stage, last);
  bond_seam(&last[1], &first.pair[0], shape, stage);
  x[end] = last[0];
  x[end + 1] = last[1];
  return first;
}

LC_INLINE void hop_pair(const lc_site *x, int index, const lc_row_shape *irregular,
                        const lc_stage *stage, pipeline *at, lc_site *done) {
  int next = index + 2;
  done[0] = at->pair[0];
  done[1] = at->pair[1];
  if (!irregular || next < irregular->span) {
    if (irregular && next == irregular->span - 2) {
      at->pair[0] = x[next];
      at->pair[1] = x[next + 1];
    } else {
      begin_pair(x, next, irregular, stage, at->pair);
    }
    bond(&done[1], &at->pair[0], next, irregular, stage, 1);
  }
  bond(&done[0], &done[1], index + 1, irregular, stage, 2);
}

#define LC_DEGREES_FOR_ANY LC_DEGREES_FOR_FOUR
#include "kernels/cpu/chain_sweep.h"

LC_DEFINE_BOND_SWEEPS(lc_bond_chain_sweeps);

#ifndef LC_IN_SINGLE
LC_DEFINE_VARIANT(record_short, LC_RECORDS, TWO, 11, 1)
LC_DEFINE_VARIANT(record_long, LC_RECORDS, TWO, LC_TRIG_MAX_DEGREE, 1)
LC_DEFINE_VARIANT(record_any, LC_RECORDS, ANY, LC_TRIG_MAX_DEGREE, 1)
LC_DEFINE_VARIANT(replay_one, LC_REPLAYS, TWO, LC_TRIG_MAX_DEGREE, 1)
LC_DEFINE_VARIANT(replay_two, LC_REPLAYS, TWO, LC_TRIG_MAX_DEGREE, 2)
LC_DEFINE_VARIANT(with_two_short, LC_APPLIES, TWO, 9, 3)
LC_DEFINE_VARIANT(with_two_middle, LC_APPLIES, TWO, 11, 3)
LC_DEFINE_VARIANT(with_two_long, LC_APPLIES, TWO, LC_TRIG_MAX_DEGREE, 3)

const lc_sweep_table lc_bond_chain_with_two = {
    [LC_SIGMA_TWO] = {
        [9] = {with_two_short}, [11] = {with_two_middle}, [LC_TRIG_MAX_DEGREE] = {with_two_long}}};
const lc_sweep_table lc_bond_chain_records = {
    [LC_SIGMA_TWO] = {[11] = {record_short}, [LC_TRIG_MAX_DEGREE] = {record_long}},
    [LC_SIGMA_FOUR] = {[LC_TRIG_MAX_DEGREE] = {record_any}},
    [LC_SIGMA_ANY] = {[LC_TRIG_MAX_DEGREE] = {record_any}}};
lc_rows_sweep *const lc_bond_chain_replays[LC_FUSED_FIELDS] = {replay_one, replay_two};
#endif
