// The two-part schemes of DDNLS on the GPU: cuBLAS applies the hopping to the whole batch at once.
// Products never write into copy 0, so the slots that are not selected keep their states.
#include <stdlib.h>

#include "host/backends/cuda/cuda_batch.h"
#include "host/backends/propagator.h"

struct lc_cuda_matrices {
  lc_stage_list stages[LC_LEGS];
  lc_propagators propagators;
  double *values;  // on the device
};

static size_t slot_values(const lc_system *system) {
  return lc_lattice_sites(system) * (size_t)lc_field_count(system);
}

lc_status lc_cuda_matrices_create(lc_cuda_batch *batch, const lc_problem *problem,
                                  lc_error *error) {
  const lc_system *system = &batch->on_device.system;
  struct lc_cuda_matrices *m = batch->matrices = calloc(1, sizeof *m);
  for (lc_leg leg = 0; m && leg < LC_LEGS; leg++) lc_stages_build(problem, leg, &m->stages[leg]);
  if (!m || !lc_propagators_create(system, m->stages, &m->propagators))
    return LC_OUT_OF_MEMORY(error);
  LC_TRY(lc_cuda_start_cublas(batch, error));
  size_t bytes = m->propagators.count * sizeof(double);
  LC_CUDA(cudaMalloc((void **)&m->values, bytes), error);
  LC_CUDA(
      cudaMemcpyAsync(m->values, m->propagators.values, bytes, cudaMemcpyHostToDevice, batch->work),
      error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

void lc_cuda_matrices_free(struct lc_cuda_matrices *m) {
  if (!m) return;
  (void)cudaFree(m->values);
  free(m->propagators.values);
  free(m);
}

static lc_status hop(const lc_cuda_batch *batch, int axis, size_t offset, lc_selection slots,
                     const double *from, double *to, lc_error *error) {
  const struct lc_cuda_matrices *m = batch->matrices;
  const lc_system *system = &batch->on_device.system;
  const double one = 1;
  size_t start = (size_t)slots.first * slot_values(system);
  lc_hopping hopping = {system,       axis,       m->values + offset,
                        from + start, to + start, slots.count * (1 + system->vectors)};
  lc_product product;
  const lc_product *p = &product;
  for (int index = 0; lc_hopping_product(&hopping, index, &product); index++) {
    LC_TRY(lc_cublas_checked(
        batch->cublas.multiply(batch->cublas_handle, CUBLAS_OP_N,
                               p->transpose_b ? CUBLAS_OP_T : CUBLAS_OP_N, p->m, p->n, p->k, &one,
                               p->a, p->lda, p->stride_a, p->b, p->ldb, p->stride_b, &p->beta, p->c,
                               p->ldc, p->stride_c, p->batches),
        error));
  }
  return LC_OK;
}

lc_status lc_cuda_matrices_apply(const lc_cuda_batch *batch, lc_leg leg, int repeats,
                                 lc_selection slots, int to_copy, lc_error *error) {
  const struct lc_cuda_matrices *m = batch->matrices;
  const lc_device_batch *d = &batch->on_device;
  const lc_stage_list *program = &m->stages[leg];
  for (int n = 0; n < repeats * program->count; n++) {
    const lc_stage *stage = &program->stage[n % program->count];
    const double *from = d->copy[n == 0 ? 0 : to_copy];
    for (int axis = lc_first_axis(&d->system); stage->hop[0] != 0 && axis < LC_AXES; axis++) {
      double *to = from == d->copy[2] ? d->copy[1] : d->copy[2];
      LC_TRY(hop(batch, axis, m->propagators.offset[leg][n % program->count][axis], slots, from, to,
                 error));
      from = to;
    }
    LC_CUDA(lc_launch_onsite(d, batch->program[leg], n % program->count, slots, from, to_copy,
                             lc_whole_lattice(&d->system), batch->work),
            error);
  }
  return LC_OK;
}
