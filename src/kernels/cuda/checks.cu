// The check between passes. A small lattice takes one launch, and any other two.
#include "kernels/cuda/survey.cuh"

namespace {

template <int Dimensions>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    check_whole(const __grid_constant__ lc_device_batch batch, lc_selection slots, int64_t to) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (is_selected(slots, batch.track[slot]))
    check_in_block<Dimensions>(batch, slot, to, *shared_part<CheckSpace>(0));
}

// A window may have grown since the grid was sized, so a block may have several stretches.
template <int Dimensions>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    survey_stretches(const __grid_constant__ lc_device_batch batch, lc_selection slots,
                     int64_t to) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  const lc_window window = batch.track[slot].window;
  for (int n = static_cast<int>(blockIdx.x); n < stretches_of(window);
       n += static_cast<int>(gridDim.x)) {
    lc_survey survey = survey_stretch(
        batch.system, sites_of(batch, slot, 0), Stretch<Dimensions>(window, n),
        is_thorough(batch.system, batch.track[slot], to), *shared_part<CheckSpace>(0));
    if (thread_index() == 0) partials_of(batch, slot)[n].survey = survey;
    __syncthreads();
  }
}

// One block for each slot. Its first warp joins the stretches' surveys. The others are only there
// for rescaling, which is too rare to be worth a launch of its own.
template <int Dimensions>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    finish_check(const __grid_constant__ lc_device_batch batch, lc_selection slots, int64_t to) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  lc_track &track = batch.track[slot];
  double &rescaling = *shared_part<double>(0);
  if (warp_index() == 0) {
    const bool selected = is_selected(slots, track);
    lc_survey survey = {};
    for (int n = lane_index(); selected && n < stretches_of(track.window); n += LC_WARP_THREADS)
      survey = lc_survey_join(survey, partials_of(batch, slot)[n].survey);
    survey = reduce_warp(survey, JoinSurveys{});
    if (lane_index() == 0) rescaling = selected ? judge(track, batch.system, to, survey) : 1;
  }
  __syncthreads();
  for (int n = 0; rescaling != 1 && n < stretches_of(track.window); n++)
    rescale_stretch(sites_of(batch, slot, 0), Stretch<Dimensions>(track.window, n),
                    batch.system.vectors, rescaling);
}

__global__ void arrive(const __grid_constant__ lc_device_batch batch, lc_selection slots,
                       int64_t to) {
  int number = static_cast<int>(blockIdx.x) * block_threads() + thread_index();
  if (number < slots.count && is_selected(slots, batch.track[slots.first + number]))
    batch.track[slots.first + number].step = to;
}

template <int Dimensions>
void launch_check(const lc_device_batch &batch, lc_selection slots, int64_t to, lc_window largest,
                  cudaStream_t stream) {
  dim3 grid(stretches_of(largest), slots.count);
  dim3 threads = summing_threads(largest);
  if (stretches_of(lc_whole_lattice(&batch.system)) == 1) {
    LC_LAUNCH(check_whole<Dimensions>, grid, threads, sizeof(CheckSpace), stream, batch, slots, to);
    return;
  }
  LC_LAUNCH(survey_stretches<Dimensions>, grid, threads, sizeof(CheckSpace), stream, batch, slots,
            to);
  LC_LAUNCH(finish_check<Dimensions>, dim3(1, slots.count), threads, sizeof(double), stream, batch,
            slots, to);
}

}  // namespace

cudaError_t LC_FOR_PRECISION(lc_launch_arrival)(const lc_device_batch *batch, lc_selection slots,
                                                int64_t to, bool check, lc_window largest,
                                                cudaStream_t stream) {
  const decltype(&launch_check<1>) of_dimensions[] = {launch_check<1>, launch_check<2>,
                                                      launch_check<3>};
  if (check) {
    of_dimensions[batch->system.dimensions - 1](*batch, slots, to, largest, stream);
  } else {
    LC_LAUNCH(arrive, dim3(lc_divide_up(slots.count, LC_WARP_THREADS)), dim3(LC_WARP_THREADS), 0,
              stream, *batch, slots, to);
  }
  return cudaGetLastError();
}
