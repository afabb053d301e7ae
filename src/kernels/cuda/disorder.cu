#include "kernels/cuda/device.cuh"
#include "kernels/cuda/philox.cuh"

namespace {

__global__ void draw_disorder(const __grid_constant__ lc_device_batch batch, int slot,
                              lc_disorder disorder) {
  size_t sites = lc_lattice_sites(&batch.system);
  size_t columns = batch.system.size[LC_COLUMN];
  size_t threads = static_cast<size_t>(gridDim.x) * blockDim.x;
  for (size_t i = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x; i < sites;
       i += threads) {
    uint64_t counter = lc_site_counter(&batch.system, static_cast<int>(i / columns),
                                       static_cast<int>(i % columns));
    batch.epsilon[sites * slot + i] = curand_disorder(disorder, counter);
  }
}

}  // namespace

cudaError_t lc_launch_disorder(const lc_device_batch *batch, int slot, const lc_disorder *disorder,
                               int blocks, cudaStream_t stream) {
  LC_LAUNCH(draw_disorder, dim3(blocks), dim3(LC_BLOCK_THREADS), 0, stream, *batch, slot,
            *disorder);
  return cudaGetLastError();
}
