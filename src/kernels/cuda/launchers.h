// The CUDA kernels as C functions. Each launch is asynchronous, and returns the launch's own error.
// `largest` has the greatest extents of the slots' windows. It only sizes the grid, and a window
// that has grown beyond it is still covered.
#ifndef LC_LAUNCHERS_H
#define LC_LAUNCHERS_H

#include <cuda_runtime_api.h>

#include "kernels/cuda/shapes.h"
#include "kernels/model/random.h"

// One turn of some resident chains. The group is `count` entries of batch->by_width from `first`
// on. Block b takes its entry (skip + b) % count, for at most `steps` and no further than the step
// `to`.
typedef struct {
  int first, count, skip, blocks;
  int64_t steps, to;
} lc_chain_turn;

#ifdef __cplusplus
extern "C" {
#endif

// Writes the choices of a leg's stages, on the host, unless `choices` is NULL. Returns the number
// of stages.
int lc_write_program(const lc_problem *problem, lc_leg leg, void *choices);
int lc_device_stage_bytes(void);

// Whether the kernel with this run is compiled for the batch's split, sigma and vectors.
bool lc_chain_kernel_exists(const lc_device_batch *batch, int run);
// Steps and checks. A chain whose window outgrows its block stops there.
cudaError_t lc_launch_resident_chains(const lc_device_batch *batch, lc_device_program program,
                                      lc_chain_shape shape, lc_chain_turn turn,
                                      cudaStream_t stream);
cudaError_t lc_launch_chain_tiles(const lc_device_batch *batch, lc_device_program program,
                                  lc_chain_shape shape, lc_selection slots, lc_pass pass,
                                  lc_window largest, cudaStream_t stream);

// Shares out the work for the passes that follow, until a check changes the windows.
cudaError_t lc_launch_stream_plan(const lc_device_batch *batch, const lc_stream_shape *shape,
                                  lc_selection slots, cudaStream_t stream);
cudaError_t lc_launch_stream(const lc_device_batch *batch, lc_device_program program,
                             const lc_stream_shape *shape, lc_selection slots, lc_pass pass,
                             cudaStream_t stream);

// A block holds `together` whole lattices, so the pass may be of any length, and in place.
cudaError_t lc_launch_small_lattices(const lc_device_batch *batch, lc_device_program program,
                                     int together, lc_selection slots, lc_pass pass,
                                     cudaStream_t stream);

// So many stages of the three-part split or of drifts and kicks, map by map, in place on a copy.
cudaError_t lc_launch_sitewise_stages(const lc_device_batch *batch, lc_device_program program,
                                      int stages, lc_selection slots, int copy, lc_window largest,
                                      cudaStream_t stream);
// The on-site map alone: from fields laid out like a copy, into a copy. The stage -1 only copies.
cudaError_t lc_launch_onsite(const lc_device_batch *batch, lc_device_program program, int stage,
                             lc_selection slots, const void *from, int to_copy, lc_window largest,
                             cudaStream_t stream);

// Records that the slots have come to the step `to`, and checks them if `check`.
cudaError_t lc_launch_arrival(const lc_device_batch *batch, lc_selection slots, int64_t to,
                              bool check, lc_window largest, cudaStream_t stream);

// All the above are compiled for each precision. The host calls LC_FOR_BATCH(batch, name)(...).
#define LC_FOR_EACH_TWIN(X)    \
  X(lc_write_program)          \
  X(lc_device_stage_bytes)     \
  X(lc_chain_kernel_exists)    \
  X(lc_launch_resident_chains) \
  X(lc_launch_chain_tiles)     \
  X(lc_launch_stream_plan)     \
  X(lc_launch_stream)          \
  X(lc_launch_small_lattices) X(lc_launch_sitewise_stages) X(lc_launch_onsite) X(lc_launch_arrival)
#define LC_DECLARE_TWIN(name) __typeof__(name) name##_single;
LC_FOR_EACH_TWIN(LC_DECLARE_TWIN)
#define LC_FOR_BATCH(batch, name) ((batch)->system.precision == LC_SINGLE ? name##_single : (name))

// Fills batch->samples from the synchronized states in `copy`.
cudaError_t lc_launch_measure(const lc_device_batch *batch, lc_selection slots, int copy,
                              lc_window largest, cudaStream_t stream);
// Adds the synchronized states in `copy`, and their modes' energies, to the sums of those slots
// whose look is due.
cudaError_t lc_launch_look(const lc_device_batch *batch, lc_selection slots, int copy,
                           lc_window largest, cudaStream_t stream);
// Draws the whole lattice's epsilon into a dense array of doubles.
cudaError_t lc_launch_disorder(const lc_system *system, const lc_disorder *disorder,
                               double *epsilon, int blocks, cudaStream_t stream);

#ifdef __cplusplus
}
#endif

#endif
