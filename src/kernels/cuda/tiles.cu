// For windows too large for a block, and for periodic lattices: each block takes a tile with a halo
// through several stages, from one copy of the state into another.
#include "kernels/cuda/stages.cuh"

namespace {

struct Shared {
  Mailboxes boxes;
  lc_device_program program;
};

template <lc_split Split, class P>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    tile_pass(const __grid_constant__ lc_device_batch batch,
              const __grid_constant__ lc_device_program program, lc_selection slots, lc_pass pass) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  const lc_window &window = batch.track[slot].window;
  const int halo = lc_halo(Split, P::kDimensions);
  const int core = lc_tile_core(Split, P::kDimensions);
  constexpr int kFar = 3 << 28;  // past any lattice, and safe to add to
  const lc_window without_walls = {{0, P::kDimensions == 1 ? 0 : -kFar, -kFar}, {1, kFar, kFar}};
  Shared &shared = *static_cast<Shared *>(shared_memory());
  Exchange<P::kDimensions> exchange(&shared.boxes, LC_BEYOND_TILE);
  const lc_device_program &stages = nearest_copy<P>(program, shared.program);
  if (P::kDimensions == 1) __syncthreads();
  for (int tile = static_cast<int>(blockIdx.x); tile < lc_tiles(window, core);
       tile += static_cast<int>(gridDim.x)) {
    lc_window part = tile_of(window, tile, core);
    if (tile > 0) {
      LC_STEPPING_PATH();
    }
    P patch;
    patch.place(P::kDimensions == 1 ? 0 : part.lo[LC_ROW] - halo, part.lo[LC_COLUMN] - halo,
                batch.system.periodic ? without_walls : window);
    patch.load(sites_of(batch, slot, pass.from_copy),
               batch.system.periodic ? &batch.system : nullptr);
    apply_stages<Split>(patch, exchange, stages, pass.first_stage, pass.stages);
    patch.store(sites_of(batch, slot, pass.to_copy), tile_of(window, tile, core));
  }
}

template <lc_split Split, class P>
struct TilePass {
  static auto get() { return tile_pass<Split, P>; }
};

}  // namespace

cudaError_t lc_launch_pass(const lc_device_batch *batch, const lc_device_program *program,
                           lc_selection slots, lc_pass pass, lc_window largest,
                           cudaStream_t stream) {
  int dimensions = batch->system.dimensions;
  auto kernel = dimensions == 1 ? kernel_for<TilePass, 1, LC_CHAIN_TILE_RUN>(*batch)
                                : kernel_for<TilePass, LC_PATCH_SIDE, LC_PATCH_SIDE>(*batch);
  if (batch->system.power.kind != LC_SIGMA_TWO)
    kernel = kernel_for<TilePass, 1, LC_CHAIN_TILE_RUN, true>(*batch);
  dim3 grid(lc_tiles(largest, lc_tile_core(batch->split, dimensions)), slots.count);
  LC_LAUNCH(kernel, grid, dim3(LC_BLOCK_THREADS), sizeof(Shared), stream, *batch, *program, slots,
            pass);
  return cudaGetLastError();
}
