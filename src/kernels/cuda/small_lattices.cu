// Small lattices, several to a block, with a thread for each cell. Its odd cell is the one whose
// top corner is the first site of its even cell, so that site never leaves the thread.
#include "kernels/cuda/cell_memory.cuh"

namespace {

template <lc_split Split, class C>
__global__ void __launch_bounds__(LC_BLOCK_THREADS, 1)
    small_lattices(const __grid_constant__ lc_device_batch batch, lc_device_program program,
                   int together, lc_selection slots, lc_pass pass) {
  LC_STEPPING_PATH();
  const lc_system &system = batch.system;
  const int cells = static_cast<int>(lc_lattice_cells(&system));
  const int lattice = thread_index() / cells;
  const int number = static_cast<int>(blockIdx.x) * together + lattice;
  const int slot = slots.first + min(number, slots.count - 1);
  const lc_track &track = batch.track[slot];
  // A thread with nothing to do still has to come to the barriers.
  const bool works = lattice < together && number < slots.count && is_selected(slots, track);

  lc_position first = {};
  int even_start[C::kDimensions];
  int odd_start[C::kDimensions];
  int extent[C::kDimensions];
  int to_previous[C::kDimensions];  // cell, in threads
  int stride = 1;
  LC_UNROLL
  for (int b = 0; b < C::kDimensions; b++) {
    int axis = LC_COLUMN - b;
    int along = lc_cells_along(system.size[axis], system.periodic);
    int place = thread_index() / stride % along;
    first.at[axis] = 2 * place;
    even_start[b] = 2 * place - track.window.lo[axis];
    odd_start[b] = even_start[b] - !system.periodic;
    extent[b] = works ? lc_window_extent(track.window, axis) : 0;
    to_previous[b] = (place > 0 ? -1 : along - 1) * stride;
    stride *= along;
  }
  const Walls<C::kDimensions> even(even_start, extent);
  const Walls<C::kDimensions> odd(odd_start, extent);
  const SharedCells<C, false> shared{};
  const unsigned own = shared.address_of(thread_index() * kSlotStep);
  auto owner_of = [&](int odd_corner) {
    int owner = thread_index();
    LC_UNROLL
    for (int b = 0; b < C::kDimensions; b++) owner += odd_corner >> b & 1 ? 0 : to_previous[b];
    return shared.address_of(owner * kSlotStep);
  };

  auto parameters = [&](int is_odd) {
    return cell_parameters<C::kDimensions>(batch, slot, is_odd, [&] { return first; });
  };

  C cell = {};
  if (even.hold_any()) {
    load_cell(cell, batch, sites_of(batch, slot, pass.from_copy), pair_number(batch, first), even);
    load_epsilon(cell, batch, sites_of(batch, slot, 0), pair_number(batch, first), even);
  }
  const auto frequency = static_cast<lc_scalar>(track.frequency);
  LC_NO_UNROLL
  for (int index = pass.first_stage, left = pass.stages; left > 0; left--) {
    const lc_device_stage &chosen = *lc_stage_for(program, index, frequency);
    index = index + 1 < program.count ? index + 1 : 0;
    if (even.hold_any()) {
      open_even<Split>(cell, even, chosen.stage);
      LC_UNROLL
      for (int k = 1; k <= C::kTop; k++) shared.put(cell, k, own, k);
    }
    __syncthreads();
    if (odd.hold_any()) {
      keep_site(cell, 0, C::kTop);
      LC_UNROLL
      for (int k = 0; k < C::kTop; k++) shared.get(cell, k, owner_of(k), C::kTop - k);
      move_odd<Split>(cell, odd, system, chosen.stage, parameters(1));
      LC_UNROLL
      for (int k = 0; k < C::kTop; k++) shared.put(cell, k, owner_of(k), C::kTop - k);
    }
    __syncthreads();
    if (even.hold_any()) {
      keep_site(cell, C::kTop, 0);
      LC_UNROLL
      for (int k = 1; k <= C::kTop; k++) shared.get(cell, k, own, k);
      close_even<Split>(cell, even, system, chosen, parameters(0));
    }
  }
  if (even.hold_any())
    store_cell(cell, batch, sites_of(batch, slot, pass.to_copy), pair_number(batch, first), even);
}

template <lc_split Split, int Fields>
struct SmallLattices {
  template <bool Series>
  static auto of(int dimensions) {
    // Only chains have several vectors in a slot.
    if constexpr (Fields <= 2) {
      if (dimensions == 2) return small_lattices<Split, Cell<2, Fields, true, Series>>;
      if (dimensions == 3) return small_lattices<Split, Cell<3, Fields, true, Series>>;
    }
    return small_lattices<Split, Cell<1, Fields, true, Series>>;
  }
  static auto get(const lc_system &system) {
    return system.force.form == LC_FORCE_SERIES
               ? of<Split == LC_SPLIT_DRIFT_KICK>(system.dimensions)
               : of<false>(system.dimensions);
  }
};

// kernel_for asks for the orbit and one vector, and gets so many.
template <int Vectors>
struct Sharing {
  template <lc_split Split, int Fields>
  using Choice = SmallLattices<Split, 1 + Vectors>;
};

auto small_lattices_for(const lc_device_batch &batch) {
#ifndef LC_IN_SINGLE
  static_assert(LC_MOST_SHARING == 3);
  if (batch.system.vectors == 2) return kernel_for<Sharing<2>::Choice>(batch, batch.system);
  if (batch.system.vectors == 3) return kernel_for<Sharing<3>::Choice>(batch, batch.system);
#endif
  return kernel_for<SmallLattices>(batch, batch.system);
}

}  // namespace

cudaError_t LC_FOR_PRECISION(lc_launch_small_lattices)(const lc_device_batch *batch,
                                                       lc_device_program program, int together,
                                                       lc_selection slots, lc_pass pass,
                                                       cudaStream_t stream) {
  int cells = together * static_cast<int>(lc_lattice_cells(&batch->system));
  return launch_with_shared(small_lattices_for(*batch), dim3(lc_divide_up(slots.count, together)),
                            lc_round_up(cells, LC_WARP_THREADS),
                            lc_cell_bytes(&batch->system, cells, false), stream, *batch, program,
                            together, slots, pass);
}
