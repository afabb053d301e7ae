#include "kernels/cuda/device.cuh"
#include "kernels/cuda/philox.cuh"

namespace {

__global__ void draw_disorder(const __grid_constant__ lc_system system, lc_disorder disorder,
                              double *epsilon) {
  for_each_site_in_grid(lc_whole_lattice(&system), [&](lc_position site) {
    epsilon[lc_lattice_index(&system, site)] =
        curand_disorder(disorder, lc_site_counter(&system, site));
  });
}

}  // namespace

cudaError_t lc_launch_disorder(const lc_system *system, const lc_disorder *disorder,
                               double *epsilon, int blocks, cudaStream_t stream) {
  LC_LAUNCH(draw_disorder, dim3(blocks), dim3(LC_BLOCK_THREADS), 0, stream, *system, *disorder,
            epsilon);
  return cudaGetLastError();
}
