// Cells in global memory, and in shared memory, where their sites change threads.
#ifndef LC_CELL_MEMORY_CUH
#define LC_CELL_MEMORY_CUH

#include "kernels/cuda/cell.cuh"

// Calls visit(corner, index, exists) for each pair of an even cell's sites along a row.
// Neighbouring lanes have neighbouring pairs, and a pair is one aligned access. The
// cell's first site must be inside the window. A pair outside it gets the index of one inside, so
// that loads need no condition. A pair's second site may be the zero that pads the row.
template <int Dimensions, class Visit>
LC_DEVICE void for_each_pair(const Sites &sites, lc_position first, const Walls<Dimensions> &walls,
                             Visit visit) {
  const size_t start = sites.index(first);
  LC_UNROLL
  for (int corner = 0; corner < 1 << Dimensions; corner += 2) {
    size_t offset = sites.index({{corner >> 2, corner >> 1 & 1, 0}});
    bool exists = corner == 0 || walls.holds(corner);
    visit(corner, start + (exists ? offset : 0), exists);
  }
}

LC_DEVICE Pair load_pair(const lc_scalar *first) {
  return load_if(true, reinterpret_cast<const Pair *>(first));
}

template <class C>
LC_DEVICE void load_epsilon(C &cell, const Sites &sites, lc_position first,
                            const Walls<C::kDimensions> &walls) {
  if (C::kSeries) return;
  for_each_pair(sites, first, walls, [&](int corner, size_t i, bool) {
    Pair pair = load_pair(sites.epsilon + i);
    cell.epsilon[corner] = pair.x;
    cell.epsilon[corner + 1] = pair.y;
  });
}

template <class C>
LC_DEVICE void load_cell(C &cell, const Sites &sites, lc_position first,
                         const Walls<C::kDimensions> &walls) {
  for_each_pair(sites, first, walls, [&](int corner, size_t i, bool) {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      Pair q = load_pair(sites.array(f, 0) + i);
      Pair p = load_pair(sites.array(f, 1) + i);
      cell.site[f][corner] = {q.x, p.x};
      cell.site[f][corner + 1] = {q.y, p.y};
    }
  });
}

template <class C>
LC_DEVICE void store_cell(C &cell, const Sites &sites, lc_position first,
                          const Walls<C::kDimensions> &walls) {
  if (!walls.inside[0][1]) correct_at_wall<0, 1, false>(cell, {});  // the site that pads a row
  for_each_pair(sites, first, walls, [&](int corner, size_t i, bool exists) {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      const lc_site *x = cell.site[f] + corner;
      store_if(exists, reinterpret_cast<Pair *>(sites.array(f, 0) + i), {x[0].q, x[1].q});
      store_if(exists, reinterpret_cast<Pair *>(sites.array(f, 1) + i), {x[0].p, x[1].p});
    }
  });
}

// Even cells in shared memory. They are interleaved, so that a warp's accesses meet no bank twice.
template <class C, bool WithEpsilon>
class SharedCells {
 public:
  __device__ __forceinline__ explicit SharedCells(Pair *memory) : memory_(memory) {}

  // `own` is a corner of the thread's cell, and `corner` the same site in the even cell at `place`.
  __device__ __forceinline__ void put(const C &cell, int own, int place, int corner) const {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++)
      at(place, f * C::kCorners + corner) = {cell.site[f][own].q, cell.site[f][own].p};
  }
  __device__ __forceinline__ void get(C &cell, int own, int place, int corner) const {
    LC_UNROLL
    for (int f = 0; f < C::kFields; f++) {
      Pair site = at(place, f * C::kCorners + corner);
      cell.site[f][own] = {site.x, site.y};
    }
  }

  __device__ __forceinline__ void put_epsilon(const C &cell, int place) const {
    LC_UNROLL
    for (int k = 0; k < C::kCorners; k += 2)
      at(place, kSiteEntries + k / 2) = {cell.epsilon[k], cell.epsilon[k + 1]};
  }
  __device__ __forceinline__ void get_epsilon(C &cell, int place) const {
    LC_UNROLL
    for (int k = 0; k < C::kCorners; k += 2) {
      Pair pair = at(place, kSiteEntries + k / 2);
      cell.epsilon[k] = pair.x;
      cell.epsilon[k + 1] = pair.y;
    }
  }

 private:
  static constexpr int kSiteEntries = C::kFields * C::kCorners;
  static constexpr int kEntries = kSiteEntries + (WithEpsilon ? C::kCorners / 2 : 0);
  __device__ __forceinline__ Pair &at(unsigned place, int entry) const {
    return (memory_ + (place / kBankedPairs * kBankedPairs * kEntries +
                       place % kBankedPairs))[entry * kBankedPairs];
  }
  Pair *memory_;
};

// The site that a thread's old and new cell share stays in its registers, under another number.
template <class C>
LC_DEVICE void keep_site(C &cell, int old_corner, int new_corner) {
  LC_UNROLL
  for (int f = 0; f < C::kFields; f++) cell.site[f][new_corner] = cell.site[f][old_corner];
}

#endif
