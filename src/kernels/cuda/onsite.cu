// The on-site map by itself, between cuBLAS's products.
#include "kernels/cuda/device.cuh"
#include "kernels/model/trig.h"

namespace {

__global__ void turn_sites(const __grid_constant__ lc_device_batch batch, lc_stage stage,
                           lc_selection slots, const double *from, int to_copy) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites target = sites_of(batch, slot, to_copy);
  Sites source = target;
  source.fields = const_cast<double *>(from) + target.count * slot * lc_field_count(&batch.system);
  size_t i = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x;
  if (i >= target.count) return;
  LC_STEPPING_PATH();
  lc_site x = source.get(0, i);
  lc_turn turn = lc_turn_any(lc_frequency(target.epsilon[i], x, stage.half_beta) * stage.turns, 1);
  lc_site turned = lc_rotate(x, turn);
  if (batch.system.tangent)
    target.put(1, i, lc_rotate_tangent(source.get(1, i), x, turned, turn, stage.twist));
  target.put(0, i, turned);
}

}  // namespace

cudaError_t lc_launch_onsite(const lc_device_batch *batch, const lc_stage *stage,
                             lc_selection slots, const double *from, int to_copy,
                             cudaStream_t stream) {
  dim3 grid((lc_lattice_sites(&batch->system) + LC_BLOCK_THREADS - 1) / LC_BLOCK_THREADS,
            slots.count);
  LC_LAUNCH(turn_sites, grid, dim3(LC_BLOCK_THREADS), 0, stream, *batch, *stage, slots, from,
            to_copy);
  return cudaGetLastError();
}
