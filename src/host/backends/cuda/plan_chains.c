// Launches for chains: their runs and blocks, their groups of about one width, and their tiles.
#include "host/backends/cuda/launch_plan.h"

#define RUN_ROW(run, threads) {run, threads},
static const struct {
  int length, threads;  // the latter for a whole multiprocessor
} runs[] = {LC_FOR_EACH_RUN(RUN_ROW)};
enum { ANY_RUN = LC_COUNT(runs), MOST_PASSES = 16 };
_Static_assert(ANY_RUN + 1 == LC_GPU_SHAPES, "a shape for each run, and one for the best of them");

static bool allows(const lc_cuda_batch *batch, int shape, int run) {
  return (shape == run || shape == ANY_RUN) &&
         LC_FOR_BATCH(&batch->on_device, lc_chain_kernel_exists)(&batch->on_device,
                                                                 runs[run].length);
}

static int most_threads(const lc_cuda_batch *batch, int run) {
  return batch->on_device.system.vectors > 1 ? LC_SHARING_THREADS : runs[run].threads;
}

// The blocks that fit on one multiprocessor. The driver keeps 1 KiB of shared memory for each.
static int most_together(const lc_cuda_batch *batch, int run, lc_chain_shape shape, lc_leg leg) {
  int bytes = (int)lc_chain_shared_bytes(&batch->on_device, shape, batch->program[leg].count);
  if (bytes > batch->card.block_shared_bytes) return 0;
  int by_memory = batch->card.shared_bytes / (bytes + 1024);
  int by_registers = most_threads(batch, run) / shape.threads;
  if (by_memory == 0) by_memory = 1;
  return by_memory < by_registers ? by_memory : by_registers;
}

static double tile_cost(const lc_cuda_batch *batch, int run, lc_chain_shape shape,
                        lc_pass_work work, int passes) {
  int capacity = shape.run * shape.threads;
  int together = most_together(batch, run, shape, work.leg);
  if (together == 0 || 3 * shape.halo > capacity) return INFINITY;
  lc_tiles_along tiles = lc_tile_axis(lc_window_extent(work.largest, LC_COLUMN), capacity,
                                      shape.halo, batch->on_device.system.periodic);
  double blocks = ceil((double)work.count * tiles.count / batch->card.multiprocessors);
  if (blocks < together) together = (int)blocks;
  return ceil(blocks / together) * lc_cost_of_blocks(together, shape.threads, shape.run) *
         lc_crossing_factor(batch, (double)work.stages / passes);
}

lc_pass_plan lc_plan_chain_tiles(const lc_cuda_batch *batch, int shape, lc_pass_work work) {
  lc_pass_plan best = {.cost = INFINITY};
  int reach = lc_chain_reach(batch->on_device.split);
  for (int run = 0; run < ANY_RUN; run++) {
    for (int tried = 1; tried <= MOST_PASSES && allows(batch, shape, run); tried += 1 + tried / 4) {
      int stages = lc_divide_up(work.stages, tried);
      if (stages * reach > 256) stages = 256 / reach / tried;
      int passes = lc_pass_count(batch, work.leg, work.stages, stages);
      // More passes than were tried each have fewer stages, and need less of a halo.
      stages = lc_divide_up(work.stages, passes);
      lc_chain_shape chain = {runs[run].length, 0, lc_round_up(reach * stages, runs[run].length)};
      while ((chain.threads += LC_WARP_THREADS) <= most_threads(batch, run)) {
        double cost = tile_cost(batch, run, chain, work, passes);
        if (cost < best.cost)
          best = (lc_pass_plan){.cost = cost, .most_stages = stages, .chain = chain};
      }
    }
  }
  return best;
}

// With room for the window to widen on one side, so that a block seldom has to stop early.
static int width_to_hold(const lc_cuda_batch *batch, int last) {
  const lc_system *system = &batch->on_device.system;
  int width = batch->widths[last].width + (system->grow ? 2 * lc_rim_depth(1) : 0);
  return width < system->size[LC_COLUMN] ? width : system->size[LC_COLUMN];
}

// Fills in the group's shape and places, and gives its cost.
static double plan_group(const lc_cuda_batch *batch, int shape, lc_chain_group *group) {
  int width = width_to_hold(batch, group->first + group->count - 1);
  int multiprocessors = batch->card.multiprocessors;
  double least = INFINITY;
  for (int run = 0; run < ANY_RUN; run++) {
    if (!allows(batch, shape, run)) continue;
    lc_chain_shape chain = {runs[run].length, 0, 0};
    chain.threads = lc_round_up(lc_divide_up(width, chain.run), LC_WARP_THREADS);
    int most =
        chain.threads > most_threads(batch, run) ? 0 : most_together(batch, run, chain, LC_CYCLE);
    for (int together = 1; together <= most; together++) {
      int places = together * multiprocessors;
      if (places - multiprocessors >= group->count) break;
      double turns = fmax(1, (double)group->count / places);
      double cost = turns * lc_cost_of_blocks(together, chain.threads, chain.run);
      if (cost >= least) continue;
      least = cost;
      group->shape = chain;
      group->places = places < group->count ? places : group->count;
    }
  }
  return least;
}

// Adds the widest `count` chains to a plan.
static lc_launch_plan with_tiles(const lc_cuda_batch *batch, int shape, lc_launch_plan plan,
                                 int count, lc_pass_work work) {
  plan.in_passes = work.count = count;
  plan.passes = lc_plan_chain_tiles(batch, shape, work);
  plan.cost += plan.passes.cost;
  return plan;
}

// The chains, sorted by width, are cut into chunks that each give every multiprocessor the same
// number. best[n] is the best way to launch the first n chunks as resident groups.
lc_launch_plan lc_plan_chains(const lc_cuda_batch *batch, int shape, lc_pass_work work) {
  const int count = work.count;
  int chunk = lc_round_up(lc_divide_up(count, LC_MOST_GROUPS), batch->card.multiprocessors);
  int chunks = lc_divide_up(count, chunk);
  lc_launch_plan best[LC_MOST_GROUPS + 1] = {{0}};
  for (int end = 1; end <= chunks; end++) {
    best[end].cost = INFINITY;
    for (int start = 0; start < end; start++) {
      lc_chain_group group = {.first = start * chunk};
      group.count = (end < chunks ? end * chunk : count) - group.first;
      double cost = best[start].cost + plan_group(batch, shape, &group);
      if (cost >= best[end].cost) continue;
      best[end] = best[start];
      best[end].cost = cost;
      best[end].group[best[end].group_count++] = group;
    }
  }
  // Tiles take the chunks that no block can hold, or else all, if that is cheaper.
  int held = chunks;
  while (isinf(best[held].cost)) held--;
  lc_launch_plan some =
      held < chunks ? with_tiles(batch, shape, best[held], count - held * chunk, work) : best[held];
  lc_launch_plan all = with_tiles(batch, shape, best[0], count, work);
  return all.cost < some.cost ? all : some;
}
