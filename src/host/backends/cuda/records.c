// The records of a GPU's slots. They stay on the device, and when the host asks for one, it gets
// those of the whole batch in a single wait.
#include <string.h>

#include "host/backends/cuda/cuda_batch.h"
#include "kernels/cuda/modes.h"

static size_t orbits_of(const lc_cuda_batch *batch) {
  return (size_t)(batch->base.slots / batch->on_device.copies_per_orbit);
}

static size_t fetched_length(const lc_cuda_batch *batch) {
  return lc_record_offset(&batch->on_device.system, LC_MODE_BASIS);
}

static double *on_device(const lc_cuda_batch *batch, int slot, lc_record record) {
  const lc_device_batch *d = &batch->on_device;
  return d->records + (size_t)(slot / d->copies_per_orbit) * lc_records_length(&d->system) +
         lc_record_offset(&d->system, record);
}

static double *on_host(const lc_cuda_batch *batch, int slot, lc_record record) {
  const lc_device_batch *d = &batch->on_device;
  return batch->records + (size_t)(slot / d->copies_per_orbit) * fetched_length(batch) +
         lc_record_offset(&d->system, record);
}

size_t lc_cuda_record_bytes(const lc_system *system) {
  return (lc_records_length(system) + system->observing.work_length) * sizeof(double);
}

lc_status lc_cuda_records_create(lc_cuda_batch *batch, lc_error *error) {
  lc_device_batch *d = &batch->on_device;
  const size_t each = orbits_of(batch) * sizeof(double);
  if (lc_records_length(&d->system) == 0) return LC_OK;
  LC_CUDA(cudaMalloc((void **)&d->records, each * lc_records_length(&d->system)), error);
  LC_CUDA(cudaMemsetAsync(d->records, 0, each * lc_records_length(&d->system), batch->work), error);
  LC_CUDA(cudaMallocHost((void **)&batch->records, each * fetched_length(batch)), error);
  if (d->system.observing.work_length > 0)
    LC_CUDA(cudaMalloc((void **)&d->mode_work, each * d->system.observing.work_length), error);
  return LC_OK;
}

lc_status lc_cuda_clear_sums(lc_cuda_batch *batch, int slot, lc_error *error) {
  const size_t bytes = lc_sums_length(&batch->on_device.system) * sizeof(double);
  if (bytes == 0 || slot % batch->on_device.copies_per_orbit > 0) return LC_OK;
  batch->has_records = false;
  LC_CUDA(cudaMemsetAsync(on_device(batch, slot, LC_DENSITY_SUMS), 0, bytes, batch->work), error);
  return LC_OK;
}

lc_status lc_cuda_record(lc_cuda_batch *batch, lc_selection slots, int copy, lc_window largest,
                         lc_error *error) {
  const lc_device_batch *d = &batch->on_device;
  const lc_observing *observing = &d->system.observing;
  batch->has_records = false;
  if (observing->modes > 0) LC_CUDA(lc_launch_mode_energies(d, slots, copy, batch->work), error);
  if (observing->look_interval > 0 && slots.step % observing->look_interval == 0)
    LC_CUDA(lc_launch_look(d, slots, copy, largest, batch->work), error);
  return LC_OK;
}

static lc_status fetch_all(lc_cuda_batch *batch, lc_error *error) {
  LC_USE_DEVICE(batch->device, error);
  for (int slot = 0; slot < batch->base.slots; slot += batch->on_device.copies_per_orbit) {
    LC_CUDA(cudaMemcpyAsync(on_host(batch, slot, 0), on_device(batch, slot, 0),
                            fetched_length(batch) * sizeof(double), cudaMemcpyDeviceToHost,
                            batch->work),
            error);
  }
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  batch->has_records = true;
  return LC_OK;
}

lc_status lc_cuda_get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  if (!batch->has_records) LC_TRY(fetch_all(batch, error));
  memcpy(values, on_host(batch, slot, record),
         lc_record_length(&batch->on_device.system, record) * sizeof *values);
  return LC_OK;
}

lc_status lc_cuda_put(lc_batch *base, int slot, lc_record record, const double *values,
                      lc_error *error) {
  lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const size_t bytes = lc_record_length(&batch->on_device.system, record) * sizeof *values;
  if (record < LC_MODE_BASIS) memcpy(on_host(batch, slot, record), values, bytes);
  LC_USE_DEVICE(batch->device, error);
  LC_CUDA(cudaMemcpyAsync(on_device(batch, slot, record), values, bytes, cudaMemcpyHostToDevice,
                          batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}
