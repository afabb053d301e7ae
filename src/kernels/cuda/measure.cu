// The observables, in double whatever type is stored. Each block sums a tile, and one thread then
// adds the tiles in order.
#include "kernels/cuda/neighbourhood.cuh"

namespace {

struct JoinSums {
  __device__ __forceinline__ lc_sums operator()(const lc_sums &a, const lc_sums &b) const {
    return lc_sums_join(a, b);
  }
};

// The part of a window that is its tile number `tile`.
LC_DEVICE lc_window tile_of(const lc_window &window, int tile, int side) {
  lc_window part;
  LC_UNROLL
  for (int axis = LC_COLUMN; axis >= 0; axis--) {
    int along = lc_divide_up(lc_window_extent(window, axis), side);
    part.lo[axis] = window.lo[axis] + tile % along * side;
    part.hi[axis] = min(part.lo[axis] + side, window.hi[axis]);
    tile /= along;
  }
  return part;
}

// Thread 0 gets the result. Missing threads count as zeros, which change no sum.
LC_DEVICE lc_sums sum_over_block(lc_sums sums) {
  auto *per_warp = shared_part<lc_sums>(0);
  sums = reduce_warp(sums, JoinSums{});
  if (lane_index() == 0) per_warp[warp_index()] = sums;
  __syncthreads();
  if (warp_index() > 0) return sums;
  bool has_warp = thread_index() * LC_WARP_THREADS < block_threads();
  return reduce_warp(has_warp ? per_warp[thread_index()] : lc_sums{}, JoinSums{});
}

template <class Stored>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    sum_tiles(const __grid_constant__ lc_device_batch batch, lc_selection slots, int copy,
              bool centered) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  SitesOf<Stored> sites = sites_of<Stored>(batch, slot, copy);
  lc_origins origins = centered ? batch.notes[slot].origins : lc_origins{};
  // The host knows the windows when it measures, so every tile has a block of its own.
  const lc_window &window = batch.track[slot].window;
  int tile = static_cast<int>(blockIdx.x);
  if (tile >= lc_sum_tiles(&batch.system, window)) return;
  lc_window part = tile_of(window, tile, lc_sum_tile_side(batch.system.dimensions));
  lc_sums sums = {};
  for (size_t i = threadIdx.x; i < lc_window_sites(part); i += blockDim.x) {
    lc_neighbourhood site = neighbourhood_of(
        batch.system, sites, parameters_of<Stored>(batch, slot), lc_window_position(part, i));
    lc_sums_add(&sums, &batch.system, &origins, &site);
  }
  sums = sum_over_block(sums);
  if (thread_index() == 0) partials_of(batch, slot)[tile].sums = sums;
}

__global__ void add_tiles(const __grid_constant__ lc_device_batch batch, lc_selection slots,
                          bool centered) {
  int slot = slots.first + static_cast<int>(blockIdx.x);
  lc_track &track = batch.track[slot];
  lc_sample sample = {};
  sample.step = -1;
  sample.status = track.status;
  if (is_selected(slots, track)) {
    lc_sums sums = {};
    for (int tile = 0; tile < lc_sum_tiles(&batch.system, track.window); tile++) {
      sums = lc_sums_join(sums, partials_of(batch, slot)[tile].sums);
    }
    lc_origins &origins = batch.notes[slot].origins;
    if (centered) sample = lc_sample_of(&sums, &origins, &batch.system, &track);
    if (!centered) origins = lc_origins_at_centers(&sums, &batch.system, &track);
  }
  batch.samples[slot] = sample;
}

}  // namespace

cudaError_t lc_launch_measure(const lc_device_batch *batch, lc_selection slots, int copy,
                              lc_window largest, cudaStream_t stream) {
  auto sum = batch->system.precision == LC_SINGLE ? sum_tiles<float> : sum_tiles<double>;
  for (int round = 0; round < 2; round++) {
    LC_LAUNCH(sum, dim3(lc_sum_tiles(&batch->system, largest), slots.count),
              summing_threads(largest), kWarps * sizeof(lc_sums), stream, *batch, slots, copy,
              round == 1);
    LC_LAUNCH(add_tiles, dim3(slots.count), dim3(1), 0, stream, *batch, slots, round == 1);
  }
  return cudaGetLastError();
}
