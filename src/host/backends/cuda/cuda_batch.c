#include "host/backends/cuda/cuda_batch.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/support/number.h"

// More than this fills any card, and only makes each checkpoint longer.
enum { SLOTS_PER_MULTIPROCESSOR = 16, MOST_SLOTS = 65535 };

static size_t field_bytes(const lc_system *system) {
  return lc_lattice_sites(system) * (size_t)lc_field_count(system) * sizeof(double);
}

static double *slot_epsilon(const lc_cuda_batch *batch, int slot) {
  return batch->on_device.epsilon + (size_t)slot * lc_lattice_sites(&batch->on_device.system);
}

static double *slot_fields(const lc_cuda_batch *batch, int copy, int slot) {
  return batch->on_device.copy[copy] +
         (size_t)slot * field_bytes(&batch->on_device.system) / sizeof(double);
}

static lc_status copy_fields(const lc_cuda_batch *batch, int copy, int slot,
                             const lc_fields *fields, enum cudaMemcpyKind direction,
                             lc_error *error) {
  const lc_system *system = &batch->on_device.system;
  lc_window window = fields->window;
  size_t width = (size_t)lc_window_extent(window, LC_COLUMN) * sizeof(double);
  size_t rows = (size_t)lc_window_extent(window, LC_ROW);
  size_t pitch = (size_t)system->size[LC_COLUMN] * sizeof(double);
  int planes = lc_window_extent(window, LC_PLANE);
  for (int n = 0; n < fields->count * planes; n++) {
    lc_position corner = lc_shifted(lc_window_corner(window), LC_PLANE, n % planes);
    double *host = lc_field(fields, n / planes) + lc_window_index(window, corner);
    double *device = slot_fields(batch, copy, slot) +
                     (size_t)(n / planes) * lc_lattice_sites(system) +
                     lc_lattice_index(system, corner);
    bool up = direction == cudaMemcpyHostToDevice;
    double *to = up ? device : host;
    const double *from = up ? host : device;
    // A long chain would pass the limit on pitches.
    LC_CUDA(rows == 1 ? cudaMemcpyAsync(to, from, width, direction, batch->work)
                      : cudaMemcpy2DAsync(to, up ? pitch : width, from, up ? width : pitch, width,
                                          rows, direction, batch->work),
            error);
  }
  return LC_OK;
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *epsilon,
                      lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  size_t sites = lc_lattice_sites(&batch->on_device.system);
  size_t blocks = (sites + LC_BLOCK_THREADS - 1) / LC_BLOCK_THREADS;
  if (blocks > 8 * (size_t)batch->multiprocessors) blocks = 8 * (size_t)batch->multiprocessors;
  LC_CUDA(cudaSetDevice(batch->device), error);
  LC_CUDA(lc_launch_disorder(&batch->on_device, slot, disorder, (int)blocks, batch->work), error);
  LC_CUDA(cudaMemcpyAsync(epsilon, slot_epsilon(batch, slot), sites * sizeof *epsilon,
                          cudaMemcpyDeviceToHost, batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static lc_status write_slot(lc_batch *base, int slot, const double *epsilon,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const lc_system *system = &batch->on_device.system;
  batch->tracks[slot] = *track;
  LC_CUDA(cudaSetDevice(batch->device), error);
  for (int copy = 0; copy < 2; copy++) {
    LC_CUDA(cudaMemsetAsync(slot_fields(batch, copy, slot), 0, field_bytes(system), batch->work),
            error);
  }
  LC_CUDA(cudaMemcpyAsync(slot_epsilon(batch, slot), epsilon,
                          lc_lattice_sites(system) * sizeof *epsilon, cudaMemcpyHostToDevice,
                          batch->work),
          error);
  LC_CUDA(cudaMemcpyAsync(&batch->on_device.track[slot], &batch->tracks[slot], sizeof *track,
                          cudaMemcpyHostToDevice, batch->work),
          error);
  LC_TRY(copy_fields(batch, 0, slot, fields, cudaMemcpyHostToDevice, error));
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static lc_status fetch(const lc_cuda_batch *batch, int slot, bool synchronized,
                       const lc_fields *fields, lc_error *error) {
  const lc_track *track = &batch->tracks[slot];
  int copy = 0;
  if (synchronized)
    LC_TRY(lc_cuda_leave(batch, (lc_selection){slot, 1, track->step, true}, track->start,
                         track->window, &copy, error));
  // A copy into ordinary memory would itself wait for the kernels before it, and spin.
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  LC_TRY(copy_fields(batch, copy, slot, fields, cudaMemcpyDeviceToHost, error));
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static lc_status read_slot(lc_batch *base, int slot, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_CUDA(cudaSetDevice(batch->device), error);
  LC_CUDA(cudaMemcpyAsync(&batch->tracks[slot], &batch->on_device.track[slot], sizeof *track,
                          cudaMemcpyDeviceToHost, batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  *track = batch->tracks[slot];
  if (!lc_fields_create(fields, &batch->on_device.system, track->window))
    return LC_OUT_OF_MEMORY(error);
  lc_status status = fetch(batch, slot, synchronized, fields, error);
  if (status != LC_OK) lc_fields_free(fields);
  return status;
}

static lc_status measure(lc_batch *base, int used, lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  lc_laggards sound = lc_cuda_laggards(batch, used, INT64_MAX);
  lc_selection slots = {0, used, sound.step, false};
  int copy = 0;
  if (used == 0) return LC_OK;
  LC_CUDA(cudaSetDevice(batch->device), error);
  LC_TRY(lc_cuda_leave(batch, slots, sound.start, sound.largest, &copy, error));
  LC_CUDA(lc_launch_measure(&batch->on_device, slots, copy, sound.largest, batch->work), error);
  LC_CUDA(cudaEventRecord(batch->measured, batch->work), error);
  LC_CUDA(cudaStreamWaitEvent(batch->copies, batch->measured, 0), error);
  LC_CUDA(cudaMemcpyAsync(batch->samples, batch->on_device.samples,
                          (size_t)used * sizeof(lc_sample), cudaMemcpyDeviceToHost, batch->copies),
          error);
  return LC_OK;
}

static lc_status collect(lc_batch *base, int used, lc_sample *samples, lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_CUDA(cudaSetDevice(batch->device), error);
  LC_CUDA(lc_cuda_wait(batch, batch->copies), error);
  for (int slot = 0; slot < used; slot++) samples[slot] = batch->samples[slot];
  return LC_OK;
}

// After a fault every call fails, and there is nothing more to do about it.
static void destroy(lc_batch *base) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  lc_device_batch *d = &batch->on_device;
  (void)cudaSetDevice(batch->device);
  if (batch->awaited) {
    (void)lc_cuda_wait(batch, batch->work);
    (void)lc_cuda_wait(batch, batch->copies);
    (void)cudaEventDestroy(batch->awaited);
  }
  lc_cuda_matrices_free(batch->matrices);
  void *const arrays[] = {d->epsilon, d->copy[0], d->copy[1],  d->copy[2],
                          d->track,   d->notes,   d->partials, d->samples};
  for (int i = 0; i < LC_COUNT(arrays); i++) (void)cudaFree(arrays[i]);
  (void)cudaFreeHost(batch->tracks);
  (void)cudaFreeHost(batch->samples);
  if (batch->measured) (void)cudaEventDestroy(batch->measured);
  if (batch->work) (void)cudaStreamDestroy(batch->work);
  if (batch->copies) (void)cudaStreamDestroy(batch->copies);
  (void)cudaGetLastError();
  free(batch);
}

static int copies_needed(const lc_cuda_batch *batch) {
  const lc_device_batch *d = &batch->on_device;
  bool leaves_at_once =
      d->split != LC_SPLIT_MATRIX &&
      (lc_goes_map_by_map(&d->system) ||
       batch->program[LC_LEAVE].count <= lc_stages_per_pass(d->system.dimensions));
  return leaves_at_once ? 2 : 3;
}

static lc_status count_slots(lc_cuda_batch *batch, int64_t wanted, int most_slots,
                             lc_error *error) {
  const lc_system *system = &batch->on_device.system;
  size_t available = 0;
  size_t total = 0;
  LC_CUDA(cudaMemGetInfo(&available, &total), error);
  size_t copies = (size_t)copies_needed(batch);
  size_t each = copies * field_bytes(system) + lc_lattice_sites(system) * sizeof(double) +
                sizeof(lc_track) + sizeof(lc_slot_notes) + sizeof(lc_sample) +
                (size_t)batch->on_device.partials_per_slot * sizeof(lc_partial);
  // A tenth stays free for the driver, which loads kernels when they are first used.
  int64_t fitting = (int64_t)(available / 10 * 9 / each);
  if (fitting == 0) {
    return LC_FAIL(error, LC_FAILED,
                   "the GPU is out of memory: one realization needs %s, and %s is free; lower "
                   "lattice.size, or use --backend cpu",
                   lc_format_bytes((double)each).text, lc_format_bytes((double)available).text);
  }
  int64_t most = most_slots ? most_slots : SLOTS_PER_MULTIPROCESSOR * batch->multiprocessors;
  if (most > MOST_SLOTS) most = MOST_SLOTS;
  batch->base.slots = lc_even_waves(wanted, fitting < most ? fitting : most);
  return LC_OK;
}

static lc_status allocate(lc_cuda_batch *batch, lc_error *error) {
  lc_device_batch *d = &batch->on_device;
  size_t slots = (size_t)batch->base.slots;
  LC_CUDA(cudaMalloc((void **)&d->epsilon, slots * lc_lattice_sites(&d->system) * sizeof(double)),
          error);
  for (int copy = 0; copy < copies_needed(batch); copy++)
    LC_CUDA(cudaMalloc((void **)&d->copy[copy], slots * field_bytes(&d->system)), error);
  LC_CUDA(cudaMalloc((void **)&d->track, slots * sizeof *d->track), error);
  LC_CUDA(cudaMalloc((void **)&d->notes, slots * sizeof *d->notes), error);
  LC_CUDA(
      cudaMalloc((void **)&d->partials, slots * (size_t)d->partials_per_slot * sizeof *d->partials),
      error);
  LC_CUDA(cudaMalloc((void **)&d->samples, slots * sizeof *d->samples), error);
  LC_CUDA(cudaMallocHost((void **)&batch->tracks, slots * sizeof *batch->tracks), error);
  LC_CUDA(cudaMallocHost((void **)&batch->samples, slots * sizeof *batch->samples), error);
  LC_CUDA(cudaStreamCreateWithFlags(&batch->work, cudaStreamNonBlocking), error);
  LC_CUDA(cudaStreamCreateWithFlags(&batch->copies, cudaStreamNonBlocking), error);
  LC_CUDA(cudaEventCreateWithFlags(&batch->measured, cudaEventDisableTiming), error);
  LC_CUDA(cudaEventCreateWithFlags(&batch->awaited, cudaEventDisableTiming | cudaEventBlockingSync),
          error);
  return LC_OK;
}

static void build_program(const lc_problem *problem, lc_leg leg, lc_device_program *program) {
  lc_stage_list stages;
  lc_stages_build(problem, leg, &stages);
  program->count = stages.count;
  program->coupling = problem->system.coupling;
  program->power = problem->system.power;
  for (int i = 0; i < stages.count; i++) {
    program->of[i].stage = stages.stage[i];
    program->of[i].polynomial = lc_stage_polynomial(&stages.stage[i], LC_TRIG_MAX_DEGREE);
  }
}

lc_status lc_gpu_batch_create(const lc_problem *problem, int device, int64_t wanted, int most_slots,
                              lc_batch **created, lc_error *error) {
  static const lc_batch_ops ops = {draw,    write_slot, read_slot, lc_cuda_advance,
                                   measure, collect,    destroy};
  if (problem->system.vectors > 1)
    return LC_FAIL(error, LC_FAILED, "the GPU kernels take one deviation vector");
  lc_gpu_info info;
  LC_TRY(lc_gpu_describe(device, &info, error));
  if (info.too_old) {
    return LC_FAIL(error, LC_FAILED,
                   "GPU %d, the %s, is too old: it is sm_%d%d, and we need sm_75 or later", device,
                   info.name, info.major, info.minor);
  }
  LC_CUDA(cudaSetDevice(device), error);
  lc_cuda_batch *batch = calloc(1, sizeof *batch);
  if (!batch) return LC_OUT_OF_MEMORY(error);
  const lc_system *system = &problem->system;
  batch->base = (lc_batch){.ops = &ops, .backend = "cuda"};
  (void)snprintf(batch->base.hardware, sizeof batch->base.hardware, "%s", info.name);
  batch->device = device;
  batch->multiprocessors = info.multiprocessors;
  batch->on_device =
      (lc_device_batch){.system = *system,
                        .split = problem->split,
                        .partials_per_slot = lc_tiles(lc_whole_lattice(system),
                                                      lc_sum_tile_side(system->dimensions))};
  for (lc_leg leg = 0; leg < LC_LEGS; leg++) build_program(problem, leg, &batch->program[leg]);
  lc_status status = count_slots(batch, wanted, most_slots, error);
  if (status == LC_OK) status = allocate(batch, error);
  if (status == LC_OK && problem->split == LC_SPLIT_MATRIX)
    status = lc_cuda_matrices_create(batch, error);
  if (status == LC_OK) {
    *created = &batch->base;
  } else {
    destroy(&batch->base);
  }
  return status;
}
