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
  lc_window part;
  LC_UNROLL
  for (int axis = LC_COLUMN; axis >= 0; axis--) {
    int along = lc_tiles_along(window, axis, side);
    part.lo[axis] = window.lo[axis] + tile % along * side;
    part.hi[axis] = min(part.lo[axis] + side, window.hi[axis]);
    tile /= along;
  }
  return part;
}

// Calls visit(position) for this thread's share of a part's sites, among the threads of its block.
template <class Visit>
LC_DEVICE void for_each_site(const lc_window &part, Visit visit) {
  for (size_t i = threadIdx.x; i < lc_window_sites(part); i += blockDim.x)
    visit(lc_window_position(part, i));
}

// The same, among the threads of all the blocks in the grid's first dimension.
template <class Visit>
LC_DEVICE void for_each_site_in_grid(const lc_window &window, Visit visit) {
  size_t threads = static_cast<size_t>(gridDim.x) * blockDim.x;
  for (size_t i = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x;
       i < lc_window_sites(window); i += threads) {
    visit(lc_window_position(window, i));
  }
}

static inline dim3 grid_for(size_t threads, const lc_selection &slots) {
  return dim3((threads + LC_BLOCK_THREADS - 1) / LC_BLOCK_THREADS, slots.count);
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
  int rows, columns;

  __device__ __forceinline__ size_t index(lc_position site) const {
    return (static_cast<size_t>(site.at[LC_PLANE]) * rows + site.at[LC_ROW]) * columns +
           site.at[LC_COLUMN];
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
          count, batch.system.size[LC_ROW], batch.system.size[LC_COLUMN]};
}

// The site beside another, of the orbit (field 0) or the deviation vector; zero beyond a wall.
LC_DEVICE lc_site neighbour_of(const lc_system &system, const Sites &sites, int field,
                               lc_position site, int axis, int side) {
  lc_position next = lc_neighbour(&system, site, axis, side);
  bool exists = axis >= lc_first_axis(&system) && lc_window_holds(lc_whole_lattice(&system), next);
  return exists ? sites.get(field, sites.index(next)) : lc_site_zero();
}

LC_DEVICE lc_neighbourhood neighbourhood_of(const lc_system &system, const Sites &sites, int field,
                                            lc_position site) {
  size_t i = sites.index(site);
  lc_neighbourhood around = {
      sites.epsilon[i], sites.get(0, i), system.vectors ? sites.get(1, i) : lc_site_zero(), {}};
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++)
    around.neighbour[k] = neighbour_of(system, sites, field, site, LC_COLUMN - k / 2, k % 2);
  return around;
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
