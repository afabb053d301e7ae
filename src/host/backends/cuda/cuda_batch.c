#include "host/backends/cuda/cuda_batch.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/backends/lyapunov/lyapunov_batch.h"
#include "host/initial/draw.h"
#include "host/support/number.h"

static size_t array_bytes(const lc_cuda_batch *batch) {
  return lc_array_length(&batch->on_device) * (size_t)lc_scalar_bytes(&batch->on_device.system);
}

static size_t field_bytes(const lc_cuda_batch *batch) {
  return array_bytes(batch) * (size_t)lc_field_count(&batch->on_device.system);
}

static size_t parameter_bytes(const lc_cuda_batch *batch) {
  return array_bytes(batch) * (size_t)lc_parameter_count(&batch->on_device.system);
}

static char *slot_parameters(const lc_cuda_batch *batch, int slot) {
  return (char *)batch->on_device.parameters + (size_t)slot * parameter_bytes(batch);
}

static char *slot_fields(const lc_cuda_batch *batch, int copy, int slot) {
  return (char *)batch->on_device.copy[copy] + (size_t)slot * field_bytes(batch);
}

static lc_status copy_arrays(const lc_cuda_batch *batch, char *on_device, const lc_fields *arrays,
                             enum cudaMemcpyKind direction, lc_error *error) {
  for (int k = 0; k < arrays->count; k++, on_device += array_bytes(batch))
    LC_TRY(lc_cuda_copy_array(batch, on_device, lc_field(arrays, k), arrays->window, direction,
                              error));
  return LC_OK;
}

// The disorder is drawn in double, into the slot's spare copy, which write_slot then clears.
static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *parameters,
                      lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  if (disorder->kind != LC_UNIFORM) {
    lc_draw_disorder(&batch->on_device.system, disorder, parameters);
    return LC_OK;
  }
  size_t sites = lc_lattice_sites(&batch->on_device.system);
  size_t blocks = (sites + LC_BLOCK_THREADS - 1) / LC_BLOCK_THREADS;
  size_t most = 8 * (size_t)batch->card.multiprocessors;
  if (blocks > most) blocks = most;
  LC_USE_DEVICE(batch->device, error);
  double *drawn = (double *)slot_fields(batch, 1, slot);
  LC_CUDA(lc_launch_disorder(&batch->on_device.system, disorder, drawn, (int)blocks, batch->work),
          error);
  LC_CUDA(cudaMemcpyAsync(parameters, drawn, sites * sizeof *drawn, cudaMemcpyDeviceToHost,
                          batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static lc_status write_slot(lc_batch *base, int slot, const double *parameters,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const lc_system *system = &batch->on_device.system;
  batch->tracks[slot] = *track;
  LC_USE_DEVICE(batch->device, error);
  for (int copy = 0; copy < 2; copy++) {
    LC_CUDA(cudaMemsetAsync(slot_fields(batch, copy, slot), 0, field_bytes(batch), batch->work),
            error);
  }
  if (track->looks == 0) LC_TRY(lc_cuda_clear_sums(batch, slot, error));
  // The rows' padding is read along with their last sites.
  LC_CUDA(cudaMemsetAsync(slot_parameters(batch, slot), 0, parameter_bytes(batch), batch->work),
          error);
  const lc_fields arrays =
      lc_fields_over(lc_whole_lattice(system), lc_parameter_count(system), parameters);
  LC_TRY(copy_arrays(batch, slot_parameters(batch, slot), &arrays, cudaMemcpyHostToDevice, error));
  LC_CUDA(cudaMemcpyAsync(&batch->on_device.track[slot], &batch->tracks[slot], sizeof *track,
                          cudaMemcpyHostToDevice, batch->work),
          error);
  LC_TRY(copy_arrays(batch, slot_fields(batch, 0, slot), fields, cudaMemcpyHostToDevice, error));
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
  LC_TRY(copy_arrays(batch, slot_fields(batch, copy, slot), fields, cudaMemcpyDeviceToHost, error));
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  // The sign of a zero is the one thing that a kernel's shape can change, and adding 0 clears it.
  for (int k = 0; k < fields->count && track->step > track->start; k++) {
    double *values = lc_field(fields, k);
    for (size_t i = 0; i < lc_window_sites(fields->window); i++) values[i] += 0.0;
  }
  return LC_OK;
}

static lc_status read_slot(lc_batch *base, int slot, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  LC_USE_DEVICE(batch->device, error);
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
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  lc_slots_behind sound = lc_cuda_slots_behind(batch, used, INT64_MAX);
  lc_selection slots = {0, used, sound.step, false};
  int copy = 0;
  if (used == 0) return LC_OK;
  LC_USE_DEVICE(batch->device, error);
  LC_TRY(lc_cuda_leave(batch, slots, sound.start, sound.largest, &copy, error));
  LC_TRY(lc_cuda_record(batch, slots, copy, sound.largest, error));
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
  LC_USE_DEVICE(batch->device, error);
  LC_CUDA(lc_cuda_wait(batch, batch->copies), error);
  for (int slot = 0; slot < used; slot++) samples[slot] = batch->samples[slot];
  return LC_OK;
}

// After a fault every call fails, and there is nothing more to do about it.
static void destroy(lc_batch *base) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  lc_device_batch *d = &batch->on_device;
  LC_KEEP_CONTEXT;
  (void)cudaSetDevice(batch->device);
  if (batch->awaited) {
    (void)lc_cuda_wait(batch, batch->work);
    (void)lc_cuda_wait(batch, batch->copies);
    (void)cudaEventDestroy(batch->awaited);
  }
  lc_cuda_matrices_free(batch->matrices);
  lc_cuda_vectors_free(batch->vectors);
  if (batch->cublas_handle) (void)batch->cublas.destroy(batch->cublas_handle);
  void *const arrays[] = {d->parameters, d->copy[0],     d->copy[1],     d->copy[2],  d->track,
                          d->notes,      d->partials,    d->samples,     d->by_width, d->records,
                          d->mode_work,  batch->choices, batch->formulas};
  for (int i = 0; i < LC_COUNT(arrays); i++) (void)cudaFree(arrays[i]);
  (void)cudaFreeHost(batch->tracks);
  (void)cudaFreeHost(batch->samples);
  (void)cudaFreeHost(batch->by_width);
  (void)cudaFreeHost(batch->records);
  free(batch->widths);
  if (batch->measured) (void)cudaEventDestroy(batch->measured);
  if (batch->work) (void)cudaStreamDestroy(batch->work);
  if (batch->copies) (void)cudaStreamDestroy(batch->copies);
  (void)cudaGetLastError();
  free(batch);
}

static int copies_needed(const lc_cuda_batch *batch) {
  bool leaves_at_once = batch->family != LC_BY_MATRICES && batch->program[LC_LEAVE].count <= 1;
  return leaves_at_once || batch->family == LC_MAP_BY_MAP ? 2 : 3;
}

// Of one realization, which has so many vectors in so many slots.
static size_t realization_bytes(const lc_cuda_batch *batch, int vectors, int orbits) {
  const lc_system *system = &batch->on_device.system;
  size_t slot = (size_t)copies_needed(batch) * field_bytes(batch) + parameter_bytes(batch) +
                sizeof(int) + sizeof(lc_track) + sizeof(lc_slot_notes) + sizeof(lc_sample) +
                (size_t)batch->on_device.partials_per_slot * sizeof(lc_partial);
  return (size_t)orbits * slot + lc_cuda_record_bytes(system) +
         lc_cuda_vectors_bytes(system, vectors);
}

// A tenth stays free for the driver, which loads kernels when they are first used.
static int64_t realizations_in(size_t available, const lc_cuda_batch *batch, int vectors,
                               int orbits) {
  int64_t fitting = (int64_t)(available / 10 * 9 / realization_bytes(batch, vectors, orbits));
  return fitting < LC_GPU_MOST_SLOTS / orbits ? fitting : LC_GPU_MOST_SLOTS / orbits;
}

static lc_status refuse_size(const lc_cuda_batch *batch, int vectors, size_t available,
                             lc_error *error) {
  const int in_slot = batch->on_device.system.vectors;
  int orbits = batch->on_device.copies_per_orbit;
  const double needed = (double)realization_bytes(batch, vectors, orbits);
  if (orbits > LC_GPU_MOST_SLOTS) orbits = LC_GPU_MOST_SLOTS + 1;
  do {
    orbits--;
  } while (orbits > 0 && realizations_in(available, batch, orbits * in_slot, orbits) == 0);
  if (orbits == 0) {
    return LC_FAIL(error, LC_FAILED,
                   "the GPU is out of memory: one realization needs %s, and %s is free; lower "
                   "lattice.size, or use --backend cpu",
                   lc_format_bytes(needed).text, lc_format_bytes((double)available).text);
  }
  return LC_FAIL(error, LC_FAILED,
                 "deviation.vectors: %d vectors need %s on the GPU, and %s is free; at most %d fit",
                 vectors, lc_format_bytes(needed).text, lc_format_bytes((double)available).text,
                 orbits * in_slot);
}

static lc_status count_slots(lc_cuda_batch *batch, int vectors, int64_t wanted, int most_slots,
                             lc_error *error) {
  const int orbits = batch->on_device.copies_per_orbit;
  size_t available = 0;
  size_t total = 0;
  LC_CUDA(cudaMemGetInfo(&available, &total), error);
  const int64_t fitting = realizations_in(available, batch, vectors, orbits);
  if (fitting == 0) return refuse_size(batch, vectors, available, error);
  const int64_t most =
      most_slots ? most_slots
                 : lc_gpu_filling(&batch->card, &batch->on_device.system, vectors, orbits);
  batch->base.slots = orbits * lc_even_waves(wanted, fitting < most ? fitting : most);
  return LC_OK;
}

static lc_status allocate(lc_cuda_batch *batch, lc_error *error) {
  lc_device_batch *d = &batch->on_device;
  size_t slots = (size_t)batch->base.slots;
  LC_CUDA(cudaMalloc(&d->parameters, slots * parameter_bytes(batch)), error);
  for (int copy = 0; copy < copies_needed(batch); copy++)
    LC_CUDA(cudaMalloc(&d->copy[copy], slots * field_bytes(batch)), error);
  LC_CUDA(cudaMalloc((void **)&d->track, slots * sizeof *d->track), error);
  LC_CUDA(cudaMalloc((void **)&d->notes, slots * sizeof *d->notes), error);
  LC_CUDA(
      cudaMalloc((void **)&d->partials, slots * (size_t)d->partials_per_slot * sizeof *d->partials),
      error);
  LC_CUDA(cudaMalloc((void **)&d->samples, slots * sizeof *d->samples), error);
  LC_CUDA(cudaMallocHost((void **)&batch->tracks, slots * sizeof *batch->tracks), error);
  LC_CUDA(cudaMallocHost((void **)&batch->samples, slots * sizeof *batch->samples), error);
  LC_CUDA(cudaMalloc((void **)&d->by_width, slots * sizeof *d->by_width), error);
  LC_CUDA(cudaMallocHost((void **)&batch->by_width, slots * sizeof *batch->by_width), error);
  batch->widths = calloc(slots, sizeof *batch->widths);
  return batch->widths ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static lc_status upload_formulas(lc_cuda_batch *batch, lc_error *error) {
  lc_system *system = &batch->on_device.system;
  if (!system->formulas) return LC_OK;
  LC_CUDA(cudaMalloc((void **)&batch->formulas, sizeof *batch->formulas), error);
  LC_CUDA(cudaMemcpyAsync(batch->formulas, system->formulas, sizeof *batch->formulas,
                          cudaMemcpyHostToDevice, batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  system->formulas = batch->formulas;
  return LC_OK;
}

static lc_status create_streams(lc_cuda_batch *batch, lc_error *error) {
  LC_CUDA(cudaStreamCreateWithFlags(&batch->work, cudaStreamNonBlocking), error);
  LC_CUDA(cudaStreamCreateWithFlags(&batch->copies, cudaStreamNonBlocking), error);
  LC_CUDA(cudaEventCreateWithFlags(&batch->measured, cudaEventDisableTiming), error);
  LC_CUDA(cudaEventCreateWithFlags(&batch->awaited, cudaEventDisableTiming | cudaEventBlockingSync),
          error);
  return LC_OK;
}

static lc_status read_forced_shape(lc_cuda_batch *batch, lc_error *error) {
  const char *text = getenv("LATCHAOS_GPU_SHAPE");
  batch->forced_shape = -1;
  if (!text || !*text) return LC_OK;
  if (text[0] < '0' || text[0] >= '0' + LC_GPU_SHAPES || text[1]) {
    return LC_FAIL(error, LC_BAD_INPUT, "LATCHAOS_GPU_SHAPE: found '%.40s'; allowed are 0 to %d",
                   text, LC_GPU_SHAPES - 1);
  }
  batch->forced_shape = text[0] - '0';
  return LC_OK;
}

// The problem is that of one copy, and a realization has so many vectors in all.
static lc_status create(const lc_problem *problem, int vectors, int device, int64_t wanted,
                        int most_slots, lc_batch **created, lc_error *error) {
  static const lc_batch_ops ops = {
      draw,    write_slot, read_slot,   lc_cuda_advance, lc_cuda_change_maps, measure,
      collect, destroy,    lc_cuda_get, lc_cuda_put,     &lc_cuda_factorizer};
  lc_gpu_info info;
  LC_TRY(lc_gpu_describe(device, &info, error));
  if (info.too_old) {
    return LC_FAIL(error, LC_FAILED,
                   "GPU %d, the %s, is too old: it is sm_%d%d, and we need sm_75 or later", device,
                   info.name, info.major, info.minor);
  }
  LC_USE_DEVICE(device, error);
  lc_cuda_batch *batch = calloc(1, sizeof *batch);
  if (!batch) return LC_OUT_OF_MEMORY(error);
  const lc_system *system = &problem->system;
  batch->base = (lc_batch){.ops = &ops, .backend.name = "cuda"};
  (void)snprintf(batch->base.hardware, sizeof batch->base.hardware, "%s", info.name);
  batch->device = device;
  batch->card = info;
  batch->family = lc_family_of(system, problem->split);
  batch->on_device =
      (lc_device_batch){.system = *system,
                        .split = problem->split,
                        .pitch = lc_pitch(system, problem->split),
                        .shared_bytes = info.block_shared_bytes,
                        .copies_per_orbit = problem->unmeasured_copies + 1,
                        .partials_per_slot = lc_sum_tiles(system, lc_whole_lattice(system))};
  lc_cuda_programs_count(batch, problem);
  lc_status status = read_forced_shape(batch, error);
  if (status == LC_OK) status = count_slots(batch, vectors, wanted, most_slots, error);
  if (status == LC_OK) status = create_streams(batch, error);
  if (status == LC_OK) status = lc_cuda_programs_upload(batch, problem, error);
  if (status == LC_OK) status = upload_formulas(batch, error);
  if (status == LC_OK) status = allocate(batch, error);
  if (status == LC_OK) status = lc_cuda_records_create(batch, error);
  if (status == LC_OK && problem->split == LC_SPLIT_MATRIX)
    status = lc_cuda_matrices_create(batch, problem, error);
  if (status == LC_OK && vectors > 1) status = lc_cuda_vectors_create(batch, vectors, error);
  if (status == LC_OK) {
    *created = &batch->base;
  } else {
    destroy(&batch->base);
  }
  return status;
}

lc_status lc_gpu_batch_create(const lc_problem *problem, int device, int64_t wanted, int most_slots,
                              lc_batch **batch, lc_error *error) {
  const int vectors = problem->system.vectors;
  if (vectors <= 1) return create(problem, vectors, device, wanted, most_slots, batch, error);
  int orbits = 0;
  const int most_vectors = lc_vectors_in_gpu_slot(&problem->system, problem->split);
  lc_problem of_copy = lc_problem_of_copy(problem, most_vectors, &orbits);
  lc_batch *inner = NULL;
  LC_TRY(create(&of_copy, vectors, device, wanted, most_slots, &inner, error));
  return lc_lyapunov_batch_create(problem, most_vectors, inner, 1, batch, error);
}
