// How to launch some work in one shape, and how long that should take. The times are rough, in
// clock cycles of the card. They only have to rank the choices; the tuner then times the best few.
#ifndef LC_LAUNCH_PLAN_H
#define LC_LAUNCH_PLAN_H

#include "host/backends/cuda/cuda_batch.h"
#include "host/backends/operations.h"

enum {
  LC_SCHEDULERS = 4,        // of a multiprocessor; each has its own warps and FP64 units
  LC_LAUNCH_CYCLES = 4000,  // from the end of one launch to the start of the next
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
  double cycles;  // for each stage; infinite if the shape does not fit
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
  double cycles;  // for each stage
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

// The cycles that one scheduler needs to take one site of each lane through a stage.
static inline double lc_site_cycles(const lc_cuda_batch *batch) {
  const lc_device_batch *d = &batch->on_device;
  return lc_stage_operations(&d->system, d->split, 10) * LC_WARP_THREADS * LC_SCHEDULERS /
         lc_gpu_useful_lanes(&batch->card, d->system.precision);
}

// The cycles in which one multiprocessor gets so many sites from global memory, and puts some back.
static inline double lc_memory_cycles(const lc_cuda_batch *batch, double loaded, double stored) {
  const lc_gpu_info *card = &batch->card;
  int fields = lc_field_count(&batch->on_device.system);
  double bytes =
      lc_scalar_bytes(&batch->on_device.system) * (loaded * (fields + 1) + stored * fields);
  return bytes * card->multiprocessors * card->clock / (0.9 * card->bytes_per_second);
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
