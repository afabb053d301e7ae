// A block holds one realization's whole window in registers, through thousands of steps and their
// checks. Global memory is touched only when the window widens, and at the end.
#include "kernels/cuda/stages.cuh"

namespace {

struct Shared {
  Mailboxes boxes;
  lc_device_program program;
  lc_survey per_warp[kWarps];
  lc_track track;
  lc_window loaded;
  double rescaling;
};

// Called again before each check and store. What those derive from the patch's place would
// otherwise be kept in registers through all the steps.
template <class P>
LC_DEVICE void place(P &patch, const Shared &shared) {
  patch.place(shared.loaded.lo[LC_ROW], shared.loaded.lo[LC_COLUMN], shared.loaded);
}

// Returns whether the patch can go on as it is.
template <class P>
LC_DEVICE bool check(P &patch, Shared &shared, const lc_system &system, int64_t step) {
  place(patch, shared);
  lc_survey survey =
      reduce_block(patch.survey(system, false, shared.loaded), shared.per_warp, JoinSurveys{});
  if (thread_index() == 0) {
    shared.track.step = step;
    shared.rescaling = lc_track_check(&shared.track, &system, &survey);
  }
  __syncthreads();
  if (P::kFields == 2 && shared.rescaling != 1) {
    LC_UNROLL
    for (lc_site &d : patch.site[P::kFields - 1]) d = lc_site_scale(d, shared.rescaling);
  }
  return shared.track.status == LC_SOUND &&
         lc_window_sites(shared.track.window) == lc_window_sites(shared.loaded);
}

template <lc_split Split, class P>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    resident(const __grid_constant__ lc_device_batch batch,
             const __grid_constant__ lc_device_program program, int64_t to) {
  Shared &shared = *static_cast<Shared *>(shared_memory());
  int slot = static_cast<int>(blockIdx.x);
  if (thread_index() == 0) shared.track = batch.track[slot];
  Exchange<P::kDimensions> exchange(&shared.boxes, 0);
  const lc_device_program &stages = nearest_copy<P>(program, shared.program);
  lc_resident_shape shape = {P::kColumns, static_cast<int>(blockDim.x)};
  auto next_check = [&] {
    return lc_next_check(shared.track.step, shared.track.start, &batch.system);
  };
  for (bool widened = false;; widened = true) {
    if (thread_index() == 0) shared.loaded = shared.track.window;
    __syncthreads();
    if (shared.track.step >= to || shared.track.status != LC_SOUND ||
        !lc_resident_holds(shape, P::kDimensions, shared.loaded))
      break;
    if (widened) {
      LC_STEPPING_PATH();
    }
    P patch;
    place(patch, shared);
    patch.load(sites_of(batch, slot, 0), nullptr);
    // Step numbers are read from shared memory each time, to keep them out of the registers.
    int64_t arrival = 0;
    for (bool goes_on = true; goes_on;) {
      int steps = static_cast<int>(min(next_check(), to) - shared.track.step);
      apply_stages<Split>(patch, exchange, stages, 0, steps * program.count);
      arrival = min(next_check(), to);
      goes_on =
          arrival == next_check() && check(patch, shared, batch.system, arrival) && arrival < to;
    }
    place(patch, shared);
    patch.store(sites_of(batch, slot, 0), shared.loaded);
    __syncthreads();
    if (thread_index() == 0) shared.track.step = arrival;
  }
  if (thread_index() == 0) batch.track[slot] = shared.track;
}

template <lc_split Split, class P>
struct Resident {
  static auto get() { return resident<Split, P>; }
};

auto resident_for(const lc_device_batch &batch, lc_resident_shape shape) {
  if (batch.system.dimensions == 2)
    return kernel_for<Resident, LC_PATCH_SIDE, LC_PATCH_SIDE>(batch);
  if (batch.system.power.kind != LC_SIGMA_TWO)
    return kernel_for<Resident, 1, LC_ANY_SIGMA_RUN, true>(batch);
  if (shape.run == 4) return kernel_for<Resident, 1, 4>(batch);
  return shape.run == 8 ? kernel_for<Resident, 1, 8>(batch) : kernel_for<Resident, 1, 16>(batch);
}

}  // namespace

cudaError_t lc_resident_occupancy(const lc_device_batch *batch, lc_resident_shape shape,
                                  int *blocks) {
  const void *kernel = reinterpret_cast<const void *>(resident_for(*batch, shape));
  cudaFuncAttributes attributes;
  *blocks = 0;
  cudaError_t status = cudaFuncGetAttributes(&attributes, kernel);
  if (status != cudaSuccess || shape.threads > attributes.maxThreadsPerBlock) return status;
  return cudaOccupancyMaxActiveBlocksPerMultiprocessor(blocks, kernel, shape.threads,
                                                       sizeof(Shared));
}

cudaError_t lc_launch_resident(const lc_device_batch *batch, const lc_device_program *program,
                               lc_resident_shape shape, int slots, int64_t to,
                               cudaStream_t stream) {
  auto kernel = resident_for(*batch, shape);
  LC_LAUNCH(kernel, dim3(slots), dim3(shape.threads), sizeof(Shared), stream, *batch, *program, to);
  return cudaGetLastError();
}
