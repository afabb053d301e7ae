#include "kernels/cuda/device.cuh"
#include "kernels/cuda/philox.cuh"

namespace {

__global__ void draw_disorder(const __grid_constant__ lc_device_batch batch, int slot,
                              lc_disorder disorder) {
  Sites sites = sites_of(batch, slot, 0);
  for_each_site_in_grid(lc_whole_lattice(&batch.system), [&](lc_position site) {
    sites.epsilon[sites.index(site)] =
        curand_disorder(disorder, lc_site_counter(&batch.system, site));
  });
}

}  // namespace

cudaError_t lc_launch_disorder(const lc_device_batch *batch, int slot, const lc_disorder *disorder,
                               int blocks, cudaStream_t stream) {
  LC_LAUNCH(draw_disorder, dim3(blocks), dim3(LC_BLOCK_THREADS), 0, stream, *batch, slot,
            *disorder);
  return cudaGetLastError();
}
