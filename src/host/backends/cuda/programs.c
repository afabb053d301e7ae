// The stages of every leg, on their way to the device.
#include <stdlib.h>

#include "host/backends/cuda/cuda_batch.h"

void lc_cuda_programs_count(lc_cuda_batch *batch, const lc_problem *problem) {
  lc_device_batch *d = &batch->on_device;
  d->stage_bytes = LC_FOR_BATCH(d, lc_device_stage_bytes)();
  for (lc_leg leg = 0; leg < LC_LEGS; leg++)
    batch->program[leg].count = LC_FOR_BATCH(d, lc_write_program)(problem, leg, NULL);
}

static size_t bytes_before(const lc_cuda_batch *batch, lc_leg end) {
  size_t stages = 0;
  for (lc_leg leg = 0; leg < end; leg++) stages += (size_t)batch->program[leg].count;
  return stages * LC_DEGREE_CHOICES * (size_t)batch->on_device.stage_bytes;
}

static lc_status upload(lc_cuda_batch *batch, const char *choices, lc_error *error) {
  size_t bytes = bytes_before(batch, LC_LEGS);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  LC_CUDA(cudaFree(batch->choices), error);
  batch->choices = NULL;
  LC_CUDA(cudaMalloc((void **)&batch->choices, bytes), error);
  LC_CUDA(cudaMemcpyAsync(batch->choices, choices, bytes, cudaMemcpyHostToDevice, batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  for (lc_leg leg = 0; leg < LC_LEGS; leg++)
    batch->program[leg].choices =
        (const lc_device_stage *)(batch->choices + bytes_before(batch, leg));
  return LC_OK;
}

lc_status lc_cuda_programs_upload(lc_cuda_batch *batch, const lc_problem *problem,
                                  lc_error *error) {
  char *choices = calloc(bytes_before(batch, LC_LEGS) + 1, 1);
  if (!choices) return LC_OUT_OF_MEMORY(error);
  for (lc_leg leg = 0; leg < LC_LEGS; leg++)
    (void)LC_FOR_BATCH(&batch->on_device, lc_write_program)(problem, leg,
                                                            choices + bytes_before(batch, leg));
  lc_status status = upload(batch, choices, error);
  free(choices);
  return status;
}
