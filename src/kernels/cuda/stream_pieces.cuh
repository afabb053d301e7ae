// How the streaming kernel shares out its work. The layers of all the tiles of all the slots form
// one long line, and each block takes an equal part of it. So every multiprocessor has the same to
// do, whatever the number of realizations and however their windows differ.
#ifndef LC_STREAM_PIECES_CUH
#define LC_STREAM_PIECES_CUH

#include "kernels/cuda/cell_memory.cuh"

// A cell of a tile. Arrays are in the order of a cell's axes, so their
// last entry is for the axis along which the block streams.
template <int Dimensions>
struct Place {
  int at[Dimensions];
};

// All that the stages need to know of an even cell, and of the odd one just before it. It is found
// once, when the cell is loaded, and waits with it in shared memory.
struct alignas(LC_CELL_LABEL_BYTES) Label {
  static constexpr unsigned kNever = 255;
  // From the highest byte: the distance of the even and of the odd cell from the core, and then the
  // walls of each. What happens in a cell moves one cell a stage, so the halo narrows as fast.
  unsigned bytes = ~0U;
  unsigned first_pair = 0;  // in global memory

  template <int Dimensions>
  __device__ __forceinline__ Walls<Dimensions> walls(int odd) const {
    return Walls<Dimensions>(bytes >> (8 - 8 * odd));
  }
  // Whether the core can still feel the cell, with so many stages to come.
  __device__ __forceinline__ bool matters(int odd, unsigned stages) const {
    return bytes << 8 * odd < (stages + 1) << 24;
  }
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
  // As distances between slots: the ring's length, and for each corner of an odd cell but the top,
  // how far back the even cell lies that has it.
  alignas(16) unsigned ring_length;
  unsigned back[(1 << Dimensions) - 1];
  unsigned inverse[kAlong];  // of `cells`, in units of 2^-32 and rounded down
  int length;                // the cells that pass until the last stage is through
  int64_t next, end;         // what is left of the block's part of the line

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
      // The quotient is right, or one too small.
      const auto quotient = static_cast<unsigned>(uint64_t{number} * inverse[b] >> 32);
      const int rest = static_cast<int>(number - quotient * cells[b]);
      const bool carries = rest >= cells[b];
      place.at[b] = carries ? rest - cells[b] : rest;
      number = quotient + carries;
    }
    place.at[Dimensions - 1] = static_cast<int>(number);
    return place;
  }

  // The cell `lag` places earlier.
  __device__ __forceinline__ Place<Dimensions> before(Place<Dimensions> place) const {
    int borrowed = 0;
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) {
      place.at[b] -= 1 + borrowed;
      borrowed = b < kAlong && place.at[b] < 0;
      if (borrowed) place.at[b] += cells[b];
      // A tile one cell across is passed twice.
      if (Dimensions == 3 && b == 1 && place.at[b] < 0) {
        place.at[b] += cells[b];
        borrowed++;
      }
    }
    return place;
  }

  // A row's first odd cell has half of its sites in the row before. Unless it is at a wall, it is
  // of no use here, and so serves as the last of that row. The same goes for a layer's first row.
  __device__ __forceinline__ Place<Dimensions> odd_place(Place<Dimensions> place) const {
    LC_UNROLL
    for (int b = 0; b < kAlong; b++) {
      if (place.at[b] < (start[b] != 0)) {
        place.at[b] += cells[b];
        place.at[b + 1]--;
      }
    }
    return place;
  }

  // The bytes of a label for the even cell at a place, or for the odd one just before it.
  __device__ __forceinline__ unsigned describe(const Place<Dimensions> &place, int odd) const {
    int first[Dimensions];
    int distance = 0;
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) {
      first[b] = start[b] + 2 * place.at[b] - odd;
      distance = max(distance, max(core_lo[b] - place.at[b], place.at[b] + 1 - odd - core_hi[b]));
    }
    const Walls<Dimensions> walls(first, extent);
    constexpr int kNever = Label::kNever;
    const unsigned capped = walls.hold_any() ? min(distance, +kNever) : kNever;
    return (walls.outside | capped << 16) << (8 - 8 * odd);
  }

  __device__ __forceinline__ Label label_of(unsigned number, const lc_device_batch &batch) const {
    const Place<Dimensions> place = place_of(number);
    return {describe(place, 0) | describe(odd_place(place), 1),
            pair_number(batch, site_of(place, batch.system))};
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

template <int Dimensions>
LC_DEVICE void lay_out_ring(const lc_pass &pass, Piece<Dimensions> &piece) {
  piece.ring_length = (block_threads() + pass.stages * piece.lag()) * kSlotStep;
  const int stride[LC_AXES] = {1, piece.cells[0], piece.layer()};
  LC_UNROLL
  for (int corner = 0; corner + 1 < 1 << Dimensions; corner++) {
    int cells = 0;
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) cells += corner >> b & 1 ? 0 : stride[b];
    piece.back[corner] = cells * kSlotStep;
  }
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
      piece.inverse[b] = UINT32_MAX / piece.cells[b];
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
    lay_out_ring(pass, piece);
    piece.length = piece.core_hi[Dimensions - 1] * piece.layer() + pass.stages * piece.lag();
  }
}

#endif
