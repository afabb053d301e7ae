// Which kernels take a batch forward. All give the same bits, so this is only about speed.
#include "host/backends/cuda/cuda_batch.h"

// After so many checks in tiles the host looks at the windows again, to size the grid.
enum { CHECKS_PER_LOOK = 64, SCHEDULERS = 4 };

lc_laggards lc_cuda_laggards(const lc_cuda_batch *batch, int used, int64_t target) {
  lc_laggards behind = {.step = target, .largest = {{0, 0, 0}, {1, 1, 1}}};
  for (const lc_track *track = batch->tracks; track < batch->tracks + used; track++) {
    if (track->status != LC_SOUND || track->step >= target) continue;
    behind.count++;
    behind.start = track->start;
    if (track->step < behind.step) behind.step = track->step;
    for (int axis = 0; axis < LC_AXES; axis++) {
      int extent = lc_window_extent(track->window, axis);
      if (extent > behind.largest.hi[axis]) behind.largest.hi[axis] = extent;
    }
  }
  return behind;
}

static int divide_up(int a, int b) { return (a + b - 1) / b; }

// Short runs spread a realization over more of a multiprocessor; long ones exchange less often.
static double relative_time(const lc_cuda_batch *batch, lc_resident_shape shape, int occupancy,
                            int slots) {
  int together = divide_up(slots, batch->multiprocessors);
  if (together > occupancy) together = occupancy;
  int rounds = divide_up(slots, batch->multiprocessors * together);
  return rounds * divide_up(together * shape.threads / LC_WARP_THREADS, SCHEDULERS) *
         (shape.run + 1.0);
}

// The shape has no threads if no resident kernel holds the windows.
static lc_status choose_shape(const lc_cuda_batch *batch, lc_laggards behind,
                              lc_resident_shape *best, lc_error *error) {
  const lc_system *system = &batch->on_device.system;
  double least = INFINITY;
  *best = (lc_resident_shape){0, 0};
  // Runs of 16 fill the register file, so they are only for windows that need them.
  if (system->periodic || batch->matrices || lc_goes_map_by_map(system)) return LC_OK;
  for (int run = 4; run <= (system->dimensions == 2 ? 4 : best->threads ? 8 : 16); run *= 2) {
    if (system->power.kind != LC_SIGMA_TWO && run != LC_ANY_SIGMA_RUN) continue;
    lc_resident_shape shape = {run, LC_WARP_THREADS};
    while (shape.threads <= LC_BLOCK_THREADS &&
           !lc_resident_holds(shape, system->dimensions, behind.largest)) {
      shape.threads += LC_WARP_THREADS;
    }
    int occupancy = 0;
    if (shape.threads <= LC_BLOCK_THREADS)
      LC_CUDA(lc_resident_occupancy(&batch->on_device, shape, &occupancy), error);
    if (occupancy == 0 || relative_time(batch, shape, occupancy, behind.count) >= least) continue;
    least = relative_time(batch, shape, occupancy, behind.count);
    *best = shape;
  }
  return LC_OK;
}

static lc_status launch_maps(const lc_cuda_batch *batch, lc_leg leg, int repeats,
                             lc_selection slots, int copy, lc_window largest, lc_error *error) {
  const lc_device_batch *d = &batch->on_device;
  const lc_device_program *program = &batch->program[leg];
  bool bonds = d->split == LC_SPLIT_BOND;
  int total = repeats * program->count;
  if (bonds)
    LC_CUDA(lc_launch_first_bonds(d, &program->of[0].stage, slots, copy, largest, batch->work),
            error);
  for (int n = 0; n < total; n++) {
    const lc_stage *stage = &program->of[n % program->count].stage;
    const lc_stage *next = n + 1 < total ? &program->of[(n + 1) % program->count].stage : NULL;
    LC_CUDA(bonds ? lc_launch_bond_stage(d, stage, next, slots, copy, largest, batch->work)
                  : lc_launch_shear_stage(d, stage, slots, copy, largest, batch->work),
            error);
  }
  return LC_OK;
}

// An even number of passes leaves the state in copy 0; the last may have no stages.
static lc_status launch_passes(const lc_cuda_batch *batch, lc_leg leg, int repeats,
                               lc_selection slots, lc_window largest, lc_error *error) {
  const lc_device_program *program = &batch->program[leg];
  if (batch->matrices) return lc_cuda_matrices_apply(batch, leg, repeats, slots, 0, error);
  if (lc_goes_map_by_map(&batch->on_device.system))
    return launch_maps(batch, leg, repeats, slots, 0, largest, error);
  int most = lc_stages_per_pass(batch->on_device.system.dimensions);
  int total = repeats * program->count;
  for (int done = 0, copy = 0; done < total || copy != 0; copy = 1 - copy) {
    lc_pass pass = {copy, 1 - copy, done % program->count,
                    total - done < most ? total - done : most};
    LC_CUDA(lc_launch_pass(&batch->on_device, program, slots, pass, largest, batch->work), error);
    done += pass.stages;
  }
  return LC_OK;
}

// Slots that a resident kernel took further join in when their step comes, which is a check's.
static lc_status launch_tiles(const lc_cuda_batch *batch, int used, lc_laggards behind, int64_t to,
                              lc_error *error) {
  lc_selection slots = {0, used, behind.step, false};
  for (int i = 0; i < CHECKS_PER_LOOK && slots.step < to; i++) {
    int64_t next_check = lc_next_check(slots.step, behind.start, &batch->on_device.system);
    int64_t stop = next_check < to ? next_check : to;
    LC_TRY(launch_passes(batch, LC_CYCLE, (int)(stop - slots.step), slots, behind.largest, error));
    LC_CUDA(lc_launch_arrival(&batch->on_device, slots, stop, stop == next_check, behind.largest,
                              batch->work),
            error);
    slots.step = stop;
  }
  return LC_OK;
}

lc_status lc_cuda_advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_CUDA(cudaSetDevice(batch->device), error);
  lc_laggards behind = lc_cuda_laggards(batch, used, to);
  if (behind.count > 0 && from == behind.start) {
    LC_TRY(launch_passes(batch, LC_ENTER, 1, (lc_selection){0, used, from, false}, behind.largest,
                         error));
  }
  for (; behind.count > 0; behind = lc_cuda_laggards(batch, used, to)) {
    lc_resident_shape shape;
    LC_TRY(choose_shape(batch, behind, &shape, error));
    if (shape.threads > 0) {
      LC_CUDA(lc_launch_resident(&batch->on_device, &batch->program[LC_CYCLE], shape, used, to,
                                 batch->work),
              error);
    } else {
      LC_TRY(launch_tiles(batch, used, behind, to, error));
    }
    LC_CUDA(cudaMemcpyAsync(batch->tracks, batch->on_device.track, (size_t)used * sizeof(lc_track),
                            cudaMemcpyDeviceToHost, batch->work),
            error);
    LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  }
  return LC_OK;
}

lc_status lc_cuda_leave(const lc_cuda_batch *batch, lc_selection slots, int64_t start,
                        lc_window largest, int *copy, lc_error *error) {
  const lc_device_program *program = &batch->program[LC_LEAVE];
  *copy = slots.step > start;
  if (*copy && batch->matrices) return lc_cuda_matrices_apply(batch, LC_LEAVE, 1, slots, 1, error);
  if (!*copy) return LC_OK;
  const lc_device_batch *d = &batch->on_device;
  if (lc_goes_map_by_map(&d->system)) {
    LC_CUDA(lc_launch_onsite(d, NULL, slots, d->copy[0], 1, largest, batch->work), error);
    return launch_maps(batch, LC_LEAVE, 1, slots, 1, largest, error);
  }
  int most = lc_stages_per_pass(batch->on_device.system.dimensions);
  // The passes take turns between the copies 1 and 2, so that the last one fills copy 1.
  for (int done = 0, from = 0; done < program->count; done += most) {
    int left = program->count - done;
    lc_pass pass = {from, 2 - divide_up(left, most) % 2, done, left < most ? left : most};
    LC_CUDA(lc_launch_pass(&batch->on_device, program, slots, pass, largest, batch->work), error);
    from = pass.to_copy;
  }
  return LC_OK;
}
