// The check between the passes of the tile kernels. For a window that a resident kernel could hold,
// it adds the same numbers in the same order as that kernel's own check.
#include "kernels/cuda/patch.cuh"

namespace {

// Calls visit(tile, part) for this block's share of the tiles that sums are taken over. A window
// may have grown since the grid was sized.
template <class Visit>
LC_DEVICE void for_each_sum_tile(const lc_system &system, const lc_window &window, Visit visit) {
  int side = lc_sum_tile_side(system.dimensions);
  for (int tile = static_cast<int>(blockIdx.x); tile < lc_tiles(window, side);
       tile += static_cast<int>(gridDim.x)) {
    visit(tile, tile_of(window, tile, side));
  }
}

// A tile of a chain or a sheet, as patches.
template <class P>
struct PatchSurvey {
  LC_DEVICE lc_survey of(const lc_system &system, const Sites &sites, const lc_window &window,
                         const lc_window &part) {
    P patch;
    patch.place(part.lo[LC_ROW], part.lo[LC_COLUMN], window);
    patch.load(sites, nullptr);
    return patch.survey(system, system.periodic, window);
  }
};

struct BlockSurvey {
  LC_DEVICE lc_survey of(const lc_system &system, const Sites &sites, const lc_window &window,
                         const lc_window &part) {
    lc_survey survey = {};
    for_each_site(part, [&](lc_position site) {
      size_t i = sites.index(site);
      LC_UNROLL
      for (int axis = 0; axis < LC_AXES; axis++) site.at[axis] -= window.lo[axis];
      lc_survey_site(&survey, &system, LC_AXES, system.periodic, window, site, sites.epsilon[i],
                     sites.get(0, i), system.vectors ? sites.get(1, i) : lc_site_zero());
    });
    return survey;
  }
};

template <class Survey>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    survey_tiles(const __grid_constant__ lc_device_batch batch, lc_selection slots) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  lc_window window = batch.track[slot].window;
  for_each_sum_tile(batch.system, window, [&](int tile, lc_window part) {
    lc_survey survey =
        reduce_block(Survey::of(batch.system, sites_of(batch, slot, 0), window, part),
                     static_cast<lc_survey *>(shared_memory()), JoinSurveys{});
    if (thread_index() == 0) partials_of(batch, slot)[tile].survey = survey;
    __syncthreads();
  });
}

__global__ void arrive(const __grid_constant__ lc_device_batch batch, lc_selection slots,
                       int64_t to, bool check) {
  int slot = slots.first + static_cast<int>(blockIdx.x);
  lc_track &track = batch.track[slot];
  batch.notes[slot].rescaling = 1;
  if (!is_selected(slots, track)) return;
  track.step = to;
  if (!check) return;
  lc_survey survey = {};
  for (int tile = 0; tile < lc_tiles(track.window, lc_sum_tile_side(batch.system.dimensions));
       tile++) {
    survey = lc_survey_join(survey, partials_of(batch, slot)[tile].survey);
  }
  if (batch.system.periodic) lc_track_ring_range(&track, &batch.system, &survey);
  batch.notes[slot].rescaling = lc_track_check(&track, &batch.system, &survey);
}

__global__ void rescale(const __grid_constant__ lc_device_batch batch, lc_selection slots) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  double factor = batch.notes[slot].rescaling;
  if (factor == 1) return;
  Sites sites = sites_of(batch, slot, 0);
  for_each_sum_tile(batch.system, batch.track[slot].window, [&](int, lc_window part) {
    for_each_site(part, [&](lc_position site) {
      size_t i = sites.index(site);
      lc_site scaled = lc_site_scale(sites.get(1, i), factor);
      sites.put(1, i, {scaled.q + 0.0, scaled.p + 0.0});
    });
  });
}

template <int Rows, int Columns>
auto survey_for(const lc_system &system) {
  return system.vectors ? survey_tiles<PatchSurvey<Patch<Rows, Columns, 2>>>
                        : survey_tiles<PatchSurvey<Patch<Rows, Columns, 1>>>;
}

}  // namespace

cudaError_t lc_launch_arrival(const lc_device_batch *batch, lc_selection slots, int64_t to,
                              bool check, lc_window largest, cudaStream_t stream) {
  dim3 grid = sum_grid(*batch, slots, largest);
  if (check) {
    auto kernel = batch->system.dimensions == 1
                      ? survey_for<1, LC_SUM_TILE_SITES / LC_BLOCK_THREADS>(batch->system)
                      : survey_for<LC_PATCH_SIDE, LC_PATCH_SIDE>(batch->system);
    if (batch->system.dimensions == 3) kernel = survey_tiles<BlockSurvey>;
    LC_LAUNCH(kernel, grid, dim3(LC_BLOCK_THREADS), kWarps * sizeof(lc_survey), stream, *batch,
              slots);
  }
  LC_LAUNCH(arrive, dim3(slots.count), dim3(1), 0, stream, *batch, slots, to, check);
  if (check && batch->system.vectors > 0)
    LC_LAUNCH(rescale, grid, dim3(LC_BLOCK_THREADS), 0, stream, *batch, slots);
  return cudaGetLastError();
}
