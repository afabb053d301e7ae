// A batch resident on one GPU.
#ifndef LC_CUDA_BATCH_H
#define LC_CUDA_BATCH_H

#include "host/backends/cuda/context.h"
#include "host/backends/cuda/cublas_load.h"
#include "host/backends/cuda/tuner.h"
#include "host/support/error.h"
#include "kernels/cuda/launchers.h"

typedef struct {
  int width, slot;
} lc_chain_width;

typedef struct {
  lc_batch base;
  int device;
  lc_gpu_info card;
  lc_device_batch on_device;
  lc_kernel_family family;
  lc_device_program program[LC_LEGS];
  char *choices;          // on the device, for all the programs
  lc_formulas *formulas;  // on the device
  cudaStream_t work, copies;
  cudaEvent_t measured, awaited;
  // In pinned memory. The tracks are as the last advance or write left them.
  lc_track *tracks;
  lc_sample *samples;
  int *by_width;
  double *records;         // of each orbit, without the basis of its modes
  bool has_records;        // they are as on the device
  lc_chain_width *widths;  // of the chains that are behind, the narrowest first
  lc_tuner tuner;
  int forced_shape;                   // or -1
  struct lc_cuda_matrices *matrices;  // for LC_SPLIT_MATRIX
  struct lc_cuda_vectors *vectors;    // for a realization with several deviation vectors
  lc_cublas cublas;                   // loaded only for LC_SPLIT_MATRIX
  cublasHandle_t cublas_handle;
} lc_cuda_batch;

#ifdef __cplusplus
extern "C" {
#endif

// Names the cause of a CUDA error, and the remedy.
lc_status lc_cuda_explain(cudaError_t code, lc_error *error);

#define LC_CUDA(call, error)                                            \
  do {                                                                  \
    cudaError_t lc_code = (call);                                       \
    if (lc_code != cudaSuccess) return lc_cuda_explain(lc_code, error); \
  } while (0)

// Makes a device the current one until the enclosing block ends.
#define LC_USE_DEVICE(device, error) \
  LC_KEEP_CONTEXT;                   \
  LC_CUDA(cudaSetDevice(device), error)

// Sleeps until the stream has done all its work. Waiting for a stream itself spins on a core,
// unless the device's flags say otherwise, and those belong to the program that calls us. Waiting
// for this kind of event sleeps.
static inline cudaError_t lc_cuda_wait(const lc_cuda_batch *batch, cudaStream_t stream) {
  cudaError_t code = cudaEventRecord(batch->awaited, stream);
  return code == cudaSuccess ? cudaEventSynchronize(batch->awaited) : code;
}

// The sound slots that are behind.
typedef struct {
  int count;
  int64_t step;       // of the last of them
  int64_t start;      // of their tracks, which is the same for all
  lc_window largest;  // the greatest extent on each axis
  double sites;       // in all their windows
  bool together;      // no sound slot is ahead of them, or of another
} lc_slots_behind;

// Finds how many stages each leg has, and how large one is; and puts them on the device.
void lc_cuda_programs_count(lc_cuda_batch *batch, const lc_problem *problem);
lc_status lc_cuda_programs_upload(lc_cuda_batch *batch, const lc_problem *problem, lc_error *error);

// Between an array on the device and doubles on the host that cover `window`. The host's may be
// used, or changed, once the work stream has been waited for.
lc_status lc_cuda_copy_array(const lc_cuda_batch *batch, void *on_device, double *on_host,
                             lc_window window, enum cudaMemcpyKind direction, lc_error *error);

lc_slots_behind lc_cuda_slots_behind(const lc_cuda_batch *batch, int used, int64_t target);
lc_status lc_cuda_advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error);
lc_status lc_cuda_change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error);
// What lc_cuda_advance repeats: launches some of the work that is left, and waits for it.
lc_status lc_cuda_catch_up(lc_cuda_batch *batch, int used, int64_t to, lc_error *error);
// Synchronizes the selected states into copy 1, unless they are at their start. Gives the copy to
// read.
lc_status lc_cuda_leave(const lc_cuda_batch *batch, lc_selection slots, int64_t start,
                        lc_window largest, int *copy, lc_error *error);

size_t lc_cuda_record_bytes(const lc_system *system);
lc_status lc_cuda_records_create(lc_cuda_batch *batch, lc_error *error);
lc_status lc_cuda_clear_sums(lc_cuda_batch *batch, int slot, lc_error *error);
// Fills the records from the synchronized states in `copy`: the modes' energies, and the sums of
// the slots whose look is due.
lc_status lc_cuda_record(lc_cuda_batch *batch, lc_selection slots, int copy, lc_window largest,
                         lc_error *error);
// The operations of a batch.
lc_status lc_cuda_get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error);
lc_status lc_cuda_put(lc_batch *base, int slot, lc_record record, const double *values,
                      lc_error *error);

// Loads cuBLAS, unless that has been done, and puts it on the work stream.
lc_status lc_cuda_start_cublas(lc_cuda_batch *batch, lc_error *error);
lc_status lc_cublas_checked(cublasStatus_t code, lc_error *error);

// For realizations with so many deviation vectors in all: what each needs on the device besides its
// slots, and the operations that use it.
size_t lc_cuda_vectors_bytes(const lc_system *system, int vectors);
lc_status lc_cuda_vectors_create(lc_cuda_batch *batch, int vectors, lc_error *error);
void lc_cuda_vectors_free(struct lc_cuda_vectors *vectors);
extern const lc_factorizer lc_cuda_factorizer;

// The stages of LC_SPLIT_MATRIX, from copy 0 into `to_copy`.
lc_status lc_cuda_matrices_create(lc_cuda_batch *batch, const lc_problem *problem, lc_error *error);
void lc_cuda_matrices_free(struct lc_cuda_matrices *matrices);
lc_status lc_cuda_matrices_apply(const lc_cuda_batch *batch, lc_leg leg, int repeats,
                                 lc_selection slots, int to_copy, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
