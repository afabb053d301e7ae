// The bond split in three dimensions. A sweep moves along four rows at once, two in each of two
// planes, in pieces that stay in the L1 cache. It applies the odd cubes of a piece and, just behind
// them, the even cubes' closing bonds, their on-site map, and the next stage's opening bonds.
#include "kernels/cpu/bond_cubes.h"
#include "kernels/cpu/variants.h"

enum { PIECE = 8 };  // vectors along the rows

// One hop on four such rows.
typedef struct {
  lc_cube_map whole;
  lc_cube_map in_lanes;  // for the cube whose bonds along the rows are whole only in some lanes
  lc_cube_map at_seam;
  bool exists;
  bool at_wall;  // one of its planes or rows is beyond the lattice
} hop_plan;

LC_INLINE void set_lanes(lc_cube_map *map, const hop_plan *b, lc_mask joined, lc_factor factor,
                         lc_factor cut_factor) {
  *map = b->whole;
  map->tangent[LC_COLUMN] = lc_select(joined, map->tangent[LC_COLUMN], lc_splat(0));
  map->factors = lc_factors_by_lane(joined, factor, cut_factor);
}

LC_INLINE void plan_hop(const lc_packed *packed, const lc_stage *stage, int hop, int plane, int row,
                        hop_plan *b) {
  b->exists = stage && plane >= -1 && plane < packed->planes && row >= -1 && row < packed->rows;
  if (!b->exists) return;
  const lc_row_shape *shape = &packed->shape;
  bool plane_cut = plane < 0 || plane + 1 == packed->planes;
  bool row_cut = row < 0 || row + 1 == packed->rows;
  b->at_wall = plane_cut || row_cut;
  lc_scalar tangent = stage->hop[hop];
  lc_factor lone = stage->lone[hop];
  lc_factor factor = lc_factor_or_one(b->at_wall, lone);
  if (plane_cut && row_cut) factor = lc_factor_product(lone, lone);
  lc_factor cut_factor = b->at_wall ? lc_factor_product(factor, lone) : lone;
  b->whole = (lc_cube_map){
      {lc_splat(plane_cut ? 0 : tangent), lc_splat(row_cut ? 0 : tangent), lc_splat(tangent)},
      lc_factor_in_all_lanes(factor)};
  if (shape->wall > 0 && shape->wall % 2 != hop % 2)
    set_lanes(&b->in_lanes, b, lc_holds_site(shape, shape->wall), factor, cut_factor);
  if (hop == 1) set_lanes(&b->at_seam, b, shape->joined_right, factor, cut_factor);
}

typedef struct {
  hop_plan odd, closing, opening;
} hop_plans;

static void plan_hops(const lc_packed *packed, const lc_task *task, int row, hop_plans *b) {
  plan_hop(packed, task->stage, 1, task->plane + 1, row + 1, &b->odd);
  plan_hop(packed, task->stage, 2, task->plane, row, &b->closing);
  plan_hop(packed, task->next, 0, task->plane, row, &b->opening);
}

LC_INLINE lc_cube_strides strides_of(const lc_packed *packed) {
  return (lc_cube_strides){packed->plane_stride, packed->shape.span, 1};
}

static void bond_seam_cube(const lc_packed *packed, const hop_plan *b, ptrdiff_t start) {
  int last = packed->shape.span - 1;
  const lc_cube_map map = b->at_seam;
  lc_cube_strides strides = {packed->plane_stride, last + 1, -last};
  for (int f = 0; f < packed->fields; f++)
    lc_bond_cube(packed->field[f] + start + last, strides, &map, LC_SEAM_CUBE);
}

// The cubes that begin at the vectors from, from + 2, ... below `to`.
LC_INLINE void bond_alike(const lc_packed *packed, const lc_cube_map *given, lc_cube_kind kind,
                          ptrdiff_t from, ptrdiff_t to) {
  const lc_cube_strides strides = strides_of(packed);
  const lc_cube_map map = *given;
  for (int f = 0; f < packed->fields; f++) {
    for (lc_site *cube = packed->field[f] + from, *end = packed->field[f] + to; cube < end;
         cube += 2)
      lc_bond_cube(cube, strides, &map, kind);
  }
}

// All variants share these two.
__attribute__((noinline)) static void bond_plain_cubes(const lc_packed *packed,
                                                       const lc_cube_map *map, ptrdiff_t from,
                                                       ptrdiff_t to) {
  bond_alike(packed, map, LC_PLAIN_CUBE, from, to);
}

__attribute__((noinline)) static void bond_cut_cubes(const lc_packed *packed,
                                                     const lc_cube_map *map, ptrdiff_t from,
                                                     ptrdiff_t to) {
  bond_alike(packed, map, LC_CUT_CUBE, from, to);
}

LC_INLINE void bond_cubes(const lc_packed *packed, const hop_plan *b, ptrdiff_t start, int from,
                          int to) {
  int cut = packed->shape.wall - 1;  // in some lanes, the padding begins within this cube
  if (cut >= from && cut < to && (cut - from) % 2 == 0) {
    if (from < cut)
      (b->at_wall ? bond_cut_cubes : bond_plain_cubes)(packed, &b->whole, start + from,
                                                       start + cut);
    bond_cut_cubes(packed, &b->in_lanes, start + cut, start + cut + 1);
    from = cut + 2;
  }
  if (from < to)
    (b->at_wall ? bond_cut_cubes : bond_plain_cubes)(packed, &b->whole, start + from, start + to);
}

void lc_bond_block_begin(const lc_packed *packed, const lc_task *task, int from, int to) {
  for (int row = from; row < to; row += 2) {
    hop_plan b;
    plan_hop(packed, task->stage, 0, task->plane, row, &b);
    if (b.exists)
      bond_cubes(packed, &b, lc_line_start(packed, task->plane, row), 0, packed->shape.span);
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

// The on-site map on two vectors of each of `rows` rows.
LC_INLINE void turn_vectors(const lc_sweep *sweep, lc_two_pairs at, int rows) {
  lc_site pair[2][2][2];
  LC_UNROLL
  for (int k = 0; k < 2 * rows; k++)
    pair[k / 2][0][k % 2] = lc_site_load(&sweep->field[0][at.index + k / 2 * at.stride + k % 2]);
  lc_four_turns four = lc_find_four_turns(sweep, at, 2 * rows, pair);
  LC_UNROLL
  for (int k = 0; k < 2 * rows; k++) {
    ptrdiff_t index = at.index + k / 2 * at.stride + k % 2;
    if (sweep->fields == 2) pair[k / 2][1][k % 2] = lc_site_load(&sweep->field[1][index]);
    lc_turn_vector(sweep, four.turn[k], four.power_over_n[k], pair[k / 2], k % 2);
  }
  lc_finish_shears(sweep, four.negated, 2 * rows, pair);
  LC_UNROLL
  for (int j = 0; j < rows; j++)
    lc_store_pair(sweep, sweep->fields, at.index + j * at.stride, 2, pair[j]);
}

// Row j of the piece saves its powers over n from j * length on.
LC_INLINE void find_powers_over_n(const lc_sweep *sweep, ptrdiff_t first, lc_cube_strides strides,
                                  int length) {
  for (int j = 0; j < 4; j++) {
    const lc_site *x = sweep->field[0] + first + lc_cube_corner(strides, 2 * j);
    for (int v = 0; v < length; v++) sweep->saved[j * length + v] = lc_site_dot(x[v], x[v]);
  }
  lc_powers_over_n(sweep->power, sweep->saved, 4 * (ptrdiff_t)length);
}

// This map leaves the memory idle, so it also fetches two vectors of each coming plane for each
// cube. The on-site map itself will be a plane behind those.
LC_INLINE void turn_piece(const lc_sweep *sweep, ptrdiff_t first, lc_cube_strides strides,
                          int length, lc_stretch coming) {
  enum { ROWS = LC_FEW_REGISTERS ? 1 : 2 };
  if (sweep->sigma == LC_SIGMA_ANY) find_powers_over_n(sweep, first, strides, length);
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
      turn_vectors(sweep, (lc_two_pairs){start + v, strides.row, j * length + v, length}, ROWS);
    }
  }
}

LC_INLINE void sweep_rows(const lc_sweep *sweep, const lc_packed *packed, const lc_task *task,
                          int from, int to) {
  const int span = packed->shape.span;
  lc_stretch coming = task->coming;
  hop_plans b;
  for (int row = from; row < to; row += 2) {
    // Only the first and the last rows differ from those before.
    if (row == from || row <= 0 || row + 2 >= packed->rows) plan_hops(packed, task, row, &b);
    const ptrdiff_t even = lc_line_start(packed, task->plane, row);
    const ptrdiff_t odd = even + packed->plane_stride + span;
    if (b.odd.exists) bond_seam_cube(packed, &b.odd, odd);
    for (int begin = 0; begin < span; begin += PIECE) {
      int end = begin + PIECE < span ? begin + PIECE : span;
      if (b.odd.exists) bond_cubes(packed, &b.odd, odd, begin + 1, end < span ? end : span - 1);
      if (!b.closing.exists) continue;
      bond_cubes(packed, &b.closing, even, begin, end);
      turn_piece(sweep, even + begin, strides_of(packed), end - begin, coming);
      coming.from += end - begin;
      if (b.opening.exists) bond_cubes(packed, &b.opening, even, begin, end);
    }
  }
}

LC_DEFINE_BOND_SWEEPS(lc_bond_block_sweeps);
