// What every kernel needs: the launch, shared memory, slots, and sums in a fixed order.
#ifndef LC_DEVICE_CUH
#define LC_DEVICE_CUH

#include <cuda_runtime.h>

#include "kernels/cuda/launchers.h"

#define LC_DEVICE static __device__ __forceinline__

#ifdef __CUDACC__
#define LC_LAUNCH(kernel, grid, block, shared_bytes, stream, ...) \
  (kernel)<<<grid, block, shared_bytes, stream>>>(__VA_ARGS__)
LC_DEVICE void *shared_memory() {
  extern __shared__ double2 dynamic_shared[];
  return dynamic_shared;
}
// What lies beyond a tile never reaches its core, so any value will do.
#define LC_BEYOND_TILE 0.0
// Marks a way through a stepping kernel. The emulator lists each compiled instance of such a mark,
// and a test fails if `selftest` never passes one.
#define LC_STEPPING_PATH()
#endif

constexpr unsigned kAllLanes = 0xffffffffU;
constexpr int kWarps = LC_BLOCK_THREADS / LC_WARP_THREADS;

LC_DEVICE int thread_index() { return static_cast<int>(threadIdx.x); }

LC_DEVICE bool is_selected(const lc_selection &slots, const lc_track &track) {
  return track.step == slots.step && (slots.even_if_flagged || track.status == LC_SOUND);
}

// The part of a window that is its tile number `tile`.
LC_DEVICE lc_window tile_of(const lc_window &window, int tile, int side) {
  int across = lc_tiles_along(window, LC_COLUMN, side);
  int row = window.lo[LC_ROW] + tile / across * side;
  int column = window.lo[LC_COLUMN] + tile % across * side;
  return {{row, column},
          {min(row + side, window.hi[LC_ROW]), min(column + side, window.hi[LC_COLUMN])}};
}

// Calls visit(row, column) for this thread's share of a part's sites.
template <class Visit>
LC_DEVICE void for_each_site(const lc_window &part, Visit visit) {
  int columns = lc_window_extent(part, LC_COLUMN);
  for (int i = thread_index(); i < static_cast<int>(lc_window_sites(part));
       i += static_cast<int>(blockDim.x)) {
    visit(part.lo[LC_ROW] + i / columns, part.lo[LC_COLUMN] + i % columns);
  }
}

static inline dim3 sum_grid(const lc_device_batch &batch, const lc_selection &slots,
                            lc_window largest) {
  return dim3(lc_tiles(largest, lc_sum_tile_side(batch.system.dimensions)), slots.count);
}

LC_DEVICE lc_partial *partials_of(const lc_device_batch &batch, int slot) {
  return batch.partials + static_cast<size_t>(slot) * batch.partials_per_slot;
}

// One slot's arrays.
struct Sites {
  const double *epsilon;
  double *fields;
  size_t count;
  int columns;

  __device__ __forceinline__ size_t index(int row, int column) const {
    return static_cast<size_t>(row) * columns + column;
  }
  __device__ __forceinline__ lc_site get(int field, size_t i) const {
    return {fields[2 * count * field + i], fields[2 * count * field + count + i]};
  }
  __device__ __forceinline__ void put(int field, size_t i, lc_site site) const {
    fields[2 * count * field + i] = site.q;
    fields[2 * count * field + count + i] = site.p;
  }
};

LC_DEVICE Sites sites_of(const lc_device_batch &batch, int slot, int copy) {
  size_t count = lc_lattice_sites(&batch.system);
  double *fields = copy == 0 ? batch.copy[0] : copy == 1 ? batch.copy[1] : batch.copy[2];
  return {batch.epsilon + count * slot, fields + count * slot * lc_field_count(&batch.system),
          count, batch.system.size[LC_COLUMN]};
}

// Combines the values of all threads as a binary tree over their indices; thread 0 gets the result.
// Missing threads count as zeros, which change no sum, so the block's size does not matter. The
// caller must pass a barrier before `per_warp` is used again.
template <class Value, class Combine>
LC_DEVICE Value reduce_block(Value value, Value *per_warp, Combine combine) {
  constexpr int kWords = sizeof(Value) / sizeof(double);
  auto across_lanes = [&](int lanes) {
    for (int distance = 1; distance < lanes; distance *= 2) {
      double words[kWords];
      memcpy(words, &value, sizeof value);
      LC_UNROLL
      for (int k = 0; k < kWords; k++) words[k] = __shfl_xor_sync(kAllLanes, words[k], distance);
      Value other;
      memcpy(&other, words, sizeof other);
      value = combine(value, other);
    }
  };
  across_lanes(LC_WARP_THREADS);
  if (thread_index() % LC_WARP_THREADS == 0) per_warp[thread_index() / LC_WARP_THREADS] = value;
  __syncthreads();
  if (thread_index() < LC_WARP_THREADS) {
    value = threadIdx.x < blockDim.x / LC_WARP_THREADS ? per_warp[threadIdx.x] : Value{};
    across_lanes(kWarps);
  }
  return value;
}

#endif
