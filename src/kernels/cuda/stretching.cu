// Searches each orbit for what lc_model_info.stretching_rate depends on, which paces the
// factorizations. Of equal peaks the first is taken, so no order of the threads matters.
#include "kernels/cuda/factorize.h"
#include "kernels/cuda/neighbourhood.cuh"

namespace {

struct JoinExtremes {
  __device__ __forceinline__ lc_extremes operator()(lc_extremes a, const lc_extremes &b) const {
    const lc_curvatures curvatures = lc_larger_curvatures(a.curvatures, b.curvatures);
    if (b.peak > a.peak || (b.peak == a.peak && b.place < a.place)) a = b;
    a.curvatures = curvatures;
    return a;
  }
};

// A call, since each use would otherwise hold ten copies of the interpreter.
__device__ __noinline__ lc_curvatures curvatures_at(const lc_device_batch &batch, int slot,
                                                    lc_position site, double energy) {
  const lc_neighbourhood around =
      neighbourhood_of(batch.system, sites_of(batch, slot, 0), parameters_of(batch, slot), site);
  return lc_curvatures_of_site(&batch.system, &around, energy);
}

// Each block is one warp, and has one part of the sites.
__global__ void __launch_bounds__(LC_WARP_THREADS, 1)
    search_sites(const __grid_constant__ lc_device_batch batch,
                 const __grid_constant__ lc_device_spectra spectra) {
  LC_STEPPING_PATH();
  const int slot = spectra.due[blockIdx.y] * batch.copies_per_orbit;
  const lc_window &window = batch.track[slot].window;
  const Sites sites = sites_of(batch, slot, 0);
  lc_extremes all = {};
  for_each_site_in_grid(window, [&](lc_position site) {
    const lc_site x = sites.get(0, sites.index(site));
    lc_extremes own = {lc_site_norm(x), lc_window_index(window, site), {}};
    if (batch.system.formulas) {
      const lc_site_parameters at = {parameters_of(batch, slot), sites.index(site)};
      own.peak = lc_kinetic_energy(&batch.system, &at, x.p);
      own.curvatures = curvatures_at(batch, slot, site, 0);
    }
    all = JoinExtremes{}(all, own);
  });
  all = reduce_warp(all, JoinExtremes{});
  if (lane_index() == 0) spectra.extremes[blockIdx.y * spectra.site_parts + blockIdx.x] = all;
}

__global__ void __launch_bounds__(LC_WARP_THREADS, 1)
    finish_search(const __grid_constant__ lc_device_batch batch,
                  const __grid_constant__ lc_device_spectra spectra, int parts) {
  LC_STEPPING_PATH();
  const int slot = spectra.due[blockIdx.y] * batch.copies_per_orbit;
  lc_extremes all = {};
  for (int part = lane_index(); part < parts; part += LC_WARP_THREADS)
    all = JoinExtremes{}(all, spectra.extremes[blockIdx.y * spectra.site_parts + part]);
  all = reduce_warp(all, JoinExtremes{});
  if (lane_index() > 0) return;
  const lc_position peak = lc_window_position(batch.track[slot].window, all.place);
  const Sites sites = sites_of(batch, slot, 0);
  lc_device_outcome &outcome = spectra.outcomes[blockIdx.y];
  outcome.densest = sites.get(0, sites.index(peak));
  if (batch.system.formulas) {
    outcome.curvatures =
        lc_larger_curvatures(all.curvatures, curvatures_at(batch, slot, peak, all.peak));
  }
}

}  // namespace

cudaError_t lc_launch_stretching(const lc_device_batch *batch, const lc_device_spectra *spectra,
                                 int count, lc_window largest, cudaStream_t stream) {
  const int parts = lc_site_parts(largest);
  LC_LAUNCH(search_sites, dim3(parts, count), dim3(LC_WARP_THREADS), 0, stream, *batch, *spectra);
  LC_LAUNCH(finish_search, dim3(1, count), dim3(LC_WARP_THREADS), 0, stream, *batch, *spectra,
            parts);
  return cudaGetLastError();
}
