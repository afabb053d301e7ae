#include "kernels/cpu/kick_row.h"

static lc_parameter_vectors moved_by(lc_parameter_vectors parameters, ptrdiff_t vectors,
                                     int arrays) {
  parameters.first += vectors + arrays * parameters.distance;
  return parameters;
}

lc_derivatives lc_find_first_bond(const lc_system *system, const lc_row *row,
                                  lc_forces_ahead *ahead) {
  const lc_real r = row->x[0]->q - row->before[0];
  ahead->along.curvature[0] = lc_splat(0);
  lc_differentiate(system, LC_BOND, moved_by(row->of_first_bond, 0, system->dimensions - 1), &r, 1,
                   system->vectors > 0, &ahead->along);
  return (lc_derivatives){lc_select(row->lacks_first, lc_splat(0), ahead->along.slope[0]),
                          lc_select(row->lacks_first, lc_splat(0), ahead->along.curvature[0])};
}

void lc_find_bonds_along(const lc_system *system, const lc_row *row, lc_stretch block,
                         lc_forces_ahead *ahead) {
  const lc_site *x = row->x[0] + block.from;
  const ptrdiff_t count = block.to - block.from;
  lc_real here = x->q;
  for (ptrdiff_t i = 0; i + 1 < count; i++) {
    const lc_real next = x[i + 1].q;
    ahead->x[i] = next - here;
    here = next;
  }
  ahead->x[count - 1] = (block.to < row->span ? x[count].q : row->after[0]) - here;
  lc_differentiate(system, LC_BOND, moved_by(row->parameters, block.from, system->dimensions - 1),
                   ahead->x, count, system->vectors > 0, &ahead->along);
  if (!system->free_ends || row->last < block.from || row->last >= block.to) return;
  for (int k = 0; k <= system->vectors; k++) {
    lc_real *last = (k == 0 ? ahead->along.slope : ahead->along.curvature) + row->last - block.from;
    *last = lc_select(row->lacks_last, lc_splat(0), *last);
  }
}

// Leaves V' of the bonds to a neighbouring row in the spare slopes, and its tangent in the spare
// curvatures.
static void find_tensions(const lc_system *system, const lc_row *row, lc_stretch block,
                          int neighbour, lc_forces_ahead *ahead) {
  const lc_row_beside beside = row->beside[neighbour];
  const ptrdiff_t count = block.to - block.from;
  const ptrdiff_t lower = block.from + (neighbour % 2 ? 0 : beside.sites);
  const ptrdiff_t upper = block.from + (neighbour % 2 ? beside.sites : 0);
  lc_derivative_block *found = &ahead->spare;
  for (ptrdiff_t i = 0; !beside.exists && i < count; i++)
    found->slope[i] = found->curvature[i] = lc_splat(0);
  if (!beside.exists) return;
  for (ptrdiff_t i = 0; i < count; i++)
    ahead->x[i] = row->x[0][upper + i].q - row->x[0][lower + i].q;
  const int axis = system->dimensions - 2 - neighbour / 2;
  lc_differentiate(system, LC_BOND, moved_by(row->parameters, block.from + beside.parameters, axis),
                   ahead->x, count, system->vectors > 0, found);
  for (ptrdiff_t i = 0; system->vectors > 0 && i < count; i++)
    found->curvature[i] *= row->x[1][upper + i].q - row->x[1][lower + i].q;
}

static const lc_real *tensions_of(const lc_forces_ahead *ahead, int field) {
  return field == 0 ? ahead->spare.slope : ahead->spare.curvature;
}

void lc_find_bonds_from_above(const lc_system *system, const lc_row *row, lc_forces_ahead *ahead) {
  for (ptrdiff_t from = 0; from < row->span; from += LC_KICK_BLOCK) {
    const ptrdiff_t count = row->span - from < LC_KICK_BLOCK ? row->span - from : LC_KICK_BLOCK;
    find_tensions(system, row, (lc_stretch){from, from + count}, 0, ahead);
    for (int f = 0; f <= system->vectors; f++)
      memcpy(row->from_above + f * row->span + from, tensions_of(ahead, f),
             (size_t)count * sizeof(lc_real));
  }
}

static void find_onsite_forces(const lc_system *system, const lc_row *row, lc_stretch block,
                               lc_forces_ahead *ahead) {
  const ptrdiff_t count = block.to - block.from;
  if (lc_series_is_zero(&system->force.of[LC_ONSITE])) {
    for (ptrdiff_t i = 0; i < count; i++) ahead->others[0][i] = ahead->others[1][i] = lc_splat(0);
    return;
  }
  for (ptrdiff_t i = 0; i < count; i++) ahead->x[i] = row->x[0][block.from + i].q;
  lc_differentiate(system, LC_ONSITE, moved_by(row->parameters, block.from, 0), ahead->x, count,
                   system->vectors > 0, &ahead->spare);
  for (ptrdiff_t i = 0; i < count; i++) ahead->others[0][i] = -ahead->spare.slope[i];
  for (ptrdiff_t i = 0; system->vectors > 0 && i < count; i++)
    ahead->others[1][i] = -ahead->spare.curvature[i] * row->x[1][block.from + i].q;
}

void lc_find_other_forces(const lc_system *system, const lc_row *row, lc_stretch block,
                          lc_crossing crossing, lc_forces_ahead *ahead) {
  const ptrdiff_t count = block.to - block.from;
  find_onsite_forces(system, row, block, ahead);
  for (int k = 0; crossing == LC_ROWS_AROUND && k < 2 * system->dimensions - 2; k++) {
    find_tensions(system, row, block, k, ahead);
    for (int f = 0; f <= system->vectors; f++) {
      for (ptrdiff_t i = 0; i < count; i++)
        ahead->others[f][i] =
            lc_shear(ahead->others[f][i], tensions_of(ahead, f)[i], k % 2 ? 1 : -1);
    }
  }
  if (crossing != LC_NEXT_ROW) return;
  find_tensions(system, row, block, 1, ahead);
  for (int f = 0; f <= system->vectors; f++) {
    lc_real *from_above = row->from_above + f * row->span + block.from;
    for (ptrdiff_t i = 0; i < count; i++) {
      const lc_real tension = tensions_of(ahead, f)[i];
      ahead->others[f][i] += tension - from_above[i];
      from_above[i] = tension;
    }
  }
}
