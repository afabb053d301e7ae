// A cell is two sites along each axis: a pair, a square or a cube. Every bond of the lattice lies
// either in an even cell, which starts on even sites, or in an odd one. So a stage of any split is
// three steps that each act on one cell alone: open the even cells, move the odd ones, and close
// the even ones, which includes the on-site map. Between them the sites change threads.
#ifndef LC_CELL_CUH
#define LC_CELL_CUH

#include "kernels/cuda/series.cuh"

// Bit b of a corner's number is its place along the axis LC_COLUMN - b. Arrays with an entry for
// each dimension have that order too.
template <int Dimensions, int Fields, bool AnySigma, bool Series = false, class Real = lc_scalar>
struct Cell : HeldSites<1 << Dimensions, Fields, AnySigma, Series, Real> {
  static constexpr int kDimensions = Dimensions, kCorners = 1 << Dimensions, kTop = kCorners - 1;
};

// Which of a cell's sites are inside the window.
template <int Dimensions>
struct Walls {
  static constexpr unsigned kAllSides = (1U << 2 * Dimensions) - 1, kLowSides = kAllSides / 3;
  unsigned outside = 0;  // two bits for each axis: the cell's low side, and its high side

  __device__ __forceinline__ explicit Walls(unsigned bits) : outside(bits & kAllSides) {}

  // Along each axis, the window has `extent` sites and the cell starts `first` sites into it.
  __device__ __forceinline__ Walls(const int (&first)[Dimensions],
                                   const int (&extent)[Dimensions]) {
    LC_UNROLL
    for (int k = 0; k < 2 * Dimensions; k++) {
      if (static_cast<unsigned>(first[k / 2] + k % 2) >= static_cast<unsigned>(extent[k / 2]))
        outside |= 1U << k;
    }
  }

  __device__ __forceinline__ bool inside(int b, int side) const {
    return (outside & 1U << (2 * b + side)) == 0;
  }
  __device__ __forceinline__ bool holds(int corner) const {
    unsigned sides = 0;
    LC_UNROLL
    for (int b = 0; b < Dimensions; b++) sides |= 1U << (2 * b + (corner >> b & 1));
    return (outside & sides) == 0;
  }
  __device__ __forceinline__ bool cut() const { return outside != 0; }
  __device__ __forceinline__ bool hold_any() const {
    return (outside & outside >> 1 & kLowSides) == 0;
  }
};

// A wall across axis B leaves one side of the cell outside. Those sites may hold anything, and
// become zero. A bond then leaves their partners as they are, so these are scaled by its 1 / cos h
// here.
template <int B, int Outside, bool Scales, class C>
LC_DEVICE void correct_at_wall(C &cell, lc_factor lone) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int k = 0; k < C::kFields * C::kCorners; k++) {
    lc_site &x = cell.site[k / C::kCorners][k % C::kCorners];
    bool outside = (k % C::kCorners >> B & 1) == Outside;
    x = outside ? lc_site_zero() : Scales ? lc_site_times(x, lone) : x;
  }
}

// Windows start on even sites, so only an odd cell can stick out below one.
template <bool Odd, bool Scales, int B = 0, class C>
LC_DEVICE void correct_at_walls(C &cell, const Walls<C::kDimensions> &walls, lc_factor lone) {
  if constexpr (Odd) {
    if (!walls.inside(B, 0)) correct_at_wall<B, 0, Scales>(cell, lone);
  }
  if (!walls.inside(B, 1)) correct_at_wall<B, 1, Scales>(cell, lone);
  if constexpr (B + 1 < C::kDimensions) correct_at_walls<Odd, Scales, B + 1>(cell, walls, lone);
}

// Few warps have such a cell, and hardly any an even one.
template <bool Odd, bool Scales, class C>
LC_DEVICE void correct_cut_cell(C &cell, const Walls<C::kDimensions> &walls,
                                const lc_factor &lone = {}) {
  LC_STEPPING_PATH();
  correct_at_walls<Odd, Scales>(cell, walls, lone);
}

template <int Hop, class C>
LC_DEVICE void bond_cell(C &cell, const Walls<C::kDimensions> &walls, const lc_stage &stage) {
  const lc_scalar tan_h = stage.hop[Hop];
  if (walls.cut()) correct_cut_cell<Hop == 1, true>(cell, walls, stage.lone[Hop]);
  LC_UNROLL
  for (int f = 0; f < C::kFields; f++) {
    LC_UNROLL
    for (int k = 0; k < C::kDimensions * C::kCorners; k++) {
      int b = k / C::kCorners;
      int corner = k % C::kCorners;
      if ((corner >> b & 1) == 0)
        lc_bond_both(&cell.site[f][corner], &cell.site[f][corner | 1 << b], tan_h);
    }
  }
}

// The sum of q or p over a site's neighbours within the cell.
template <bool OfQ, class C>
LC_DEVICE lc_scalar sum_around(const C &cell, int field, int corner) {
  auto of = [&](int b) {
    const lc_site &x = cell.site[field][corner ^ 1 << b];
    return OfQ ? x.q : x.p;
  };
  lc_scalar sum = of(0);
  LC_UNROLL
  for (int b = 1; b < C::kDimensions; b++) sum += of(b);
  return sum;
}

// A shear's even and odd bonds commute, so doing one after the other is exact.
template <bool Odd, bool MovesQ, class C>
LC_DEVICE void shear_cell(C &cell, const Walls<C::kDimensions> &walls, lc_scalar h) {
  if (walls.cut()) correct_cut_cell<Odd, false>(cell, walls);
  LC_UNROLL
  for (int k = 0; k < C::kFields * C::kCorners; k++) {
    lc_site &x = cell.site[k / C::kCorners][k % C::kCorners];
    lc_scalar &moved = MovesQ ? x.q : x.p;
    moved = lc_shear(moved, sum_around<!MovesQ>(cell, k / C::kCorners, k % C::kCorners), h);
  }
}

// The function `parameter` of series.cuh for an even cell, or for the odd one just before it.
// first_site() gives the even cell's first site.
template <int Dimensions, class FirstSite>
LC_DEVICE auto cell_parameters(const lc_device_batch &batch, const int &slot, int odd,
                               FirstSite first_site) {
  return [&batch, &slot, odd, first_site](int array, int corner) {
    const lc_position first = first_site();
    size_t index = 0;
    LC_UNROLL
    for (int axis = LC_AXES - Dimensions; axis < LC_AXES; axis++) {
      const int site = first.at[axis] - odd + (corner >> (LC_COLUMN - axis) & 1);
      index = index * (axis == LC_COLUMN ? batch.pitch : batch.system.size[axis]) +
              site_on_lattice(batch.system, axis, site);
    }
    return parameter_at(batch, slot, array, index);
  };
}

// The kicks of a series' bonds within a cell, from the bond First on. They are numbered axis by
// axis.
template <int First = 0, class C, class Parameter>
LC_DEVICE void pull_within_cell(C &cell, const Walls<C::kDimensions> &walls,
                                const lc_system &system, lc_scalar h, Parameter parameter) {
  constexpr int kAlongAxis = C::kCorners / 2, kGroup = kAlongAxis > 1 ? 2 : 1;
  constexpr int kAxis = First / kAlongAxis, kBit = 1 << kAxis;
  auto lower_corner = [](int k) {
    const int across = First % kAlongAxis + k;
    return across / kBit * 2 * kBit + across % kBit;
  };
  if (!system.free_ends || (walls.inside(kAxis, 0) && walls.inside(kAxis, 1))) {
    lc_scalar bond[C::kFields][kGroup];
    LC_UNROLL
    for (int n = 0; n < C::kFields * kGroup; n++) {
      const lc_site *lower = cell.site[n / kGroup] + lower_corner(n % kGroup);
      bond[n / kGroup][n % kGroup] = lower[kBit].q - lower[0].q;
    }
    find_tensions(
        system.force,
        [&](int array, int k) {
          return parameter(array + C::kDimensions - 1 - kAxis, lower_corner(k));
        },
        bond);
    LC_UNROLL
    for (int n = 0; n < C::kFields * kGroup; n++) {
      lc_site *lower = cell.site[n / kGroup] + lower_corner(n % kGroup);
      lower[0].p = lc_shear(lower[0].p, bond[n / kGroup][n % kGroup], h);
      lower[kBit].p = lc_shear(lower[kBit].p, bond[n / kGroup][n % kGroup], -h);
    }
  }
  if constexpr (First + kGroup < C::kDimensions * kAlongAxis)
    pull_within_cell<First + kGroup>(cell, walls, system, h, parameter);
}

// The three steps. For the three-part split a stage here has only the hops B and C, and the host
// makes two of these out of each of its own. One that lacks the on-site map has the time 0.
template <lc_split Split, class C>
LC_DEVICE void open_even(C &cell, const Walls<C::kDimensions> &walls, const lc_stage &stage) {
  if constexpr (Split == LC_SPLIT_BOND) bond_cell<0>(cell, walls, stage);
  if constexpr (Split == LC_SPLIT_THREE_PART) shear_cell<false, true>(cell, walls, stage.hop[0]);
}

template <lc_split Split, class C, class Parameter>
LC_DEVICE void move_odd(C &cell, const Walls<C::kDimensions> &walls, const lc_system &system,
                        const lc_stage &stage, Parameter parameter) {
  if constexpr (C::kSeries) {
    if (walls.cut()) correct_cut_cell<true, false>(cell, walls);
    pull_within_cell(cell, walls, system, stage.hop[0], parameter);
  } else if constexpr (Split == LC_SPLIT_BOND) {
    bond_cell<1>(cell, walls, stage);
  } else if constexpr (Split == LC_SPLIT_THREE_PART) {
    shear_cell<true, true>(cell, walls, stage.hop[0]);
    shear_cell<true, false>(cell, walls, stage.hop[1]);
  } else {
    shear_cell<true, false>(cell, walls, stage.hop[0] * lc_coupling(&system));
  }
}

template <lc_split Split, class C, class Parameter>
LC_DEVICE void close_even(C &cell, const Walls<C::kDimensions> &walls, const lc_system &system,
                          const lc_device_stage &chosen, Parameter parameter) {
  const lc_stage &stage = chosen.stage;
  if constexpr (C::kSeries) {
    if (walls.cut()) correct_cut_cell<false, false>(cell, walls);
    pull_within_cell(cell, walls, system, stage.hop[0], parameter);
    if (!lc_series_is_zero(&system.force.of[LC_ONSITE]))
      kick_by_series(cell, system.force, stage.hop[0], parameter);
    drift_by_masses(cell, system.force, stage.time, parameter);
  } else if constexpr (Split == LC_SPLIT_DRIFT_KICK) {
    if (walls.cut()) correct_cut_cell<false, false>(cell, walls);
    LC_UNROLL
    for (int corner = 0; corner < C::kCorners; corner++) {
      lc_scalar around[C::kFields];
      LC_UNROLL
      for (int f = 0; f < C::kFields; f++) around[f] = sum_around<true>(cell, f, corner);
      kick_site(cell, corner, around, system, C::kDimensions, stage.hop[0]);
    }
    drift_sites(cell, stage.time);
  } else {
    if constexpr (Split == LC_SPLIT_BOND) bond_cell<2>(cell, walls, stage);
    if constexpr (Split == LC_SPLIT_THREE_PART) shear_cell<false, false>(cell, walls, stage.hop[1]);
    if (Split == LC_SPLIT_BOND || stage.time != 0) turn_sites(cell, system.power, chosen);
  }
}

#endif
