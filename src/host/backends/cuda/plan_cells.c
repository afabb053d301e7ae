// Launches for the kernels that work on cells: the streaming one, and that for small lattices.
#include "host/backends/cuda/launch_plan.h"

// The threads of a streaming block, and the blocks on a multiprocessor. Fewer threads leave more
// shared memory for wide tiles; more blocks hide each other's barriers, but have more halos.
static const struct {
  int threads, together;
} blocks[] = {{512, 1}, {384, 1}, {256, 1}, {256, 2}, {128, 1}, {32, 4}};
enum { SMALL_LATTICES = LC_COUNT(blocks), MOST_STAGES = 24, MORE_TILES = 6 };
_Static_assert(SMALL_LATTICES + 1 == LC_GPU_SHAPES, "a shape for each row, and for small lattices");

static lc_pass_plan plan_small_lattices(const lc_cuda_batch *batch, lc_pass_work work) {
  const lc_system *system = &batch->on_device.system;
  lc_pass_plan best = {.cost = INFINITY, .most_stages = INT32_MAX / 2};
  size_t cells = lc_lattice_cells(system);
  for (int together = 1; (size_t)together * cells <= LC_BLOCK_THREADS; together++) {
    int threads = together * (int)cells;
    if (lc_cell_bytes(system, threads, false) > (size_t)batch->card.block_shared_bytes) break;
    int each = lc_divide_up(lc_divide_up(work.count, together), batch->card.multiprocessors);
    double cost = lc_cost_of_blocks(each, threads, 1 << system->dimensions) *
                  lc_crossing_factor(batch, work.stages);
    if (cost >= best.cost) continue;
    best.cost = cost;
    best.together = together;
  }
  return best;
}

static int tiles_of(const lc_system *system, const lc_stream_tiling *tiling) {
  return tiling->across[LC_COLUMN].count *
         (system->dimensions == 3 ? tiling->across[LC_ROW].count : 1);
}

// The bands that a block streams in a pass of so many stages, halos and all.
static double bands_of_block(const lc_system *system, const lc_stream_shape *shape,
                             const lc_stream_tiling *tiling, int count, double stages) {
  int tiles = tiles_of(system, tiling);
  double tiles_each = (double)count * tiles / shape->blocks;
  bool cut_alike = shape->alike && shape->blocks % (count * tiles) == 0;
  double pieces = cut_alike ? 1 : tiles_each + 1;
  // Each piece runs on until its last stage is through. One that begins within a tile, or on a
  // torus, also has a halo of layers before it.
  double halos = pieces + (system->periodic ? pieces : !cut_alike || tiles_each < 1);
  double layer = (double)tiling->cells[LC_ROW] * tiling->cells[LC_COLUMN] / tiles;
  // On average the last band of a piece is half empty.
  return (tiles_each * tiling->layers + halos * stages) * layer / shape->threads + pieces / 2;
}

// As lc_crossing_factor, but a stream computes while its memory works, so only the slower counts.
// Memory gives about four fifths of its bandwidth.
static double streaming_factor(const lc_cuda_batch *batch, double stages) {
  return fmax(stages + 1, lc_memory_stages(batch) / 0.8) / stages;
}

typedef struct {
  const lc_cuda_batch *batch;
  lc_pass_work work;
  int places, passes;
  size_t shared_bytes;  // for one block
  lc_stream_shape shape;
  lc_pass_plan best;
} search;

// As many blocks as the card holds, or a few less if that cuts every tile alike.
static void try_block_counts(search *s) {
  const lc_system *system = &s->batch->on_device.system;
  for (int way = 0; way < 3; way++) {
    s->shape.alike = way > 0;
    lc_stream_tiling tiling =
        lc_tile_window(system->dimensions, system->periodic, s->work.largest, &s->shape);
    int64_t tiles = (int64_t)s->work.count * tiles_of(system, &tiling);
    if (tiles < 1) return;
    int64_t parts = s->places / tiles < tiling.layers ? s->places / tiles : tiling.layers;
    const int64_t counts[] = {tiles * tiling.layers > s->places ? s->places : 0, tiles * parts,
                              parts > 0 ? tiles : 0};
    if (counts[way] == 0) continue;
    s->shape.blocks = (int)counts[way];
    double stages = (double)s->work.stages / s->passes;
    int together = lc_divide_up(s->shape.blocks, s->batch->card.multiprocessors);
    double cost = bands_of_block(system, &s->shape, &tiling, s->work.count, stages) *
                  lc_cost_of_blocks(together, s->shape.threads, 1 << system->dimensions) *
                  streaming_factor(s->batch, stages);
    if (cost < s->best.cost)
      s->best = (lc_pass_plan){.cost = cost, .most_stages = s->shape.stages, .stream = s->shape};
  }
}

// Tries ever narrower tiles along an axis, and for each, those along the axis before. Returns false
// if none fits into shared memory.
static bool try_tiles(search *s, int axis) {
  const lc_system *system = &s->batch->on_device.system;
  if (axis == lc_first_axis(system) || axis == LC_PLANE) {
    int stages = s->batch->program[s->work.leg].count;
    if (lc_stream_shared_bytes(&s->batch->on_device, &s->shape, stages) > s->shared_bytes)
      return false;
    try_block_counts(s);
    return true;
  }
  const int halo = s->shape.stages;
  const int multiple = lc_tile_multiple(axis);
  const int narrowest = 2 * halo + multiple;
  const int sites = lc_window_extent(s->work.largest, axis);
  const int widest = (int)(s->shared_bytes / lc_cell_bytes(system, 16, false) * 16) / halo;
  int fitting = 0;
  int count = lc_divide_up(lc_cells_along(sites, system->periodic), widest + 1);
  // In 3D the widest tiles along the rows that fit are far from square, and so far from the best.
  for (int most = axis == LC_COLUMN && system->dimensions == 3 ? 4 * MORE_TILES : MORE_TILES;
       fitting < most;) {
    int cells = count > 1 ? lc_divide_up(sites, 2) : lc_cells_along(sites, system->periodic);
    int size = lc_round_up(lc_tile_size(cells, count, halo, system->periodic), multiple);
    s->shape.most[axis] = size = size > narrowest ? size : narrowest;
    fitting += try_tiles(s, axis - 1);
    if (size == narrowest) break;
    cells = lc_cells_in_tiles(sites, system->periodic, size - multiple);
    count = lc_tile_axis(cells, size - multiple, halo, system->periodic).count;
  }
  return fitting > 0;
}

static void try_stages(search *s) {
  for (int stages = 1; stages <= MOST_STAGES && stages <= s->work.stages; stages++) {
    s->passes = lc_pass_count(s->batch, s->work.leg, s->work.stages, stages);
    s->shape.stages = stages;
    bool needs_them_all = lc_divide_up(s->work.stages, s->passes) == stages;
    if (needs_them_all && !try_tiles(s, LC_COLUMN)) break;
  }
}

lc_pass_plan lc_plan_cells(const lc_cuda_batch *batch, int shape, lc_pass_work work) {
  if (shape == SMALL_LATTICES) return plan_small_lattices(batch, work);
  const int dimensions = batch->on_device.system.dimensions;
  const int together = blocks[shape].together;
  search s = {.batch = batch,
              .work = work,
              .places = together * batch->card.multiprocessors,
              .shape = {.threads = blocks[shape].threads},
              .best = {.cost = INFINITY}};
  if (dimensions == 1 || together * s.shape.threads >
                             LC_STREAM_THREADS(dimensions, lc_streams_any_sigma(&batch->on_device),
                                               batch->on_device.system.precision == LC_SINGLE))
    return s.best;
  // The driver keeps 1 KiB for each block.
  s.shared_bytes = (size_t)(together == 1 ? batch->card.block_shared_bytes
                                          : batch->card.shared_bytes / together - 1024);
  try_stages(&s);
  return s.best;
}
