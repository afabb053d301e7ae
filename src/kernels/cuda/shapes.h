// How the stepping kernels cut up their work. The host plans with these very functions.
#ifndef LC_SHAPES_H
#define LC_SHAPES_H

#include "kernels/cuda/device_batch.h"

enum {
  LC_WARP_THREADS = 32,
  LC_BLOCK_THREADS = 256,    // of the kernels that have no shapes
  LC_SUM_TILE_SITES = 4096,  // the sites that one block sums
  LC_LONGEST_SMALL_CHAIN = 128,
  LC_MOST_SITES_IN_ONE_BLOCK = 2048,  // of kicks and drifts with a thread for each site
};

LC_INLINE int lc_divide_up(int a, int b) { return (a + b - 1) / b; }
LC_INLINE int lc_round_up(int a, int multiple) { return lc_divide_up(a, multiple) * multiple; }

// The kernels of one family give the same bits, and the settings alone decide the family.
typedef enum {
  LC_IN_PATCHES,  // chains, with a run of sites in each thread
  LC_IN_CELLS,    // sheets, blocks and small chains, with two sites of each axis in each thread
  LC_MAP_BY_MAP,  // bytecode; and tori that have an odd side, and so cannot be cut into cells
  LC_BY_MATRICES
} lc_kernel_family;

LC_INLINE lc_kernel_family lc_family_of(const lc_system *system, lc_split split) {
  if (split == LC_SPLIT_MATRIX) return LC_BY_MATRICES;
  if (system->force.form == LC_FORCE_BYTECODE) return LC_MAP_BY_MAP;
  bool odd = false;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    odd = odd || (system->periodic && system->size[axis] % 2 != 0);
  if (system->dimensions > 1) {
    double rows = (double)system->size[LC_PLANE] * system->size[LC_ROW];
    bool too_many_pairs = rows * lc_pitch(system, split) / 2 > UINT32_MAX;
    return odd || too_many_pairs ? LC_MAP_BY_MAP : LC_IN_CELLS;
  }
  return odd || system->size[LC_COLUMN] > LC_LONGEST_SMALL_CHAIN ? LC_IN_PATCHES : LC_IN_CELLS;
}

// The deviation vectors that may share an orbit in one slot. In patches they take so many registers
// that they have one run and block, which are compiled only for the default method.
enum { LC_MOST_SHARING = 3, LC_SHARING_RUN = 8, LC_SHARING_THREADS = 256 };

LC_INLINE int lc_vectors_in_gpu_slot(const lc_system *system, lc_split split) {
  const lc_kernel_family family = lc_family_of(system, split);
  const bool is_default = split == LC_SPLIT_BOND && system->power.kind == LC_SIGMA_TWO;
  const bool shares = family == LC_IN_PATCHES ? is_default : family == LC_IN_CELLS;
  return shares && system->dimensions == 1 ? LC_MOST_SHARING : 1;
}

// Tiles along one axis. Each overlaps the next by two halos, in which its results go wrong, and has
// no halo at a wall. Places count from the window's low side.
typedef struct {
  int extent, size, halo, count;
  bool periodic;
} lc_tiles_along;

LC_INLINE lc_tiles_along lc_tile_axis(int extent, int size, int halo, bool periodic) {
  int between_outer_halos = periodic ? extent : extent - 2 * halo;
  lc_tiles_along tiles = {extent, size, halo, 1, periodic};
  if (between_outer_halos > size - 2 * halo)
    tiles.count = lc_divide_up(between_outer_halos, size - 2 * halo);
  return tiles;
}

// The least size with which `count` tiles cover the extent.
LC_INLINE int lc_tile_size(int extent, int count, int halo, bool periodic) {
  if (!periodic && (count == 1 || extent <= 2 * halo)) return extent;
  return 2 * halo + lc_divide_up(periodic ? extent : extent - 2 * halo, count);
}

// One tile: where it starts, and the core for which it gives results.
typedef struct {
  int origin, core_lo, core_hi;
} lc_tile;

LC_INLINE lc_tile lc_nth_tile(lc_tiles_along tiles, int n) {
  int origin = n * (tiles.size - 2 * tiles.halo) - (tiles.periodic ? tiles.halo : 0);
  lc_tile tile = {origin, n > 0 ? origin + tiles.halo : 0,
                  n + 1 < tiles.count ? origin + tiles.size - tiles.halo : tiles.extent};
  return tile;
}

// Chains. Each row is a length of run, and the threads of it that a multiprocessor's registers
// hold.
#define LC_FOR_EACH_RUN(X) X(4, 512) X(6, 384) X(8, 384) X(10, 384) X(12, 256) X(14, 256)

typedef struct {
  int run, threads;
  int halo;  // whole runs; 0 if a block holds the whole window
} lc_chain_shape;

// How far a wrong value at a tile's edge spreads along a chain in one stage.
LC_INLINE int lc_chain_reach(lc_split split) {
  return split == LC_SPLIT_DRIFT_KICK ? 1 : split == LC_SPLIT_BOND ? 2 : 3;
}

// A thread's share, in numbers, with so many fields of q and p. It holds its mailboxes, and is also
// enough to stage its run.
#define LC_MAILBOX_FIELDS(fields) ((fields) > 2 ? (fields) : 2)
#define LC_MAILBOX_NUMBERS(fields) (8 * LC_MAILBOX_FIELDS(fields))
// What the threads of a chain's block have before the program and their own shares.
#define LC_CHAIN_HEADER_BYTES(fields) (1280 + 512 * LC_MAILBOX_FIELDS(fields))

LC_INLINE size_t lc_chain_shared_bytes(const lc_device_batch *batch, lc_chain_shape shape,
                                       int stages) {
  const int fields = 1 + batch->system.vectors;
  int bytes = LC_CHAIN_HEADER_BYTES(fields) + stages * batch->stage_bytes +
              shape.threads * LC_MAILBOX_NUMBERS(fields) * lc_scalar_bytes(&batch->system);
  return (size_t)bytes;
}

// Cells. At a high wall there is always one site to spare, which the odd cell at the low wall
// borrows as its missing half.
LC_INLINE int lc_cells_along(int sites, bool periodic) { return sites / 2 + !periodic; }

// A thread for each cell of a small lattice.
LC_INLINE size_t lc_lattice_cells(const lc_system *system) {
  size_t cells = 1;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    cells *= (size_t)lc_cells_along(system->size[axis], system->periodic);
  return cells;
}

// Shared memory has banks for so many numbers. Cells are held in groups that span them, a pair
// each.
#define LC_BANKED_PAIRS(scalar_bytes) (128 / (2 * (int)(scalar_bytes)))

LC_INLINE size_t lc_cell_bytes(const lc_system *system, int cells, bool with_epsilon) {
  int bytes = (lc_field_count(system) + with_epsilon) * lc_scalar_bytes(system)
              << system->dimensions;
  return (size_t)lc_round_up(cells, LC_BANKED_PAIRS(lc_scalar_bytes(system))) * (size_t)bytes;
}

// The streaming kernel moves along the first axis, and has tiles across the others.
typedef struct {
  int threads, blocks;
  int stages;         // the most in one pass, and so the halo in cells
  int most[LC_AXES];  // cells across a tile
  bool alike;  // the last tile of an axis is as large as the others, so that all can be cut alike
} lc_stream_shape;

// The threads that a multiprocessor's registers hold. Only the bond split in double has a kernel of
// its own for sigma = 2, which needs fewer.
#define LC_STREAM_THREADS(dimensions, any_sigma, single) \
  ((dimensions) == 3 ? ((single) ? 384 : 256) : (any_sigma) && !(single) ? 384 : 512)

LC_INLINE bool lc_streams_any_sigma(const lc_device_batch *batch) {
  return batch->split != LC_SPLIT_BOND || batch->system.power.kind != LC_SIGMA_TWO ||
         batch->system.precision == LC_SINGLE;
}

// One window's tiles. A layer is a tile's cells at one place of the first axis.
typedef struct {
  lc_tiles_along across[LC_AXES];
  int cells[LC_AXES];  // across all the tiles of an axis, halos and all
  int layers;
} lc_stream_tiling;

// Tiles along the rows have an even number of cells, so that each starts on a sector.
LC_INLINE int lc_tile_multiple(int axis) { return axis == LC_COLUMN ? 2 : 1; }

LC_INLINE int lc_cells_of_tile(const lc_stream_shape *shape, lc_tiles_along tiles, int axis,
                               int n) {
  if (n + 1 < tiles.count || shape->alike) return tiles.size;
  int end = tiles.extent + (tiles.periodic ? tiles.halo : 0);
  return lc_round_up(end - lc_nth_tile(tiles, n).origin, lc_tile_multiple(axis));
}

// The cells of one axis, in tiles of at most so many. Only a tile between two walls needs the spare
// site. In the last of several, the outermost site of the next row's halo stands in for it.
LC_INLINE int lc_cells_in_tiles(int sites, bool periodic, int most) {
  int filled = lc_divide_up(sites, 2);
  return filled > most ? filled : lc_cells_along(sites, periodic);
}

LC_INLINE lc_stream_tiling lc_tile_window(int dimensions, bool periodic, lc_window window,
                                          const lc_stream_shape *shape) {
  lc_stream_tiling tiling = {{{0, 0, 0, 0, false}}, {1, 1, 1}, 0};
  LC_UNROLL
  for (int axis = LC_COLUMN; axis >= 0; axis--) {
    int sites = lc_window_extent(window, axis);
    if (axis == LC_AXES - dimensions) tiling.layers = lc_divide_up(sites, 2);
    if (axis <= LC_AXES - dimensions) continue;
    int cells = lc_cells_in_tiles(sites, periodic, shape->most[axis]);
    int count = lc_tile_axis(cells, shape->most[axis], shape->stages, periodic).count;
    int size =
        lc_round_up(lc_tile_size(cells, count, shape->stages, periodic), lc_tile_multiple(axis));
    lc_tiles_along tiles = tiling.across[axis] = lc_tile_axis(cells, size, shape->stages, periodic);
    tiling.cells[axis] =
        (tiles.count - 1) * size + lc_cells_of_tile(shape, tiles, axis, tiles.count - 1);
  }
  return tiling;
}

// Finishing a tile and starting on the next costs a block about as much as so many layers.
LC_INLINE int lc_finishing_layers(const lc_stream_shape *shape) { return shape->stages / 2; }

enum { LC_STREAM_HEADER_BYTES = 448, LC_CELL_LABEL_BYTES = 8 };

// A sheet's epsilon waits in shared memory through the many stages of a pass. A block's passes have
// about two, so it is better read for each, which leaves room for wider tiles.
#define LC_EPSILON_IN_RING(dimensions) ((dimensions) == 2)

// The cells that wait in shared memory, in the largest tile.
LC_INLINE int lc_most_ring_cells(const lc_stream_shape *shape, int dimensions) {
  int lag = 1 + shape->most[LC_COLUMN];
  if (dimensions == 3) lag += shape->most[LC_COLUMN] * shape->most[LC_ROW];
  return lc_round_up(shape->threads + shape->stages * lag, 2);
}

LC_INLINE size_t lc_stream_shared_bytes(const lc_device_batch *batch, const lc_stream_shape *shape,
                                        int stages) {
  const lc_system *system = &batch->system;
  int cells = lc_most_ring_cells(shape, system->dimensions);
  return LC_STREAM_HEADER_BYTES + (size_t)stages * (size_t)batch->stage_bytes +
         (size_t)cells * LC_CELL_LABEL_BYTES +
         lc_cell_bytes(system, cells, LC_EPSILON_IN_RING(system->dimensions));
}

// The observables are summed over cubes of this side.
LC_INLINE int lc_sum_tile_side(int dimensions) {
  return dimensions == 1 ? (int)LC_SUM_TILE_SITES : dimensions == 2 ? 64 : 16;
}

LC_INLINE int lc_sum_tiles(const lc_system *system, lc_window window) {
  int tiles = 1;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++)
    tiles *= lc_divide_up(lc_window_extent(window, axis), lc_sum_tile_side(system->dimensions));
  return tiles;
}

#endif
