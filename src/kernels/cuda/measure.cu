// The observables. Each block sums a tile, and one thread then adds the tiles in order.
#include "kernels/cuda/device.cuh"

namespace {

struct JoinSums {
  __device__ __forceinline__ lc_sums operator()(const lc_sums &a, const lc_sums &b) const {
    return lc_sums_join(a, b);
  }
};

__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    sum_tiles(const __grid_constant__ lc_device_batch batch, lc_selection slots, int copy,
              bool centered) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites sites = sites_of(batch, slot, copy);
  lc_origins origins = centered ? batch.notes[slot].origins : lc_origins{};
  // The host knows the windows when it measures, so every tile has a block of its own.
  const lc_window &window = batch.track[slot].window;
  int side = lc_sum_tile_side(batch.system.dimensions);
  int tile = static_cast<int>(blockIdx.x);
  if (tile >= lc_tiles(window, side)) return;
  lc_sums sums = {};
  for_each_site(tile_of(window, tile, side), [&](lc_position position) {
    lc_neighbourhood site = neighbourhood_of(batch.system, sites, 0, position);
    lc_sums_add(&sums, &batch.system, &origins, position, &site);
  });
  sums = reduce_block(sums, static_cast<lc_sums *>(shared_memory()), JoinSums{});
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
    for (int tile = 0; tile < lc_tiles(track.window, lc_sum_tile_side(batch.system.dimensions));
         tile++) {
      sums = lc_sums_join(sums, partials_of(batch, slot)[tile].sums);
    }
    lc_origins &origins = batch.notes[slot].origins;
    if (centered) sample = lc_sample_of(&sums, &origins, &batch.system, &track);
    if (!centered) origins = lc_origins_at_centers(&sums, &batch.system);
  }
  batch.samples[slot] = sample;
}

}  // namespace

cudaError_t lc_launch_measure(const lc_device_batch *batch, lc_selection slots, int copy,
                              lc_window largest, cudaStream_t stream) {
  for (int round = 0; round < 2; round++) {
    LC_LAUNCH(sum_tiles, sum_grid(*batch, slots, largest), dim3(LC_BLOCK_THREADS),
              kWarps * sizeof(lc_sums), stream, *batch, slots, copy, round == 1);
    LC_LAUNCH(add_tiles, dim3(slots.count), dim3(1), 0, stream, *batch, slots, round == 1);
  }
  return cudaGetLastError();
}
