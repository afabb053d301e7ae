// A look of the running averages. Each sum belongs to one thread, so no shape changes its bits.
#include "kernels/cuda/neighbourhood.cuh"
#include "kernels/model/averages.h"

namespace {

LC_DEVICE bool takes_look(const lc_device_batch &batch, const lc_selection &slots, int slot) {
  return slot % batch.copies_per_orbit == 0 && is_selected(slots, batch.track[slot]) &&
         lc_look_is_due(&batch.track[slot], &batch.system);
}

template <class Stored>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    add_looks(const __grid_constant__ lc_device_batch batch, lc_selection slots, int copy) {
  const int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!takes_look(batch, slots, slot)) return;
  const lc_system &system = batch.system;
  double *records = batch.records + slot / batch.copies_per_orbit * lc_records_length(&system);
  const SitesOf<Stored> sites = sites_of<Stored>(batch, slot, copy);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position at) {
    const lc_neighbourhood site =
        neighbourhood_of(system, sites, parameters_of<Stored>(batch, slot), at);
    lc_add_site_look(&system, &site, records);
  });
  double *sums = records + lc_record_offset(&system, LC_MODE_SUMS);
  const double *energies = records + lc_record_offset(&system, LC_MODE_ENERGIES);
  for (size_t k = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x;
       k < system.observing.modes; k += static_cast<size_t>(gridDim.x) * blockDim.x)
    sums[k] += energies[k];
}

// This is a launch of its own, since every block of the one before must find the look still due.
__global__ void count_looks(const __grid_constant__ lc_device_batch batch, lc_selection slots) {
  const int number = static_cast<int>(blockIdx.x) * block_threads() + thread_index();
  if (number < slots.count && takes_look(batch, slots, slots.first + number))
    batch.track[slots.first + number].looks++;
}

}  // namespace

cudaError_t lc_launch_look(const lc_device_batch *batch, lc_selection slots, int copy,
                           lc_window largest, cudaStream_t stream) {
  auto add = batch->system.precision == LC_SINGLE ? add_looks<float> : add_looks<double>;
  LC_LAUNCH(add, grid_for(lc_window_sites(largest), slots), summing_threads(largest), 0, stream,
            *batch, slots, copy);
  LC_LAUNCH(count_looks, dim3(lc_divide_up(slots.count, LC_WARP_THREADS)), dim3(LC_WARP_THREADS), 0,
            stream, *batch, slots);
  return cudaGetLastError();
}
