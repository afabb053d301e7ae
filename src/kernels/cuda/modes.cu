// The passes of model/modes.h, in double whatever type is stored. A small lattice goes through them
// all in one block. A large one gives each pass a launch of its own, with a whole grid for its
// team.
#include "kernels/cuda/modes.h"

#include "kernels/cuda/device.cuh"
#include "kernels/model/modes.h"

namespace {

// The passes are numbered in this order. Those of the axes' transforms follow, then the product
// with the eigenvectors, and last the energies.
constexpr int kLoading = 0;
constexpr int kFirstUnwinding = 1;
constexpr int kFirstTransform = kFirstUnwinding + LC_AXES;

LC_INLINE int first_pass_of(const lc_system &system, int axis) {
  int pass = kFirstTransform;
  for (int before = 0; before < axis; before++)
    pass += lc_transform_passes(lc_axis_transform(&system, before));
  return pass;
}

template <class Stored>
LC_DEVICE void load_state(const lc_projection &projection, const SitesOf<Stored> &sites,
                          lc_team team) {
  const lc_window whole = lc_whole_lattice(projection.system);
  const double *root_mass = projection.basis + projection.at.root_mass;
  for (size_t i = team.rank; i < lc_window_sites(whole); i += team.size) {
    const lc_site x = sites.get(0, sites.index(lc_window_position(whole, i)));
    lc_set_complex(lc_amplitudes(&projection, 0), i, lc_weighted_site(x.q, x.p, root_mass[i]));
  }
}

// Only a single block may be given more than one pass.
template <class Stored>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    project_on_modes(const __grid_constant__ lc_device_batch batch, lc_selection slots, int copy,
                     int first, int end) {
  const int slot = slots.first + static_cast<int>(blockIdx.y);
  if (slot % batch.copies_per_orbit > 0 || !is_selected(slots, batch.track[slot])) return;
  const lc_system &system = batch.system;
  const size_t orbit = slot / batch.copies_per_orbit;
  double *records = batch.records + orbit * lc_records_length(&system);
  const lc_projection projection =
      lc_projection_of(&system, records + lc_record_offset(&system, LC_MODE_BASIS),
                       batch.mode_work + orbit * system.observing.work_length);
  const bool is_uniform = lc_is_uniform_basis(&projection);
  const lc_team team = {static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x,
                        static_cast<size_t>(gridDim.x) * blockDim.x};
  const auto is_due = [&](int pass) { return first <= pass && pass < end; };
  if (is_due(kLoading)) load_state(projection, sites_of<Stored>(batch, slot, copy), team);
  LC_NO_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (!is_due(kFirstUnwinding + axis) || lc_is_zero(&system.force.period)) continue;
    __syncthreads();
    lc_unwind_axis(&projection, axis, team);
  }
  int pass = kFirstTransform;
  LC_NO_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    const lc_line_batch lines = lc_lines_along(&projection, axis);
    for (int k = 0; k < lc_transform_passes(lines.transform); k++) {
      if (!is_due(pass++) || !is_uniform) continue;
      __syncthreads();
      lc_transform_pass(&lines, k, team);
    }
  }
  __syncthreads();
  if (is_due(pass) && !is_uniform) {
    lc_multiply_by_panels(&projection, 1, team);
    __syncthreads();
  }
  if (is_due(pass + 1))
    lc_find_mode_energies(&projection, records + lc_record_offset(&system, LC_MODE_ENERGIES), team);
}

}  // namespace

cudaError_t lc_launch_mode_energies(const lc_device_batch *batch, lc_selection slots, int copy,
                                    cudaStream_t stream) {
  constexpr size_t kMostSitesOfOneBlock = 4096;
  const lc_system &system = batch->system;
  const size_t sites = lc_lattice_sites(&system);
  const auto kernel =
      system.precision == LC_SINGLE ? project_on_modes<float> : project_on_modes<double>;
  const auto launch = [&](size_t threads, int first, int end) {
    LC_LAUNCH(kernel, grid_for(threads, slots), summing_threads(lc_whole_lattice(&system)), 0,
              stream, *batch, slots, copy, first, end);
  };
  const bool is_uniform = system.observing.has_uniform_modes;
  const int product = first_pass_of(system, LC_AXES);
  if (sites <= (is_uniform ? kMostSitesOfOneBlock : static_cast<size_t>(LC_BLOCK_THREADS))) {
    launch(1, kLoading, product + 2);
    return cudaGetLastError();
  }
  if (is_uniform) {
    for (int pass = kLoading; pass < product; pass++) {
      const bool unwinds = pass >= kFirstUnwinding && pass < kFirstTransform;
      if (!unwinds || !lc_is_zero(&system.force.period)) launch(sites / 2, pass, pass + 1);
    }
  } else {
    launch(1, kLoading, product);
    launch(sites, product, product + 1);
  }
  launch(sites, product + 1, product + 2);
  return cudaGetLastError();
}
