// Launches for the kernels that work on cells: the streaming one, and that for small lattices.
#include "host/backends/cuda/launch_plan.h"

// The threads of a streaming block, and the blocks on a multiprocessor. Fewer threads leave more
// shared memory for wide tiles; more blocks hide each other's barriers, but have more halos.
static const struct {
  int threads, together;
} blocks[] = {{512, 1}, {384, 1}, {256, 1}, {256, 2}, {128, 1}, {32, 4}};
enum { SMALL_LATTICES = LC_COUNT(blocks), MOST_STAGES = 24, MORE_TILES = 6 };
_Static_assert(SMALL_LATTICES + 1 == LC_GPU_SHAPES, "a shape for each row, and for small lattices");

// The arithmetic of one scheduler for a cell of each lane in one stage, with a little for the
// walls.
static double cell_cycles(const lc_cuda_batch *batch) {
  return 1.05 * (1 << batch->on_device.system.dimensions) * lc_site_cycles(batch);
}

// What the arithmetic does not hide in a stage: two barriers, and about one warp's integer
// instructions and turns at shared memory.
static double waiting_cycles(const lc_cuda_batch *batch) {
  const lc_system *system = &batch->on_device.system;
  return 300 + 75 * (1 + system->vectors) * (1 << system->dimensions);
}

static lc_pass_plan plan_small_lattices(const lc_cuda_batch *batch, lc_pass_work work) {
  const lc_system *system = &batch->on_device.system;
  lc_pass_plan best = {.cycles = INFINITY, .most_stages = INT32_MAX / 2};
  size_t cells = lc_lattice_cells(system);
  for (int together = 1; (size_t)together * cells <= LC_BLOCK_THREADS; together++) {
    int threads = together * (int)cells;
    if (lc_cell_bytes(system, threads, false) > (size_t)batch->card.block_shared_bytes) break;
    int each = lc_divide_up(lc_divide_up(work.count, together), batch->card.multiprocessors);
    int rounds = lc_divide_up(each * lc_divide_up(threads, LC_WARP_THREADS), LC_SCHEDULERS);
    double cycles = rounds * cell_cycles(batch) + waiting_cycles(batch) +
                    (double)LC_LAUNCH_CYCLES / work.stages;
    if (cycles >= best.cycles) continue;
    best.cycles = cycles;
    best.together = together;
  }
  return best;
}

static int tiles_of(const lc_system *system, const lc_stream_tiling *tiling) {
  return tiling->across[LC_COLUMN].count *
         (system->dimensions == 3 ? tiling->across[LC_ROW].count : 1);
}

// The longest that a block takes for a pass, of `stages` on average.
static double pass_cycles(const lc_cuda_batch *batch, const lc_stream_shape *shape,
                          const lc_stream_tiling *tiling, int count, double stages) {
  const lc_system *system = &batch->on_device.system;
  double together = ceil((double)shape->blocks / batch->card.multiprocessors);
  double tiles_each = (double)count * tiles_of(system, tiling) / shape->blocks;
  double layer =
      (double)tiling->cells[LC_ROW] * tiling->cells[LC_COLUMN] / tiles_of(system, tiling);
  double layers = tiles_each * tiling->layers;
  // Where a block's part begins or ends within a tile, it needs a halo of layers.
  bool cut_alike = shape->alike && shape->blocks % (count * tiles_of(system, tiling)) == 0;
  double pieces = cut_alike ? 1 : tiles_each + 1;
  double cuts = cut_alike ? fmin(2, 1 / tiles_each - 1) : 2;
  if (system->periodic) cuts = 2 * pieces;
  double bands = (layers + (cuts / 2 + pieces) * stages) * layer / shape->threads + pieces / 2;
  double warps = fmin(together * shape->threads / LC_WARP_THREADS, LC_SCHEDULERS);
  double cells = together * (layers + cuts * stages / 2) * layer;
  // In a part-filled band, some schedulers have a warp fewer.
  double rounds = cells / LC_WARP_THREADS / warps + 0.75 * pieces;
  // Loading and storing a band makes its block wait nearly half as long as a stage does. Blocks
  // hide a part of each other's waits, as far as shared memory has time for both.
  double computing = stages * rounds * cell_cycles(batch);
  double in_step = computing + (stages + 0.4) * bands * waiting_cycles(batch);
  double least = fmax(computing, stages * cells * 0.065 * lc_scalar_bytes(system) *
                                     (1 + system->vectors) * (1 << system->dimensions));
  double arithmetic = least + fmax(0, in_step - least) / together;

  double sites = together * (1 << system->dimensions);
  double core = 1;
  for (int axis = lc_first_axis(system) + 1; axis < LC_AXES; axis++)
    core *= (double)tiling->across[axis].extent / tiling->across[axis].count;
  double memory =
      lc_memory_cycles(batch, sites * (layers + cuts * stages) * layer, sites * layers * core);
  // Sheets can do with a crossing of memory for every four stages, which leaves the bandwidth a
  // safe margin. A plan that needs more must be clearly faster.
  double crossing = lc_memory_cycles(batch, sites * layers * core, sites * layers * core);
  double caution = system->dimensions == 2 && 4 * memory > stages * crossing ? 1.2 : 1;
  // All but the first band is loaded during the arithmetic. The two are never quite in step, which
  // shows when they take about equally long.
  double both = pow(pow(arithmetic, 20) + pow(memory, 20), 0.05);
  return caution * both + 0.7 * fmin(arithmetic, memory) / fmax(bands, 1) +
         (1 + pieces / 2) * LC_LAUNCH_CYCLES;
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
    double cycles = pass_cycles(s->batch, &s->shape, &tiling, s->work.count, stages) / stages;
    if (cycles < s->best.cycles)
      s->best =
          (lc_pass_plan){.cycles = cycles, .most_stages = s->shape.stages, .stream = s->shape};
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
  const int cells = lc_cells_along(lc_window_extent(s->work.largest, axis), system->periodic);
  const int widest = (int)(s->shared_bytes / lc_cell_bytes(system, 16, false) * 16) / halo;
  int fitting = 0;
  int count = lc_divide_up(cells, widest + 1);
  // In 3D the widest tiles along the rows that fit are far from square, and so far from the best.
  for (int most = axis == LC_COLUMN && system->dimensions == 3 ? 4 * MORE_TILES : MORE_TILES;
       fitting < most;) {
    int size = lc_round_up(lc_tile_size(cells, count, halo, system->periodic), multiple);
    s->shape.most[axis] = size = size > narrowest ? size : narrowest;
    fitting += try_tiles(s, axis - 1);
    if (size == narrowest) break;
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
              .best = {.cycles = INFINITY}};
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
