// The bond split with a thread for each cell: a square of a sheet, or a cube of a block. Bonds
// along different axes commute, so a bond map acts on each cell by itself, in place. A stage is two
// launches: the odd cells; and the even cells' closing bonds, on-site map and next opening bonds.
#include "kernels/cuda/turn.cuh"

namespace {

struct Bonds {
  double tan_h, lone;
};

// What a launch does to each cell, in this order.
struct CellMaps {
  int parity;
  Bonds first;
  bool turns, bonds_again;
  lc_stage stage;
  Bonds again;
};

// The cells of one parity, counted along each axis. With walls, the outermost may stick out.
LC_INLINE lc_window cells_of(const lc_system *system, lc_window window, int parity) {
  lc_window cells = {{0, 0, 0}, {1, 1, 1}};
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    int extent = lc_window_extent(window, axis);
    if (axis >= lc_first_axis(system))
      cells.hi[axis] = (extent + 1 + (parity && !system->periodic)) / 2;
  }
  return cells;
}

// Bit b of a corner's number is its place along the axis LC_COLUMN - b.
template <int Dimensions, int Fields>
struct Cell {
  static constexpr int kCorners = 1 << Dimensions;
  lc_site site[Fields][kCorners];
  int end[Dimensions][2];
  bool inside[Dimensions][2];

  __device__ __forceinline__ Cell(const lc_system &system, const lc_window &window,
                                  lc_position cell, int parity) {
    LC_UNROLL
    for (int k = 0; k < 2 * Dimensions; k++) {
      int axis = LC_COLUMN - k / 2;
      int at = window.lo[axis] + 2 * cell.at[axis] - parity + k % 2;
      end[k / 2][k % 2] = at = system.periodic && at < 0 ? system.size[axis] - 1 : at;
      inside[k / 2][k % 2] = at >= window.lo[axis] && at < window.hi[axis];
    }
  }

  // Calls visit(corner, index) for the corners within the window.
  template <class Visit>
  __device__ __forceinline__ void for_each_corner(const Sites &sites, Visit visit) const {
    LC_UNROLL
    for (int corner = 0; corner < kCorners; corner++) {
      lc_position position = {};
      bool exists = true;
      LC_UNROLL
      for (int b = 0; b < Dimensions; b++) {
        position.at[LC_COLUMN - b] = end[b][corner >> b & 1];
        exists = exists && inside[b][corner >> b & 1];
      }
      if (exists) visit(corner, sites.index(position));
    }
  }

  // Along an axis where the wall cuts the cell, its sites have no partner and are scaled instead.
  __device__ __forceinline__ void bond(Bonds bonds) {
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) {
      bool joined = inside[b][0] && inside[b][1];
      LC_UNROLL
      for (int k = 0; k < Fields * kCorners; k++) {
        int corner = k % kCorners;
        lc_site &x = site[k / kCorners][corner];
        if (!joined) x = lc_site_scale(x, bonds.lone);
        if (joined && (corner >> b & 1) == 0)
          lc_bond_both(&x, &site[k / kCorners][corner | 1 << b], bonds.tan_h);
      }
    }
  }
};

template <int Dimensions, int Fields>
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    bond_cells(const __grid_constant__ lc_device_batch batch, const __grid_constant__ CellMaps maps,
               lc_selection slots, int copy) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites sites = sites_of(batch, slot, copy);
  lc_window window = batch.track[slot].window;
  for_each_site_in_grid(cells_of(&batch.system, window, maps.parity), [&](lc_position place) {
    LC_STEPPING_PATH();
    Cell<Dimensions, Fields> cell(batch.system, window, place, maps.parity);
    LC_UNROLL
    for (int k = 0; k < Fields * cell.kCorners; k++)
      cell.site[k % Fields][k / Fields] = lc_site_zero();
    cell.for_each_corner(sites, [&](int corner, size_t i) {
      LC_UNROLL
      for (int f = 0; f < Fields; f++) cell.site[f][corner] = sites.get(f, i);
    });
    cell.bond(maps.first);
    if (maps.turns) {
      cell.for_each_corner(sites, [&](int corner, size_t i) {
        turn_site(batch.system.power, maps.stage, sites.epsilon[i], cell.site[0][corner],
                  Fields == 2 ? &cell.site[Fields - 1][corner] : nullptr);
      });
    }
    if (maps.bonds_again) cell.bond(maps.again);
    // Adding 0 clears the sign of a zero, which would depend on where a run was cut.
    cell.for_each_corner(sites, [&](int corner, size_t i) {
      LC_UNROLL
      for (int f = 0; f < Fields; f++)
        sites.put(f, i, {cell.site[f][corner].q + 0.0, cell.site[f][corner].p + 0.0});
    });
  });
}

Bonds bonds_of(const lc_stage *stage, int hop) {
  return stage ? Bonds{stage->hop[hop], stage->lone[hop]} : Bonds{};
}

cudaError_t launch(const lc_device_batch &batch, const CellMaps &maps, lc_selection slots, int copy,
                   lc_window largest, cudaStream_t stream) {
  const lc_system &system = batch.system;
  auto kernel = system.dimensions == 3 ? (system.vectors ? bond_cells<3, 2> : bond_cells<3, 1>)
                                       : (system.vectors ? bond_cells<2, 2> : bond_cells<2, 1>);
  LC_LAUNCH(kernel, grid_for(lc_window_sites(cells_of(&system, largest, maps.parity)), slots),
            dim3(LC_BLOCK_THREADS), 0, stream, batch, maps, slots, copy);
  return cudaGetLastError();
}

}  // namespace

cudaError_t lc_launch_first_bonds(const lc_device_batch *batch, const lc_stage *stage,
                                  lc_selection slots, int copy, lc_window largest,
                                  cudaStream_t stream) {
  return launch(*batch, {0, bonds_of(stage, 0), false, false, {}, {}}, slots, copy, largest,
                stream);
}

cudaError_t lc_launch_bond_stage(const lc_device_batch *batch, const lc_stage *stage,
                                 const lc_stage *next, lc_selection slots, int copy,
                                 lc_window largest, cudaStream_t stream) {
  cudaError_t code =
      launch(*batch, {1, bonds_of(stage, 1), false, false, {}, {}}, slots, copy, largest, stream);
  if (code != cudaSuccess) return code;
  return launch(*batch, {0, bonds_of(stage, 2), true, next != nullptr, *stage, bonds_of(next, 0)},
                slots, copy, largest, stream);
}
