// The bond split in three dimensions. A sweep moves along "beams" of two rows in each of two
// planes, in pieces that stay in the L1 cache. It applies the odd cubes of a piece and, just behind
// them, the even cubes' closing bonds, their on-site map, and the next stage's opening bonds.
#include "kernels/cpu/bond_cubes.h"
#include "kernels/cpu/variants.h"

enum { PIECE = 8 };  // vectors along the rows

// One hop on one beam.
typedef struct {
  bool exists;
  bool at_wall;  // one of its planes or rows is beyond the lattice
  ptrdiff_t start;
  lc_scalar tangent[LC_AXES];
  lc_factor lone, factor;
} beam;

LC_INLINE beam beam_at(const lc_packed *packed, const lc_stage *stage, int hop, int plane,
                       int row) {
  if (!stage || plane < -1 || plane >= packed->planes || row < -1 || row >= packed->rows)
    return (beam){0};
  bool plane_cut = plane < 0 || plane + 1 == packed->planes;
  bool row_cut = row < 0 || row + 1 == packed->rows;
  lc_scalar tangent = stage->hop[hop];
  lc_factor lone = stage->lone[hop];
  lc_factor factor = lc_factor_or_one(plane_cut || row_cut, lone);
  if (plane_cut && row_cut) factor = lc_factor_product(lone, lone);
  return (beam){true,
                plane_cut || row_cut,
                lc_line_start(packed, plane, row),
                {plane_cut ? 0 : tangent, row_cut ? 0 : tangent, tangent},
                lone,
                factor};
}

LC_INLINE lc_cube_map map_of(const beam *b) {
  return (lc_cube_map){{lc_splat(b->tangent[LC_PLANE]), lc_splat(b->tangent[LC_ROW]),
                        lc_splat(b->tangent[LC_COLUMN])},
                       lc_factor_in_all_lanes(b->factor)};
}

// The same, where the bonds along the rows are whole only in some lanes.
LC_INLINE lc_cube_map map_in_lanes(const beam *b, lc_mask joined) {
  lc_cube_map map = map_of(b);
  map.tangent[LC_COLUMN] = lc_select(joined, map.tangent[LC_COLUMN], lc_splat(0));
  map.factors = lc_factors_by_lane(joined, b->factor,
                                   b->at_wall ? lc_factor_product(b->factor, b->lone) : b->lone);
  return map;
}

LC_INLINE lc_cube_strides strides_of(const lc_packed *packed) {
  return (lc_cube_strides){packed->plane_stride, packed->shape.span, 1};
}

static void bond_seam_cube(const lc_packed *packed, const beam *b) {
  int last = packed->shape.span - 1;
  lc_cube_map map = map_in_lanes(b, packed->shape.joined_right);
  lc_cube_strides strides = {packed->plane_stride, last + 1, -last};
  for (int f = 0; f < packed->fields; f++)
    lc_bond_cube(packed->field[f] + b->start + last, strides, &map, LC_SEAM_CUBE);
}

LC_INLINE void bond_alike(const lc_packed *packed, const beam *b, lc_cube_map map,
                          lc_cube_kind kind, int from, int to) {
  const lc_cube_strides strides = strides_of(packed);
  for (int f = 0; f < packed->fields; f++) {
    lc_site *first = packed->field[f] + b->start;
    for (lc_site *cube = first + from; cube < first + to; cube += 2)
      lc_bond_cube(cube, strides, &map, kind);
  }
}

// The cubes that begin at the vectors from, from + 2, ... below `to`. All variants share this.
__attribute__((noinline)) static void bond_cubes(const lc_packed *packed, const beam *b, int from,
                                                 int to) {
  int cut = packed->shape.wall - 1;  // in some lanes, the padding begins within this cube
  if (cut >= from && cut < to && (cut - from) % 2 == 0) {
    bond_cubes(packed, b, from, cut);
    bond_alike(packed, b, map_in_lanes(b, lc_holds_site(&packed->shape, cut + 1)), LC_CUT_CUBE, cut,
               cut + 1);
    from = cut + 2;
  }
  if (b->at_wall) {
    bond_alike(packed, b, map_of(b), LC_CUT_CUBE, from, to);
  } else {
    bond_alike(packed, b, map_of(b), LC_PLAIN_CUBE, from, to);
  }
}

void lc_bond_block_begin(const lc_packed *packed, const lc_task *task, int from, int to) {
  for (int row = from; row < to; row += 2) {
    beam b = beam_at(packed, task->stage, 0, task->plane, row);
    if (b.exists) bond_cubes(packed, &b, 0, packed->shape.span);
  }
}

// Into the L2 cache. Fetching into L1 as well was measured, and is slower.
LC_INLINE void fetch_site(const lc_sweep *sweep, ptrdiff_t index) {
  LC_UNROLL
  for (int f = 0; f < sweep->fields; f++) {
    __builtin_prefetch(&sweep->field[f][index].q, 0, 2);
    __builtin_prefetch(&sweep->field[f][index].p, 0, 2);
  }
}

// The on-site map on two vectors of each of `rows` rows. With more at once, the polynomials of one
// need not wait for their own results.
LC_INLINE void turn_vectors(const lc_sweep *sweep, ptrdiff_t first, ptrdiff_t row_stride, int rows,
                            int slot) {
  lc_site pair[2][2][2];
  lc_real boost[4];
  lc_real u[4];
  lc_turn turn[4];
  LC_UNROLL
  for (int k = 0; k < 2 * rows; k++) {
    ptrdiff_t index = first + k / 2 * row_stride + k % 2;
    lc_site x = pair[k / 2][0][k % 2] = lc_site_load(&sweep->field[0][index]);
    lc_real n = lc_site_dot(x, x);
    boost[k] = sweep->sigma == LC_SIGMA_ANY ? sweep->boosts[slot + k / 2 * PIECE + k % 2]
                                            : lc_cheap_boost(sweep, n);
    u[k] = lc_sweep_frequency(sweep, index, n, boost[k]);
  }
  uint64_t negated = lc_find_turns(sweep, LC_WHOLE, u, 2 * rows, turn);
  LC_UNROLL
  for (int k = 0; k < 2 * rows; k++) {
    ptrdiff_t index = first + k / 2 * row_stride + k % 2;
    if (sweep->fields == 2) pair[k / 2][1][k % 2] = lc_site_load(&sweep->field[1][index]);
    lc_turn_vector(sweep, turn[k], boost[k], pair[k / 2], k % 2);
  }
  lc_finish_shears(sweep, negated, 2 * rows, pair);
  LC_UNROLL
  for (int k = 0; k < 2 * rows; k++) {
    ptrdiff_t index = first + k / 2 * row_stride + k % 2;
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) sweep->field[f][index] = pair[k / 2][f][k % 2];
  }
}

// Row j of the piece has its boosts from j * PIECE on.
LC_INLINE void find_boosts(const lc_sweep *sweep, ptrdiff_t first, lc_cube_strides strides,
                           int length) {
  for (int j = 0; j < 4; j++) {
    const lc_site *x = sweep->field[0] + first + lc_cube_corner(strides, 2 * j);
    for (int v = 0; v < length; v++) sweep->parked[v] = lc_site_dot(x[v], x[v]);
    lc_boosts(sweep->power, sweep->parked, sweep->boosts + (ptrdiff_t)j * PIECE, length);
  }
}

// This map leaves the memory idle, so it also fetches two vectors of each coming plane for each
// cube. The on-site map itself will be a plane behind those.
LC_INLINE void turn_piece(const lc_sweep *sweep, ptrdiff_t first, lc_cube_strides strides,
                          int length, lc_stretch coming) {
  enum { ROWS = LC_FEW_REGISTERS ? 1 : 2 };
  if (sweep->sigma == LC_SIGMA_ANY) find_boosts(sweep, first, strides, length);
  for (int j = 0; j < 4; j += ROWS) {
    ptrdiff_t start = first + lc_cube_corner(strides, 2 * j);
    ptrdiff_t far = coming.from + j / 2 * strides.plane;
    for (int v = 0; v < length; v += 2) {
      if (coming.from + v < coming.to && j % 2 == 0) {
        LC_UNROLL
        for (int k = 0; k < 2; k++) {
          fetch_site(sweep, far + v + k);
          __builtin_prefetch(sweep->epsilon + far + v + k - strides.plane, 0, 2);
        }
      }
      turn_vectors(sweep, start + v, strides.row, ROWS, j * PIECE + v);
    }
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  const int span = packed->shape.span;
  lc_stretch coming = task->coming;
  for (int row = from; row < to; row += 2) {
    beam odd = beam_at(packed, task->stage, 1, task->plane + 1, row + 1);
    beam closing = beam_at(packed, task->stage, 2, task->plane, row);
    beam opening = beam_at(packed, task->next, 0, task->plane, row);
    if (odd.exists) bond_seam_cube(packed, &odd);
    for (int begin = 0; begin < span; begin += PIECE) {
      int end = begin + PIECE < span ? begin + PIECE : span;
      if (odd.exists) bond_cubes(packed, &odd, begin + 1, end < span ? end : span - 1);
      if (!closing.exists) continue;
      bond_cubes(packed, &closing, begin, end);
      turn_piece(sweep, closing.start + begin, strides_of(packed), end - begin, coming);
      coming.from += end - begin;
      if (opening.exists) bond_cubes(packed, &opening, begin, end);
    }
  }
}

LC_DEFINE_BOND_SWEEPS(lc_bond_block_sweeps);
