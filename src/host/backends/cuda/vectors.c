// The factorizer of a GPU's batch. The vectors and the tallies stay on the device. The list of the
// realizations that are due goes there in one copy, and a few numbers for each come back.
#include <stdlib.h>
#include <string.h>

#include "host/backends/cuda/cuda_batch.h"
#include "kernels/cuda/factorize.h"
#include "kernels/model/models.h"

// A Gram matrix is summed in no more parts than it takes to have so many blocks.
enum { ENOUGH_BLOCKS = 1024 };

struct lc_cuda_vectors {
  lc_device_spectra on_device;
  // In pinned memory.
  int *due;
  double *logs;
  lc_device_outcome *outcomes;
};

// The parts set the order of the sums, and so must depend on neither the batch nor the card.
static lc_device_spectra sizes_for(const lc_system *system, int vectors) {
  const double tiles = lc_divide_up(vectors, LC_TILE_SIDE);
  const double parts = fmin(2 * (double)lc_lattice_sites(system) / LC_ROWS_IN_PART,
                            ENOUGH_BLOCKS / (tiles * (tiles + 1) / 2));
  return (lc_device_spectra){.vectors = vectors,
                             .gram_parts = (int)ceil(parts),
                             .site_parts = lc_site_parts(lc_whole_lattice(system))};
}

static size_t squares_length(const lc_device_spectra *d) {
  return (size_t)(LC_GRAM + d->gram_parts) * lc_square_length(d->vectors);
}

size_t lc_cuda_vectors_bytes(const lc_system *system, int vectors) {
  if (vectors <= 1) return 0;
  const lc_device_spectra d = sizes_for(system, vectors);
  return sizeof(int) + sizeof(lc_device_outcome) + (size_t)d.site_parts * sizeof(lc_extremes) +
         (size_t)vectors * (sizeof(lc_column_notes) + 2 * sizeof(double)) +
         (squares_length(&d) + lc_device_tally_length(vectors)) * sizeof(double);
}

static lc_status allocate(struct lc_cuda_vectors *v, size_t orbits, lc_error *error) {
  lc_device_spectra *d = &v->on_device;
  const size_t k = (size_t)d->vectors;
  const struct {
    void **on_device, **on_host;
    size_t bytes;
  } arrays[] = {{(void **)&d->due, (void **)&v->due, sizeof *d->due},
                {(void **)&d->logs, (void **)&v->logs, 2 * k * sizeof *d->logs},
                {(void **)&d->outcomes, (void **)&v->outcomes, sizeof *d->outcomes},
                {(void **)&d->tallies, NULL, lc_device_tally_length(d->vectors) * sizeof(double)},
                {(void **)&d->squares, NULL, squares_length(d) * sizeof(double)},
                {(void **)&d->notes, NULL, k * sizeof *d->notes},
                {(void **)&d->extremes, NULL, (size_t)d->site_parts * sizeof *d->extremes}};
  for (int i = 0; i < LC_COUNT(arrays); i++) {
    LC_CUDA(cudaMalloc(arrays[i].on_device, orbits * arrays[i].bytes), error);
    if (arrays[i].on_host)
      LC_CUDA(cudaMallocHost(arrays[i].on_host, orbits * arrays[i].bytes), error);
  }
  return LC_OK;
}

lc_status lc_cuda_vectors_create(lc_cuda_batch *batch, int vectors, lc_error *error) {
  struct lc_cuda_vectors *v = batch->vectors = calloc(1, sizeof *v);
  if (!v) return LC_OUT_OF_MEMORY(error);
  v->on_device = sizes_for(&batch->on_device.system, vectors);
  return allocate(v, (size_t)(batch->base.slots / batch->on_device.copies_per_orbit), error);
}

void lc_cuda_vectors_free(struct lc_cuda_vectors *v) {
  if (!v) return;
  const lc_device_spectra *d = &v->on_device;
  void *const arrays[] = {d->due,     d->logs,  d->outcomes, d->tallies,
                          d->squares, d->notes, d->extremes};
  for (int i = 0; i < LC_COUNT(arrays); i++) (void)cudaFree(arrays[i]);
  (void)cudaFreeHost(v->due);
  (void)cudaFreeHost(v->logs);
  (void)cudaFreeHost(v->outcomes);
  free(v);
}

static lc_status copy_tally(lc_batch *base, int realization, double *numbers, bool into_batch,
                            lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const lc_device_spectra *d = &batch->vectors->on_device;
  const size_t length = lc_device_tally_length(d->vectors);
  double *on_device = d->tallies + (size_t)realization * length;
  LC_USE_DEVICE(batch->device, error);
  LC_CUDA(
      cudaMemcpyAsync(into_batch ? on_device : numbers, into_batch ? numbers : on_device,
                      length * sizeof *numbers,
                      into_batch ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost, batch->work),
      error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

// A vector that overflows stops only its own copy.
static bool is_sound(const lc_cuda_batch *batch, int realization) {
  const int copies = batch->on_device.copies_per_orbit;
  for (int slot = realization * copies; slot < (realization + 1) * copies; slot++) {
    if (batch->tracks[slot].status != LC_SOUND) return false;
  }
  return true;
}

// The models without formulas go by their densest site alone, and read no parameters for it.
static double stretching_rate(const lc_system *system, const lc_device_outcome *outcome) {
  const lc_model_info *model = &lc_models[system->model];
  if (model->has_formulas) return lc_stretching_rate_at(outcome->curvatures);
  const double site[] = {outcome->densest.q, outcome->densest.p};
  const lc_fields densest = lc_fields_over((lc_window){{0, 0, 0}, {1, 1, 1}}, 2, site);
  return model->stretching_rate(system, NULL, &densest);
}

static lc_status launch_and_wait(const lc_cuda_batch *batch, int count, bool measured,
                                 lc_error *error) {
  const struct lc_cuda_vectors *v = batch->vectors;
  const lc_device_spectra *d = &v->on_device;
  const lc_window largest =
      lc_cuda_slots_behind(batch, (v->due[count - 1] + 1) * batch->on_device.copies_per_orbit,
                           INT64_MAX)
          .largest;
  const size_t n = (size_t)count;
  LC_USE_DEVICE(batch->device, error);
  LC_CUDA(cudaMemcpyAsync(d->due, v->due, n * sizeof *d->due, cudaMemcpyHostToDevice, batch->work),
          error);
  LC_CUDA(lc_launch_factorizations(&batch->on_device, d, count, measured, largest, batch->work),
          error);
  LC_CUDA(measured ? cudaMemcpyAsync(v->logs, d->logs, n * 2 * (size_t)d->vectors * sizeof *d->logs,
                                     cudaMemcpyDeviceToHost, batch->work)
                   : lc_launch_stretching(&batch->on_device, d, count, largest, batch->work),
          error);
  LC_CUDA(cudaMemcpyAsync(v->outcomes, d->outcomes, n * sizeof *d->outcomes, cudaMemcpyDeviceToHost,
                          batch->work),
          error);
  LC_CUDA(lc_cuda_wait(batch, batch->work), error);
  return LC_OK;
}

static lc_status factorize(lc_batch *base, const int *due, int count, bool measured,
                           lc_factorized *found, lc_error *error) {
  const lc_cuda_batch *batch = (lc_cuda_batch *)base;
  const struct lc_cuda_vectors *v = batch->vectors;
  int taken = 0;
  for (int i = 0; i < count; i++) {
    found[i] = (lc_factorized){0};
    if (is_sound(batch, due[i])) v->due[taken++] = due[i];
  }
  if (taken > 0) LC_TRY(launch_and_wait(batch, taken, measured, error));
  for (int i = 0, n = 0; n < taken; i++) {
    if (due[i] != v->due[n]) continue;
    const lc_device_outcome *outcome = &v->outcomes[n];
    found[i] = (lc_factorized){outcome->done, outcome->loss, 0,
                               v->logs + (ptrdiff_t)2 * n++ * v->on_device.vectors};
    if (!measured) found[i].stretching_rate = stretching_rate(&batch->on_device.system, outcome);
  }
  return LC_OK;
}

const lc_factorizer lc_cuda_factorizer = {factorize, copy_tally};
