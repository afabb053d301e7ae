// Cells in global memory, and in shared memory, where their sites change threads.
#ifndef LC_CELL_MEMORY_CUH
#define LC_CELL_MEMORY_CUH

#include "kernels/cuda/cell.cuh"

// An array's pairs of sites along the rows are numbered in 32 bits, which makes an address one
// instruction. lc_family_of sends a lattice with more of them to other kernels.
LC_DEVICE unsigned pair_number(const lc_device_batch &batch, lc_position site) {
  const auto row =
      static_cast<unsigned>(site.at[LC_PLANE]) * batch.system.size[LC_ROW] + site.at[LC_ROW];
  return row * (static_cast<unsigned>(batch.pitch) / 2) +
         static_cast<unsigned>(site.at[LC_COLUMN]) / 2;
}

// Calls visit(corner, number, exists) for each pair of an even cell's sites along a row.
// Neighbouring lanes have neighbouring pairs, and a pair is one aligned access. The
// cell's first pair must be inside the window. A pair outside it gets the number of one inside, so
// that loads need no condition. A pair's second site may be the zero that pads the row.
template <int Dimensions, class Visit>
LC_DEVICE void for_each_pair(const lc_device_batch &batch, unsigned first,
                             const Walls<Dimensions> &walls, Visit visit) {
  LC_UNROLL
  for (int corner = 0; corner < 1 << Dimensions; corner += 2) {
    unsigned offset = pair_number(batch, {{corner >> 2, corner >> 1 & 1, 0}});
    bool exists = corner == 0 || walls.holds(corner);
    visit(corner, first + (exists ? offset : 0), exists);
  }
}

LC_DEVICE Pair load_pair(const lc_scalar *array, unsigned number) {
  return load_if(true, reinterpret_cast<const Pair *>(array) + number);
}

// The compiler would split a plain store in two, wherever that spares it moving registers.
// NOLINTNEXTLINE(performance-unnecessary-value-param): only the emulator's pairs cost to copy.
LC_DEVICE void store_pair_if(bool wanted, lc_scalar *array, unsigned number, Pair pair) {
  Pair *to = reinterpret_cast<Pair *>(array) + number;
  LC_NOTE_ACCESS(to, wanted);
  if (wanted) __stwb(to, pair);
}

template <class C>
LC_DEVICE void load_epsilon(C &cell, const lc_device_batch &batch, const Sites &sites,
                            unsigned first, const Walls<C::kDimensions> &walls) {
  if (C::kSeries) return;
  for_each_pair(batch, first, walls, [&](int corner, unsigned number, bool) {
    Pair pair = load_pair(sites.epsilon, number);
    cell.epsilon[corner] = pair.x;
    cell.epsilon[corner + 1] = pair.y;
  });
}

template <class C>
LC_DEVICE void load_cell(C &cell, const lc_device_batch &batch, const Sites sites, unsigned first,
                         const Walls<C::kDimensions> &walls) {
  for_each_pair(batch, first, walls, [&](int corner, unsigned number, bool) {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      Pair q = load_pair(sites.array(f, 0), number);
      Pair p = load_pair(sites.array(f, 1), number);
      cell.site[f][corner] = {q.x, p.x};
      cell.site[f][corner + 1] = {q.y, p.y};
    }
  });
}

// `sites` is a copy, since the compiler would read one in shared memory anew after each store.
template <class C>
LC_DEVICE void store_cell(C &cell, const lc_device_batch &batch, const Sites sites, unsigned first,
                          const Walls<C::kDimensions> &walls) {
  if (!walls.inside(0, 1)) correct_at_wall<0, 1, false>(cell, {});  // the site that pads a row
  for_each_pair(batch, first, walls, [&](int corner, unsigned number, bool exists) {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      const lc_site *x = cell.site[f] + corner;
      store_pair_if(exists, sites.array(f, 0), number, {x[0].q, x[1].q});
      store_pair_if(exists, sites.array(f, 1), number, {x[0].p, x[1].p});
    }
  });
}

// From one cell's slot in shared memory to the next. Counting in bytes spares each address a shift.
constexpr unsigned kSlotStep = sizeof(Pair);

// Even cells at the start of shared memory. They are interleaved, so that a warp's accesses meet no
// bank twice.
template <class C, bool WithEpsilon>
class SharedCells {
 public:
  LC_DEVICE unsigned bytes_of(unsigned cells) {
    return (cells + kBankedPairs - 1) / kBankedPairs * kBankedPairs * kEntries * kSlotStep;
  }

  LC_DEVICE unsigned address_of(unsigned slot) {
    constexpr unsigned kGroup = kBankedPairs * kSlotStep;
    return slot + slot / kGroup * kGroup * (kEntries - 1);
  }

  // `own` is a corner of the thread's cell, and `corner` the same site in the even cell at
  // `address`.
  __device__ __forceinline__ void put(const C &cell, int own, unsigned address, int corner) const {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++)
      at(address, f * C::kCorners + corner) = {cell.site[f][own].q, cell.site[f][own].p};
  }
  __device__ __forceinline__ void get(C &cell, int own, unsigned address, int corner) const {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      Pair site = at(address, f * C::kCorners + corner);
      cell.site[f][own] = {site.x, site.y};
    }
  }

  __device__ __forceinline__ void put_epsilon(const C &cell, unsigned address) const {
    LC_UNROLL
    for (int k = 0; k < C::kCorners; k += 2)
      at(address, kSiteEntries + k / 2) = {cell.epsilon[k], cell.epsilon[k + 1]};
  }
  __device__ __forceinline__ void get_epsilon(C &cell, unsigned address) const {
    LC_UNROLL
    for (int k = 0; k < C::kCorners; k += 2) {
      Pair pair = at(address, kSiteEntries + k / 2);
      cell.epsilon[k] = pair.x;
      cell.epsilon[k + 1] = pair.y;
    }
  }

 private:
  static constexpr int kSiteEntries = C::kFields * C::kCorners;
  static constexpr int kEntries = kSiteEntries + (WithEpsilon ? C::kCorners / 2 : 0);
  __device__ __forceinline__ Pair &at(unsigned address, int entry) const {
    return shared_part<Pair>(address)[entry * kBankedPairs];
  }
};

// The site that a thread's old and new cell share stays in its registers, under another number.
template <class C>
LC_DEVICE void keep_site(C &cell, int old_corner, int new_corner) {
  LC_UNROLL
  for (int f = 0; f < C::kFields; f++) cell.site[f][new_corner] = cell.site[f][old_corner];
}

#endif
