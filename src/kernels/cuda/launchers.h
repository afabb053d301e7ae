// The CUDA kernels as C functions. Each launch is asynchronous, and returns the launch's own error.
#ifndef LC_LAUNCHERS_H
#define LC_LAUNCHERS_H

#include <cuda_runtime_api.h>

#include "kernels/model/fields.h"
#include "kernels/model/observables.h"
#include "kernels/model/random.h"
#include "kernels/model/stage.h"

enum {
  LC_BLOCK_THREADS = 256,
  LC_WARP_THREADS = 32,
  LC_PATCH_SIDE = 4,  // a thread's sites in 2D
  LC_SHEET_TILE_SIDE = 64,
  LC_SHEET_STAGES_PER_PASS = 3,
  LC_CHAIN_TILE_RUN = 8,  // a thread's sites in a chain's tile
  LC_CHAIN_STAGES_PER_PASS = 16,
  LC_ANY_SIGMA_RUN = 8,      // the one run of a chain that is compiled for a sigma other than 2
  LC_SUM_TILE_SITES = 4096,  // the sites that one block sums
};

// What is kept for each slot besides its track.
typedef struct {
  double rescaling;
  lc_origins origins;
} lc_slot_notes;

typedef union {
  lc_survey survey;
  lc_sums sums;
} lc_partial;

// A batch in device memory. Each array of sites covers the whole lattice, and a slot's fields
// follow each other. The state is in copy 0; copy 1 is for passing back and forth, and for leaving
// the mid-step form. Outside the window both are zero. Copy 2 exists only where that takes several
// passes.
typedef struct {
  lc_system system;
  lc_split split;
  double *epsilon;
  double *copy[3];
  lc_track *track;
  lc_slot_notes *notes;
  lc_partial *partials;
  int partials_per_slot;
  lc_sample *samples;
} lc_device_batch;

// Travels as a kernel parameter.
typedef struct {
  int count;
  double coupling;
  lc_power power;
  struct __attribute__((aligned(16))) {
    lc_polynomial polynomial;
    lc_stage stage;
  } of[LC_MAX_STAGES];
} lc_device_program;

// The slots that a launch works on: those of the range that are at `step`, and sound unless
// `even_if_flagged`.
typedef struct {
  int first, count;
  int64_t step;
  bool even_if_flagged;
} lc_selection;

typedef struct {
  int from_copy, to_copy;
  int first_stage, stages;
} lc_pass;

// A resident kernel gives each thread `run` sites of a chain, or a square patch in 2D.
typedef struct {
  int run, threads;
} lc_resident_shape;

// The kernels that keep sites in registers through many stages serve chains, and sheets with sigma
// = 2. All else takes one launch for each map, on the state in place.
LC_INLINE bool lc_goes_map_by_map(const lc_system *system) {
  return system->dimensions == 3 || (system->dimensions == 2 && system->power.kind != LC_SIGMA_TWO);
}

LC_INLINE int lc_stages_per_pass(int dimensions) {
  return dimensions == 1 ? (int)LC_CHAIN_STAGES_PER_PASS : (int)LC_SHEET_STAGES_PER_PASS;
}

// How far a wrong value at a tile's edge can spread in a pass.
LC_INLINE int lc_halo(lc_split split, int dimensions) {
  return lc_stages_per_pass(dimensions) * (split == LC_SPLIT_DRIFT_KICK ? 1
                                           : split == LC_SPLIT_BOND     ? 2
                                                                        : 3);
}

// The sites along an axis for which a tile gives results.
LC_INLINE int lc_tile_core(lc_split split, int dimensions) {
  int side = dimensions == 1 ? LC_CHAIN_TILE_RUN * LC_BLOCK_THREADS : (int)LC_SHEET_TILE_SIDE;
  return side - 2 * lc_halo(split, dimensions);
}

LC_INLINE int lc_tiles_along(lc_window window, int axis, int side) {
  return (lc_window_extent(window, axis) + side - 1) / side;
}

LC_INLINE int lc_tiles(lc_window window, int side) {
  return lc_tiles_along(window, LC_PLANE, side) * lc_tiles_along(window, LC_ROW, side) *
         lc_tiles_along(window, LC_COLUMN, side);
}

LC_INLINE int lc_sum_tile_side(int dimensions) {
  return dimensions == 1 ? (int)LC_SUM_TILE_SITES : dimensions == 2 ? (int)LC_SHEET_TILE_SIDE : 16;
}

LC_INLINE bool lc_resident_holds(lc_resident_shape shape, int dimensions, lc_window window) {
  int columns = lc_window_extent(window, LC_COLUMN);
  if (dimensions == 1) return columns <= shape.run * shape.threads;
  int rows = shape.threads / (LC_SHEET_TILE_SIDE / LC_PATCH_SIDE) * LC_PATCH_SIDE;
  return columns <= LC_SHEET_TILE_SIDE && lc_window_extent(window, LC_ROW) <= rows;
}

#ifdef __cplusplus
extern "C" {
#endif

// How many such blocks a multiprocessor holds at once; 0 if the kernel cannot have that many
// threads.
cudaError_t lc_resident_occupancy(const lc_device_batch *batch, lc_resident_shape shape,
                                  int *blocks);
// Takes the sound slots to the step `to`, checks and all. One whose window outgrows the block
// stops.
cudaError_t lc_launch_resident(const lc_device_batch *batch, const lc_device_program *program,
                               lc_resident_shape shape, int slots, int64_t to, cudaStream_t stream);

// `largest` only sizes the grid; a larger window is still covered.
cudaError_t lc_launch_pass(const lc_device_batch *batch, const lc_device_program *program,
                           lc_selection slots, lc_pass pass, lc_window largest,
                           cudaStream_t stream);
// Records that the slots have come to the step `to`, and checks them if `check`.
cudaError_t lc_launch_arrival(const lc_device_batch *batch, lc_selection slots, int64_t to,
                              bool check, lc_window largest, cudaStream_t stream);
// Fills batch->samples from the synchronized states in `copy`.
cudaError_t lc_launch_measure(const lc_device_batch *batch, lc_selection slots, int copy,
                              lc_window largest, cudaStream_t stream);
// One stage, map by map, in place on a copy. With the bond split, it also applies the first even
// bonds of the `next` stage, unless that is NULL; those of a run's first stage are a launch of
// their own.
cudaError_t lc_launch_first_bonds(const lc_device_batch *batch, const lc_stage *stage,
                                  lc_selection slots, int copy, lc_window largest,
                                  cudaStream_t stream);
cudaError_t lc_launch_bond_stage(const lc_device_batch *batch, const lc_stage *stage,
                                 const lc_stage *next, lc_selection slots, int copy,
                                 lc_window largest, cudaStream_t stream);
cudaError_t lc_launch_shear_stage(const lc_device_batch *batch, const lc_stage *stage,
                                  lc_selection slots, int copy, lc_window largest,
                                  cudaStream_t stream);
// The on-site map alone: from fields laid out like a copy, into a copy. With no stage, it only
// copies.
cudaError_t lc_launch_onsite(const lc_device_batch *batch, const lc_stage *stage,
                             lc_selection slots, const double *from, int to_copy, lc_window largest,
                             cudaStream_t stream);
cudaError_t lc_launch_disorder(const lc_device_batch *batch, int slot, const lc_disorder *disorder,
                               int blocks, cudaStream_t stream);

#ifdef __cplusplus
}
#endif

#endif
