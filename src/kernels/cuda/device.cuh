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
// The value that another lane of the warp has. All lanes must call this.
template <class Value>
LC_DEVICE Value from_lane(Value value, int lane) {
  int words[sizeof(Value) / sizeof(int)];
  memcpy(words, &value, sizeof value);
  LC_UNROLL
  for (int &word : words) word = __shfl_sync(0xffffffffU, word, lane);
  memcpy(&value, words, sizeof value);
  return value;
}
// What lies beyond a tile never reaches its core, so any value will do.
#define LC_BEYOND_TILE 0
// Marks a way through a stepping kernel. The emulator lists each compiled instance of such a mark,
// and a test fails if `selftest` never passes one. bench/gpu_counts.py counts the warps that do.
#define LC_STEPPING_PATH()
// Comes before an access to global memory, or a lane's place in one that it sits out. The emulator
// counts those. The compiler is told where they go, which it cannot see for a pointer in shared
// memory.
#define LC_NOTE_ACCESS(address, happens) __builtin_assume(__isGlobal(address))
#endif

using Pair = LC_BY_PRECISION(double2, float2);
constexpr bool kInSingle = LC_BY_PRECISION(false, true);
constexpr int kBankedPairs = LC_BANKED_PAIRS(sizeof(lc_scalar));
constexpr int kWarps = LC_BLOCK_THREADS / LC_WARP_THREADS;

LC_DEVICE int thread_index() { return static_cast<int>(threadIdx.x); }
LC_DEVICE int block_threads() { return static_cast<int>(blockDim.x); }
LC_DEVICE int lane_index() { return static_cast<int>(threadIdx.x % LC_WARP_THREADS); }
LC_DEVICE int warp_index() { return static_cast<int>(threadIdx.x / LC_WARP_THREADS); }

template <class Part>
LC_DEVICE Part *shared_part(size_t bytes_before) {
  return reinterpret_cast<Part *>(static_cast<char *>(shared_memory()) + bytes_before);
}

// A kernel must ask for more shared memory than the usual 48 KiB.
template <class Kernel, class... Arguments>
static cudaError_t launch_with_shared(Kernel kernel, dim3 grid, int threads, size_t shared_bytes,
                                      cudaStream_t stream, const lc_device_batch &batch,
                                      const Arguments &...arguments) {
  if (shared_bytes > 48 << 10) {
    cudaError_t code =
        cudaFuncSetAttribute(reinterpret_cast<const void *>(kernel),
                             cudaFuncAttributeMaxDynamicSharedMemorySize, batch.shared_bytes);
    if (code != cudaSuccess) return code;
  }
  LC_LAUNCH(kernel, grid, dim3(threads), shared_bytes, stream, batch, arguments...);
  return cudaGetLastError();
}

template <class Value>
LC_DEVICE Value load_if(bool wanted, const Value *from) {
  LC_NOTE_ACCESS(from, wanted);
  return wanted ? *from : Value{};
}

template <class Value>
LC_DEVICE void store_if(bool wanted, Value *to, Value value) {
  LC_NOTE_ACCESS(to, wanted);
  if (wanted) *to = value;
}

LC_DEVICE bool is_selected(const lc_selection &slots, const lc_track &track) {
  return track.step == slots.step && (slots.even_if_flagged || track.status == LC_SOUND);
}

// Calls visit(position) for this thread's share of a window's sites, among the threads of all the
// blocks in the grid's first dimension.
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

// For a kernel that sums with a thread for each site: small windows need no more than these.
static inline dim3 summing_threads(lc_window largest) {
  size_t sites = lc_window_sites(largest);
  return dim3(sites < LC_BLOCK_THREADS ? lc_round_up(static_cast<int>(sites), LC_WARP_THREADS)
                                       : static_cast<int>(LC_BLOCK_THREADS));
}

LC_DEVICE lc_partial *partials_of(const lc_device_batch &batch, int slot) {
  return batch.partials + static_cast<size_t>(slot) * batch.partials_per_slot;
}

// One slot's arrays. Only the observables compute in another type than the one that is stored.
// `Real` keeps the instances of the two precisions apart, here and in the other templates.
template <class Stored, class Real = lc_scalar>
struct SitesOf {
  Stored *epsilon, *fields;
  size_t length;
  int rows, pitch;

  __device__ __forceinline__ size_t index(lc_position site) const {
    return (static_cast<size_t>(site.at[LC_PLANE]) * rows + site.at[LC_ROW]) * pitch +
           site.at[LC_COLUMN];
  }
  // The q (part 0) or p (part 1) of the orbit (field 0) or the deviation vector.
  __device__ __forceinline__ Stored *array(int field, int part) const {
    return fields + (2 * field + part) * length;
  }
  __device__ __forceinline__ lc_site get(int field, size_t i, bool wanted = true) const {
    return {load_if<Stored>(wanted, array(field, 0) + i),
            load_if<Stored>(wanted, array(field, 1) + i)};
  }
  __device__ __forceinline__ void put(int field, size_t i, lc_site site) const {
    array(field, 0)[i] = site.q;
    array(field, 1)[i] = site.p;
  }
};
using Sites = SitesOf<lc_scalar>;

template <class Stored = lc_scalar>
LC_DEVICE Stored *first_parameter(const lc_device_batch &batch, int slot) {
  return static_cast<Stored *>(batch.parameters) +
         lc_array_length(&batch) * slot * lc_parameter_count(&batch.system);
}

template <class Stored = lc_scalar>
LC_DEVICE lc_parameter_arrays parameters_of(const lc_device_batch &batch, int slot) {
  return {first_parameter<Stored>(batch, slot), lc_array_length(&batch), batch.pitch,
          sizeof(Stored) == sizeof(float)};
}

template <class Stored = lc_scalar>
LC_DEVICE SitesOf<Stored> sites_of(const lc_device_batch &batch, int slot, int copy) {
  size_t length = lc_array_length(&batch);
  void *fields = copy == 0 ? batch.copy[0] : copy == 1 ? batch.copy[1] : batch.copy[2];
  return {first_parameter<Stored>(batch, slot) + length * lc_epsilon_array(&batch.system),
          static_cast<Stored *>(fields) + length * slot * lc_field_count(&batch.system), length,
          batch.system.size[LC_ROW], batch.pitch};
}

// Combines the values of a warp's lanes as a binary tree. Every lane gets the result.
template <class Value, class Combine>
LC_DEVICE Value reduce_warp(Value value, Combine combine) {
  LC_NO_UNROLL
  for (int distance = 1; distance < LC_WARP_THREADS; distance *= 2)
    value = combine(value, from_lane(value, lane_index() ^ distance));
  return value;
}

#endif
