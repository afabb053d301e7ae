// Some repeats of a leg, by passes over global memory, in whichever way the batch's family has.
#include "host/backends/cuda/launch_plan.h"

lc_pass_plan lc_plan_passes(const lc_cuda_batch *batch, int shape, lc_pass_work work) {
  if (work.stages == 0 || (batch->family != LC_IN_PATCHES && batch->family != LC_IN_CELLS))
    return (lc_pass_plan){.cost = shape <= 0 ? 1 : INFINITY};
  if (shape >= 0)
    return (batch->family == LC_IN_CELLS ? lc_plan_cells : lc_plan_chain_tiles)(batch, shape, work);
  lc_pass_plan best = {.cost = INFINITY};
  if (batch->forced_shape >= 0) best = lc_plan_passes(batch, batch->forced_shape, work);
  if (isfinite(best.cost)) return best;
  for (shape = 0; shape < LC_GPU_SHAPES; shape++) {
    lc_pass_plan plan = lc_plan_passes(batch, shape, work);
    if (plan.cost < best.cost) best = plan;
  }
  return best;
}

bool lc_gpu_force_shape(lc_batch *base, int shape) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  lc_pass_work work = {LC_CYCLE, 1, 1, lc_whole_lattice(&batch->on_device.system)};
  batch->forced_shape = shape;
  return isfinite(lc_plan_passes(batch, shape, work).cost);
}

static lc_status launch_maps(const lc_cuda_batch *batch, lc_leg leg, int repeats,
                             lc_selection slots, lc_window largest, lc_error *error) {
  const lc_device_batch *d = &batch->on_device;
  const lc_device_program program = batch->program[leg];
  int copy = leg == LC_LEAVE;
  if (copy)
    LC_CUDA(LC_FOR_BATCH(d, lc_launch_onsite)(d, program, -1, slots, d->copy[0], copy, largest,
                                              batch->work),
            error);
  LC_CUDA(LC_FOR_BATCH(d, lc_launch_sitewise_stages)(d, program, repeats * program.count, slots,
                                                     copy, largest, batch->work),
          error);
  return LC_OK;
}

lc_status lc_launch_passes(const lc_cuda_batch *batch, const lc_pass_plan *plan, lc_leg leg,
                           int repeats, lc_selection slots, lc_window largest, lc_error *error) {
  const lc_device_batch *d = &batch->on_device;
  const lc_device_program program = batch->program[leg];
  const int total = repeats * program.count;
  const bool leaves = leg == LC_LEAVE;
  if (batch->family == LC_BY_MATRICES)
    return lc_cuda_matrices_apply(batch, leg, repeats, slots, leaves, error);
  if (batch->family == LC_MAP_BY_MAP || total == 0)
    return launch_maps(batch, leg, repeats, slots, largest, error);
  if (isinf(plan->cost))
    return LC_FAIL(error, LC_FAILED, "the GPU has too little shared memory for our kernels");
  if (plan->together > 0) {
    lc_pass pass = {0, leaves, 0, total};
    LC_CUDA(LC_FOR_BATCH(d, lc_launch_small_lattices)(d, program, plan->together, slots, pass,
                                                      batch->work),
            error);
    return LC_OK;
  }
  if (batch->family == LC_IN_CELLS)
    LC_CUDA(LC_FOR_BATCH(d, lc_launch_stream_plan)(d, &plan->stream, slots, batch->work), error);
  lc_pass pass = {0};
  for (int left = lc_pass_count(batch, leg, total, plan->most_stages), done = 0; left > 0; left--) {
    // The passes that leave take turns between the copies 1 and 2, and so spare the state.
    int to = leaves ? 2 - left % 2 : 1 - left % 2;
    pass = (lc_pass){pass.to_copy, to == pass.to_copy ? 2 : to, done % program.count,
                     lc_divide_up(total - done, left)};
    LC_CUDA(
        batch->family == LC_IN_CELLS
            ? LC_FOR_BATCH(d, lc_launch_stream)(d, program, &plan->stream, slots, pass, batch->work)
            : LC_FOR_BATCH(d, lc_launch_chain_tiles)(d, program, plan->chain, slots, pass, largest,
                                                     batch->work),
        error);
    done += pass.stages;
  }
  return LC_OK;
}
