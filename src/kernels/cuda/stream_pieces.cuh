// How the streaming kernel shares out its work. The layers of all the tiles of all the slots form
// one long line, and each block takes an equal part of it. So every multiprocessor has the same to
// do, whatever the number of realizations and however their windows differ.
#ifndef LC_STREAM_PIECES_CUH
#define LC_STREAM_PIECES_CUH

#include "kernels/cuda/cell.cuh"

// A cell of a tile, or a distance between two. Arrays are in the order of a cell's axes, so their
// last entry is for the axis along which the block streams.
template <int Dimensions>
struct Place {
  int at[Dimensions];
};

// Some layers of one tile.
template <int Dimensions>
struct Piece {
  static constexpr int kAlong = Dimensions - 1;
  bool exists;
  int slot;
  Sites from, to;
  int cells[Dimensions];                         // across the tile
  int origin[Dimensions];                        // the lattice's site at the tile's first cell
  int start[Dimensions], extent[Dimensions];     // the same within the window; the window's sites
  int core_lo[Dimensions], core_hi[Dimensions];  // the tile's cells that get results
  int ring_cells;
  Place<Dimensions> band, ring;  // as distances: a cell for each thread, and ring_cells
  int64_t next, end;             // what is left of the block's part of the line

  __device__ __forceinline__ int layer() const {
    return Dimensions == 2 ? cells[0] : cells[0] * cells[1];
  }
  // How many cells an even one lies before the last odd one that it needs.
  __device__ __forceinline__ int lag() const {
    return 1 + cells[0] + (Dimensions == 2 ? 0 : layer());
  }

  __device__ __forceinline__ Place<Dimensions> place_of(unsigned number) const {
    Place<Dimensions> place;
    LC_UNROLL
    for (int b = 0; b + 1 < Dimensions; b++) {
      place.at[b] = static_cast<int>(number % cells[b]);
      number /= cells[b];
    }
    place.at[Dimensions - 1] = static_cast<int>(number);
    return place;
  }

  // The same as adding the numbers, but with no division.
  __device__ __forceinline__ Place<Dimensions> moved(Place<Dimensions> place,
                                                     const Place<Dimensions> &distance) const {
    bool carries = false;
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) {
      place.at[b] += distance.at[b] + carries;
      carries = b + 1 < Dimensions && place.at[b] >= cells[b];
      if (carries) place.at[b] -= cells[b];
    }
    return place;
  }

  // For the even cell at a place, or the odd one just before it.
  __device__ __forceinline__ Walls<Dimensions> walls_of(const Place<Dimensions> &place,
                                                        int odd) const {
    int first[Dimensions];
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) first[b] = start[b] + 2 * place.at[b] - odd;
    return {first, extent};
  }

  // Whether the core's layers can still feel such a cell, with so many stages to come.
  __device__ __forceinline__ bool matters(const Place<Dimensions> &place, int odd,
                                          int stages) const {
    return (place.at[kAlong] >= core_lo[kAlong] - stages) &
           (place.at[kAlong] < core_hi[kAlong] + stages + odd) & walls_of(place, odd).hold_any();
  }

  // The same across the tile, for an even cell. Skipping work there would only leave lanes idle.
  __device__ __forceinline__ bool reaches_core(const Place<Dimensions> &place, int stages) const {
    bool reaches = true;
    LC_UNROLL
    for (int b = 0; b < kAlong; b++)
      reaches &= (place.at[b] + stages >= core_lo[b]) & (place.at[b] - stages < core_hi[b]);
    return reaches;
  }

  __device__ __forceinline__ lc_position unwrapped_site_of(const Place<Dimensions> &place) const {
    lc_position site = {};
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) site.at[LC_COLUMN - b] = origin[b] + 2 * place.at[b];
    return site;
  }

  __device__ __forceinline__ lc_position site_of(const Place<Dimensions> &place,
                                                 const lc_system &system) const {
    lc_position site = unwrapped_site_of(place);
    if (system.periodic) rare_wrap(site, system);
    return site;
  }

  LC_DEVICE void rare_wrap(lc_position &site, const lc_system &system) {
    LC_UNROLL
    for (int axis = LC_AXES - Dimensions; axis < LC_AXES; axis++)
      site.at[axis] = lc_wrap(site.at[axis], system.size[axis]);
  }
};

// What each cell of a tile's layer adds to the line.
LC_DEVICE int64_t work_per_cell(const lc_stream_tiling &tiling, const lc_stream_shape &shape) {
  return tiling.layers + lc_finishing_layers(&shape);
}

LC_DEVICE int64_t work_of_slot(const lc_stream_tiling &tiling, const lc_stream_shape &shape) {
  return work_per_cell(tiling, shape) * tiling.cells[LC_ROW] * tiling.cells[LC_COLUMN];
}

// The slot whose work includes that place of the line.
LC_DEVICE int slot_at(const lc_device_batch &batch, const lc_selection &slots, int64_t place) {
  int slot = slots.first;
  for (int left = slots.count; left > 1;) {
    int half = left / 2;
    bool later = batch.notes[slot + half - 1].work_end <= place;
    slot += later ? half : 0;
    left = later ? left - half : half;
  }
  return slot;
}

template <int Dimensions>
LC_DEVICE void place_along(int b, lc_tile tile, const lc_system &system, const lc_window &window,
                           Piece<Dimensions> &piece) {
  constexpr int kFar = 1 << 29;  // a periodic lattice has no walls within this many sites
  int axis = LC_COLUMN - b;
  piece.origin[b] = window.lo[axis] + 2 * tile.origin;
  piece.start[b] = system.periodic ? kFar : 2 * tile.origin;
  piece.extent[b] = system.periodic ? INT32_MAX : lc_window_extent(window, axis);
  piece.core_lo[b] = tile.core_lo - tile.origin;
  piece.core_hi[b] = tile.core_hi - tile.origin;
}

// The block's piece after `before`, or its first if that is NULL. One thread calls this.
template <int Dimensions>
LC_DEVICE void find_piece(const lc_device_batch &batch, const lc_stream_shape &shape,
                          const lc_selection &slots, const lc_pass &pass,
                          const Piece<Dimensions> *before, Piece<Dimensions> &piece) {
  const lc_system &system = batch.system;
  const int64_t total = before ? 0 : batch.notes[slots.first + slots.count - 1].work_end;
  piece.next = before ? before->next : total * blockIdx.x / gridDim.x;
  piece.end = before ? before->end : total * (blockIdx.x + 1) / gridDim.x;
  for (piece.exists = false; !piece.exists && piece.next < piece.end;) {
    piece.slot = slot_at(batch, slots, piece.next);
    const lc_window window = batch.track[piece.slot].window;
    const lc_stream_tiling tiling = lc_tile_window(Dimensions, system.periodic, window, &shape);
    // Narrows the slot's part of the line down to a row of tiles, and then to one tile.
    int64_t length = work_of_slot(tiling, shape);
    int64_t start = batch.notes[piece.slot].work_end - length;
    LC_UNROLL
    for (int b = Dimensions - 2; b >= 0; b--) {
      const lc_tiles_along &across = tiling.across[LC_COLUMN - b];
      int64_t per_cell = length / tiling.cells[LC_COLUMN - b];
      int tile = static_cast<int>((piece.next - start) / (per_cell * across.size));
      piece.cells[b] = lc_cells_of_tile(&shape, across, LC_COLUMN - b, tile);
      place_along(b, lc_nth_tile(across, tile), system, window, piece);
      start += tile * per_cell * across.size;
      length = per_cell * piece.cells[b];
    }
    auto layer_at = [&](int64_t place) {
      return min(tiling.layers, static_cast<int>((place - start) / piece.layer()));
    };
    int from = layer_at(piece.next);
    piece.next = min(piece.end, start + length);
    int to = layer_at(piece.next);
    piece.exists = from < to;
    int lead = system.periodic ? pass.stages : min(pass.stages, from);
    place_along(Dimensions - 1, {from - lead, from, to}, system, window, piece);
    piece.from = sites_of(batch, piece.slot, pass.from_copy);
    piece.to = sites_of(batch, piece.slot, pass.to_copy);
    piece.ring_cells = block_threads() + pass.stages * piece.lag();
    piece.band = piece.place_of(block_threads());
    piece.ring = piece.place_of(piece.ring_cells);
  }
}

#endif
