// The stages of a problem, in the form that the kernels read.
#include <stdlib.h>

#include "host/backends/cuda/cuda_batch.h"

// See cell.cuh.
static bool doubles_stages(const lc_cuda_batch *batch) {
  return batch->on_device.split == LC_SPLIT_THREE_PART && batch->family == LC_IN_CELLS;
}

void lc_cuda_programs_build(lc_cuda_batch *batch, const lc_problem *problem) {
  for (lc_leg leg = 0; leg < LC_LEGS; leg++) {
    lc_stages_build(problem, leg, &batch->stages[leg]);
    batch->program[leg].count = batch->stages[leg].count * (doubles_stages(batch) ? 2 : 1);
  }
}

static lc_device_stage *add_choices(lc_device_stage *next, const lc_stage *stage,
                                    const lc_power *power) {
  for (int k = 0; k < LC_DEGREE_CHOICES; k++) {
    // The track does not follow the frequency of a general sigma.
    int degree = power->kind == LC_SIGMA_ANY ? LC_TRIG_MAX_DEGREE : LC_LEAST_DEGREE + 2 * k;
    *next++ = (lc_device_stage){lc_stage_polynomial(stage, degree), *stage, degree};
  }
  return next;
}

static lc_device_stage *add_stage(lc_device_stage *next, lc_stage stage,
                                  const lc_cuda_batch *batch) {
  const lc_device_batch *d = &batch->on_device;
  if (doubles_stages(batch)) {
    lc_stage hops_alone = {.hop = {stage.hop[0], stage.hop[1]}, .gain = 1};
    next = add_choices(next, &hops_alone, &d->system.power);
    stage.hop[0] = stage.hop[2];
    stage.hop[1] = stage.hop[2] = 0;
  }
  return add_choices(next, &stage, &d->system.power);
}

static lc_status upload(lc_cuda_batch *batch, const lc_device_stage *choices, size_t count,
                        lc_error *error) {
  LC_CUDA(cudaMalloc((void **)&batch->choices, count * sizeof *choices), error);
  LC_CUDA(cudaMemcpyAsync(batch->choices, choices, count * sizeof *choices, cudaMemcpyHostToDevice,
                          batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  const lc_device_stage *next = batch->choices;
  for (lc_device_program *program = batch->program; program < batch->program + LC_LEGS; program++) {
    program->choices = next;
    next += program->count * LC_DEGREE_CHOICES;
  }
  return LC_OK;
}

lc_status lc_cuda_programs_upload(lc_cuda_batch *batch, lc_error *error) {
  lc_device_stage *choices =
      calloc((size_t)LC_LEGS * 2 * LC_MAX_STAGES * LC_DEGREE_CHOICES, sizeof *choices);
  if (!choices) return LC_OUT_OF_MEMORY(error);
  lc_device_stage *next = choices;
  for (const lc_stage_list *list = batch->stages; list < batch->stages + LC_LEGS; list++) {
    for (int i = 0; i < list->count; i++) next = add_stage(next, list->stage[i], batch);
  }
  lc_status status = upload(batch, choices, (size_t)(next - choices), error);
  free(choices);
  return status;
}
