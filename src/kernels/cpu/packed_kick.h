// The rows of the packed layout, for lc_move_row.
#ifndef LC_PACKED_KICK_H
#define LC_PACKED_KICK_H

#include "kernels/cpu/kick.h"

#define LC_KICK_PARAMETERS const lc_packed *packed, const lc_task *task, int from, int to
#define LC_KICK_ARGUMENTS packed, task, from, to

LC_INLINE lc_mask lc_only_lane(int lane) { return lc_mask_of_bits(1U << lane); }

LC_INLINE void lc_point_at_row(const lc_kick *c, const lc_packed *packed, ptrdiff_t start,
                               lc_row *row) {
  row->x[0] = packed->field[0] + start;
  row->x[1] = packed->field[c->fields - 1] + start;
  row->span = packed->shape.span;
  row->parameters = (lc_parameter_vectors){packed->parameters + start, packed->array_distance};
}

// The row or plane before and after number `place` of `count`. At a wall the margin has its zeros.
LC_INLINE void lc_find_rows_beside(const lc_kick *c, int place, int count, ptrdiff_t stride,
                                   lc_row_beside *beside) {
  const bool is_free = !lc_is_klein_gordon(c) && c->system->free_ends;
  const bool has_before = place > 0 || !is_free;
  const bool has_after = place + 1 < count || !is_free;
  beside[0] = (lc_row_beside){has_before ? -stride : 0, place > 0 ? -stride : 0, has_before};
  beside[1] = (lc_row_beside){has_after ? stride : 0, 0, has_after};
}

// On a ring and at a free end, the column after the last gets a copy of the q that stands for it.
LC_INLINE void lc_find_row_ends(const lc_kick *c, const lc_packed *packed, lc_row *row) {
  const lc_system *system = c->system;
  const lc_row_shape *shape = &packed->shape;
  const bool has_walls = !system->periodic && !system->free_ends;
  const bool has_padding = packed->columns < LC_LANES * shape->span;
  LC_UNROLL
  for (int f = 0; f < c->fields; f++) {
    lc_site *x = row->x[f];
    row->before[f] = lc_from_previous_lane(x[shape->span - 1].q);
    if (has_walls) {
      row->after[f] = lc_from_next_lane(x[0].q);
      continue;
    }
    const lc_real first = lc_splat(x[0].q[0]);
    const lc_real last = lc_splat(x[shape->last.rem].q[shape->last.quot]);
    const lc_real beyond = system->periodic ? first : last;
    if (has_padding)
      x[shape->wall].q =
          lc_select(lc_only_lane(shape->last.quot + (shape->wall == 0)), beyond, x[shape->wall].q);
    row->before[f] = lc_select(lc_only_lane(0), system->periodic ? last : first, row->before[f]);
    row->after[f] = lc_from_next_lane(x[0].q);
    if (!has_padding) row->after[f] = lc_select(lc_only_lane(LC_LANES - 1), beyond, row->after[f]);
  }
}

// `first_bond` has room for a vector of each array of parameters.
LC_INLINE void lc_find_end_bonds(const lc_system *system, const lc_row_shape *shape,
                                 lc_real *first_bond, lc_row *row) {
  for (int k = 0; k < system->arrays; k++) {
    const lc_real *values = row->parameters.first + k * row->parameters.distance;
    const lc_scalar outer =
        system->periodic ? values[shape->last.rem][shape->last.quot] : values[0][0];
    first_bond[k] =
        lc_select(lc_only_lane(0), lc_splat(outer), lc_from_previous_lane(values[shape->span - 1]));
  }
  row->of_first_bond = (lc_parameter_vectors){first_bond, 1};
  row->lacks_first = lc_mask_of_bits(system->free_ends);
  row->lacks_last = lc_only_lane(shape->last.quot);
  row->last = shape->last.rem;
}

// Where zeros stay at rest, only the padding next to the last site, or to its copy, can have moved.
LC_INLINE void lc_clear_moved_padding(const lc_kick *c, const lc_packed *packed,
                                      const lc_row *row) {
  const lc_row_shape *shape = &packed->shape;
  int count = LC_LANES * shape->span - packed->columns;
  const int most = !c->system->force.rests_at_zero               ? shape->span
                   : c->system->periodic || c->system->free_ends ? 2
                                                                 : 1;
  if (count > most) count = most;
  for (int i = shape->wall; count > 0; count--, i = i + 1 < shape->span ? i + 1 : 0) {
    LC_UNROLL
    for (int f = 0; f < c->fields; f++)
      row->x[f][i] = lc_site_select(lc_holds_site(shape, i), row->x[f][i], lc_site_zero());
  }
}

// The caller has pointed at the row, and found those beside it.
LC_INLINE void lc_move_packed_row(const lc_kick *c, const lc_packed *packed, lc_row *row,
                                  lc_crossing crossing) {
  lc_real first_bond[LC_MOST_ARRAYS];
  lc_find_row_ends(c, packed, row);
  if (c->kind == LC_ANY_BONDS) lc_find_end_bonds(c->system, &packed->shape, first_bond, row);
  lc_move_row(c, row, crossing);
  row->of_first_bond.first = NULL;
  lc_clear_moved_padding(c, packed, row);
}

#endif
