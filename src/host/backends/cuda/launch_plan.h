// How to launch some work in one shape, and what that costs. A cost is a count and no time: the
// sites that each lane of the busiest multiprocessor has in one stage, be they useful, halo or
// padding. It only narrows the choices; the tuner then times the cheapest few.
#ifndef LC_LAUNCH_PLAN_H
#define LC_LAUNCH_PLAN_H

#include "host/backends/cuda/cuda_batch.h"
#include "host/backends/operations.h"

enum {
  LC_SCHEDULERS = 4,  // of a multiprocessor; each has its own warps and FP64 units
  // A stage's barriers count as so many sites. Else one warp for each scheduler would look as good
  // as many, which hide each other's waits.
  LC_BARRIER_SITES = 4,
  LC_MOST_GROUPS = 16,
};

// So many stages of a program on `count` slots, whose windows are no larger than `largest`.
typedef struct {
  lc_leg leg;
  int count, stages;
  lc_window largest;
} lc_pass_work;

// Passes over global memory. Only one of the last three members is in use.
typedef struct {
  double cost;  // infinite if the shape does not fit
  int most_stages;
  int together;  // small lattices in a block, or 0
  lc_chain_shape chain;
  lc_stream_shape stream;
} lc_pass_plan;

// Resident chains of about one width, which are launched together.
typedef struct {
  int first, count;  // among batch->widths
  int places;        // the blocks of one launch; if there are more chains, they take turns
  lc_chain_shape shape;
} lc_chain_group;

// For the slots that are behind: those of the groups are resident, and the others go in passes.
typedef struct {
  double cost;
  int group_count, in_passes;
  lc_chain_group group[LC_MOST_GROUPS];
  lc_pass_plan passes;
} lc_launch_plan;

// Passes go from one copy into another, and all but those that leave the mid-step form must end
// back in copy 0. With only two copies that takes an even number.
static inline int lc_pass_count(const lc_cuda_batch *batch, lc_leg leg, int stages,
                                int most_stages) {
  int count = lc_divide_up(stages, most_stages);
  return leg == LC_LEAVE || (count > 1 && batch->on_device.copy[2]) ? count : lc_round_up(count, 2);
}

// The cost of so many blocks that share a multiprocessor, with `sites` in each thread.
static inline double lc_cost_of_blocks(int together, int threads, int sites) {
  int warps = together * lc_divide_up(threads, LC_WARP_THREADS);
  return lc_divide_up(warps, LC_SCHEDULERS) * sites + LC_BARRIER_SITES;
}

// The site-stages that the whole card could do in a second, at the peak of its data sheet.
static inline double lc_peak_site_stages(const lc_cuda_batch *batch) {
  const lc_device_batch *d = &batch->on_device;
  return lc_gpu_peak(&batch->card, d->system.precision) /
         lc_stage_operations(&d->system, d->split, 10);
}

// The stages that the card could do while its memory loads and stores a site.
static inline double lc_memory_stages(const lc_cuda_batch *batch) {
  const lc_system *system = &batch->on_device.system;
  int bytes = lc_scalar_bytes(system) * (2 * lc_field_count(system) + 1);
  return lc_peak_site_stages(batch) * bytes / batch->card.bytes_per_second;
}

// What multiplies the cost of passes that have so many stages. The instructions that load and store
// a site count as one stage, and the wait for memory is added.
static inline double lc_crossing_factor(const lc_cuda_batch *batch, double stages) {
  return 1 + (1 + lc_memory_stages(batch)) / stages;
}

// The shapes of chains are the runs of LC_FOR_EACH_RUN, and last, the best run for each group.
lc_pass_plan lc_plan_chain_tiles(const lc_cuda_batch *batch, int shape, lc_pass_work work);
lc_launch_plan lc_plan_chains(const lc_cuda_batch *batch, int shape, lc_pass_work work);
// The shapes of cells are the sizes of the streaming kernel's blocks, and last, small lattices.
lc_pass_plan lc_plan_cells(const lc_cuda_batch *batch, int shape, lc_pass_work work);

// In one shape, or with -1 in the best that is allowed.
lc_pass_plan lc_plan_passes(const lc_cuda_batch *batch, int shape, lc_pass_work work);
// So many repeats of a leg. They end in copy 0, except that LC_LEAVE ends in copy 1.
lc_status lc_launch_passes(const lc_cuda_batch *batch, const lc_pass_plan *plan, lc_leg leg,
                           int repeats, lc_selection slots, lc_window largest, lc_error *error);

#endif
