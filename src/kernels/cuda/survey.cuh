// The check of a realization. Its sums have one order, whichever kernel and block size take them.
#ifndef LC_SURVEY_CUH
#define LC_SURVEY_CUH

#include "kernels/cuda/device.cuh"

struct CheckSpace {
  lc_survey per_warp[kWarps];
  double rescaling;
};

struct JoinSurveys {
  __device__ __forceinline__ lc_survey operator()(const lc_survey &a, const lc_survey &b) const {
    return lc_survey_join(a, b);
  }
};

// A check waits for memory, so most read the orbit only on the window's rim, and leave the
// frequency as it was. It only chooses a polynomial, and an orbit that overflows takes its
// deviation along.
LC_DEVICE bool is_thorough(const lc_system &system, const lc_track &track, int64_t step) {
  return step - track.start < 8 * system.cadence || step / system.cadence % 8 == 0;
}

// A window is surveyed in stretches of LC_SUM_TILE_SITES sites, in the order of memory.
LC_INLINE int stretches_of(lc_window window) {
  return static_cast<int>((lc_window_sites(window) + LC_SUM_TILE_SITES - 1) / LC_SUM_TILE_SITES);
}

template <int Dimensions>
struct Stretch {
  lc_window window;
  lc_position start;  // from the window's corner
  int sites;

  __device__ __forceinline__ Stretch(lc_window whole, int number) : window(whole), start{} {
    size_t first = static_cast<size_t>(number) * LC_SUM_TILE_SITES;
    sites = static_cast<int>(min(lc_window_sites(window) - first, size_t{LC_SUM_TILE_SITES}));
    if (number == 0) return;
    start = lc_window_position(window, first);
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) start.at[axis] -= window.lo[axis];
  }

  __device__ __forceinline__ lc_position from_corner(unsigned i) const {
    lc_position site = start;
    LC_UNROLL
    for (int axis = LC_COLUMN; axis > LC_AXES - Dimensions; axis--) {
      unsigned extent = lc_window_extent(window, axis);
      i += site.at[axis];
      site.at[axis] = static_cast<int>(i % extent);
      i /= extent;
    }
    site.at[LC_AXES - Dimensions] += static_cast<int>(i);
    return site;
  }

  __device__ __forceinline__ bool is_on_rim(lc_position from_corner) const {
    bool on_rim = false;
    LC_UNROLL
    for (int axis = LC_AXES - Dimensions; axis < LC_AXES; axis++) {
      int place = from_corner.at[axis];
      on_rim |= min(place, lc_window_extent(window, axis) - 1 - place) < lc_rim_depth(Dimensions);
    }
    return on_rim;
  }

  __device__ __forceinline__ size_t index(const Sites &arrays, lc_position from_corner) const {
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) from_corner.at[axis] += window.lo[axis];
    return arrays.index(from_corner);
  }
};

// The sites are dealt out to the lanes of kWarps warps. A smaller block plays those in turn. Thread
// 0 gets the result, and the caller must pass a barrier before `space` is used again.
template <int Dimensions>
LC_DEVICE lc_survey survey_stretch(const lc_system &system, const Sites &sites,
                                   const Stretch<Dimensions> &stretch, bool thorough,
                                   CheckSpace &space) {
  int warps = min(kWarps, lc_divide_up(stretch.sites, LC_WARP_THREADS));
  for (int warp = warp_index(); warp < warps; warp += block_threads() / LC_WARP_THREADS) {
    lc_survey survey = {};
    LC_NO_UNROLL
    for (int i = warp * LC_WARP_THREADS + lane_index(); i < stretch.sites; i += LC_BLOCK_THREADS) {
      lc_position site = stretch.from_corner(i);
      size_t at = stretch.index(sites, site);
      bool reads_orbit = thorough || !system.vectors || stretch.is_on_rim(site);
      lc_survey_site(&survey, &system, Dimensions, system.periodic, stretch.window, site,
                     load_if<lc_scalar>(thorough, sites.epsilon + at),
                     sites.get(0, at, reads_orbit),
                     system.vectors ? sites.get(1, at) : lc_site_zero());
    }
    survey = reduce_warp(survey, JoinSurveys{});
    if (lane_index() == 0) space.per_warp[warp] = survey;
  }
  __syncthreads();
  lc_survey total = {};
  LC_NO_UNROLL
  for (int warp = 0; thread_index() == 0 && warp < warps; warp++)
    total = lc_survey_join(total, space.per_warp[warp]);
  return total;
}

// Takes the track to the step `to`, and gives the factor for the deviation vector.
LC_DEVICE double judge(lc_track &track, const lc_system &system, int64_t to, lc_survey &survey) {
  track.step = to;
  if (!is_thorough(system, track, to)) survey.frequency = track.frequency;
  if (system.periodic) lc_track_ring_range(&track, &system, &survey);
  return lc_track_check(&track, &system, &survey);
}

template <int Dimensions>
LC_DEVICE void rescale_stretch(const Sites &sites, const Stretch<Dimensions> &stretch, int vectors,
                               double factor) {
  LC_NO_UNROLL
  for (int i = thread_index(); i < stretch.sites; i += block_threads()) {
    size_t at = stretch.index(sites, stretch.from_corner(i));
    LC_NO_UNROLL
    for (int f = 1; f <= vectors; f++)
      sites.put(f, at, lc_site_scale(sites.get(f, at), static_cast<lc_scalar>(factor)));
  }
}

// The whole check, by one block, of a window that is a single stretch and has come to the step
// `to`.
template <int Dimensions>
LC_DEVICE void check_in_block(const lc_device_batch &batch, int slot, int64_t to,
                              CheckSpace &space) {
  lc_track &track = batch.track[slot];
  const Sites sites = sites_of(batch, slot, 0);
  const Stretch<Dimensions> stretch(track.window, 0);
  lc_survey survey =
      survey_stretch(batch.system, sites, stretch, is_thorough(batch.system, track, to), space);
  if (thread_index() == 0) space.rescaling = judge(track, batch.system, to, survey);
  __syncthreads();
  if (space.rescaling != 1) rescale_stretch(sites, stretch, batch.system.vectors, space.rescaling);
}

#endif
