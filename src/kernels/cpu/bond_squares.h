// The inner loop of the bond split in two dimensions: the squares along two rows. Each even square
// follows the odd square at its lower right corner.
#ifndef LC_BOND_SQUARES_H
#define LC_BOND_SQUARES_H

#include "kernels/cpu/onsite.h"

typedef struct {
  lc_real along, across;  // the rows
} tangents;

typedef struct {
  tangents odd, closing, opening;
} square_maps;

// Squares with the same tangents: those before the wall, at it, after it, or at the seam.
typedef struct {
  square_maps maps;
  ptrdiff_t end;  // counted from the rows' start
} square_run;

// An even square on its way through the loop.
typedef struct {
  ptrdiff_t index, span;
  bool skips_odd;
  lc_site x[2][2][2];  // row, field, column
  // Each field's lower left site, which the last odd square has moved. A whole sweep has no
  // register to spare for it, and leaves it in its row.
  lc_site carried[2];
} square;

LC_INLINE void bond_square(lc_site *upper, lc_site *lower, tangents t) {
  lc_bond_both(&upper[0], &upper[1], t.along);
  lc_bond_both(&lower[0], &lower[1], t.along);
  lc_bond_both(&upper[0], &lower[0], t.across);
  lc_bond_both(&upper[1], &lower[1], t.across);
}

LC_INLINE tangents load_tangents(const tangents *t) {
  return (tangents){lc_load_once(&t->along), lc_load_once(&t->across)};
}

// One field's odd and closing bonds.
LC_INLINE void close_square(const lc_sweep *sweep, int f, const square_maps *t, square *s) {
  lc_site *upper = sweep->field[f] + s->index;
  lc_site *lower = upper + s->span;
  lc_site *below = lower + s->span;
  lc_site left = s->carried[f];
  lc_site right = lc_site_load(lower + 1);
  if (__builtin_expect(!s->skips_odd, 1)) {
    lc_site odd[2][2] = {{right, lc_site_load(lower + 2)},
                         {lc_site_load(below + 1), lc_site_load(below + 2)}};
    bond_square(odd[0], odd[1], load_tangents(&t->odd));
    below[1] = odd[1][0];
    below[2] = odd[1][1];
    right = odd[0][0];
    *(lc_in_parts(sweep) ? &s->carried[f] : &lower[2]) = odd[0][1];
  }
  s->x[0][f][0] = lc_site_load(upper);
  s->x[0][f][1] = lc_site_load(upper + 1);
  s->x[1][f][0] = lc_in_parts(sweep) ? left : lc_site_load(lower);
  s->x[1][f][1] = right;
  bond_square(s->x[0][f], s->x[1][f], load_tangents(&t->closing));
}

LC_INLINE ptrdiff_t corner(const square *s, int k) { return s->index + k / 2 * s->span + k % 2; }

// The four turns come before the deviation vector's bonds, which would crowd their registers.
LC_INLINE void close_and_turn_whole(const lc_sweep *sweep, const square_maps *t, square *s) {
  close_square(sweep, 0, t, s);
  lc_four_turns four =
      lc_find_four_turns(sweep, (lc_two_pairs){.index = s->index, .stride = s->span}, 4, s->x);
  if (sweep->fields == 2) close_square(sweep, 1, t, s);
  LC_UNROLL
  for (int k = 0; k < 4; k++)
    lc_turn_vector(sweep, four.turn[k], four.power_over_n[k], s->x[k / 2], k % 2);
  lc_finish_shears(sweep, four.negated, 4, s->x);
}

LC_INLINE void close_and_turn_part(const lc_sweep *sweep, lc_part part, ptrdiff_t slot,
                                   const square_maps *t, square *s) {
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++)
    if (lc_part_hops(part, f)) close_square(sweep, f, t, s);
  LC_UNROLL
  for (int row = 0; row < 2; row++) {
    lc_visit visit = lc_begin_visit(sweep, part, s->index + row * s->span, 2 * (slot + row), 2);
    lc_onsite(sweep, &visit, s->x[row]);
  }
}

// One loop goes through all the runs, since starting a loop costs about half as much as a square.
LC_INLINE void sweep_part(const lc_sweep *sweep, lc_part part, ptrdiff_t start, ptrdiff_t from,
                          ptrdiff_t end, ptrdiff_t span, const square_run *run) {
  square s;
  s.span = span;
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) s.carried[f] = sweep->field[f][from + span];
  for (s.index = from; s.index < end; s.index += 2) {
    while (s.index - start >= run->end) run++;
    const square_maps *t = &run->maps;
    // A row's last odd square has tangents of 0. Rows of floats are half as long, and gain from
    // skipping it. Rows of doubles lose more by the branch.
    s.skips_odd = LC_BY_PRECISION(false, part == LC_WHOLE && s.index + 2 == start + span);
    if (part == LC_WHOLE) {
      close_and_turn_whole(sweep, t, &s);
    } else {
      close_and_turn_part(sweep, part, s.index - from, t, &s);
    }
    tangents opening = load_tangents(&t->opening);
    LC_UNROLL
    for (int f = 0; f < lc_part_stores(sweep, part); f++) {
      if (part != LC_ORBIT_HOPS) bond_square(s.x[0][f], s.x[1][f], opening);
      LC_UNROLL
      for (int k = 0; k < 4; k++) sweep->field[f][corner(&s, k)] = s.x[k / 2][f][k % 2];
    }
  }
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++)
    if (lc_in_parts(sweep) && lc_part_hops(part, f)) sweep->field[f][end + span] = s.carried[f];
}

// The squares from `index` up to `end`, of the rows that begin at `start`.
LC_INLINE void sweep_squares(const lc_sweep *sweep, ptrdiff_t start, ptrdiff_t index, ptrdiff_t end,
                             ptrdiff_t span, const square_run *runs) {
  if (!lc_in_parts(sweep)) sweep_part(sweep, LC_WHOLE, start, index, end, span, runs);
  for (ptrdiff_t from = index; lc_in_parts(sweep) && from < end; from += LC_BLOCK / 2) {
    ptrdiff_t to = from + LC_BLOCK / 2 < end ? from + LC_BLOCK / 2 : end;
    sweep_part(sweep, LC_ORBIT_HOPS, start, from, to, span, runs);
    lc_between_parts(sweep, 2 * (to - from));
    sweep_part(sweep, LC_REST, start, from, to, span, runs);
  }
}

#endif
