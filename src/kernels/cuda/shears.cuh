// The hops of the three-part split and the kick of DKG, on a patch.
#ifndef LC_SHEARS_CUH
#define LC_SHEARS_CUH

#include "kernels/cuda/exchange.cuh"

// A shear changes one coordinate of each site by what the other one is on its neighbours.
// The hops B (MovesQ) and C:
template <bool MovesQ>
struct Hop {
  double h;
  LC_DEVICE double source(const lc_site &site) { return MovesQ ? site.p : site.q; }
  template <class P>
  __device__ __forceinline__ void move(P &patch, int field, int i, double around) const {
    double &moved = MovesQ ? patch.site[field][i].q : patch.site[field][i].p;
    moved = lc_shear(moved, around, h);
  }
};

struct Kick {
  double h, coupling;
  const lc_power &power;
  LC_DEVICE double source(const lc_site &site) { return site.q; }
  template <class P>
  __device__ __forceinline__ void move(P &patch, int field, int i, double around) const {
    lc_site &x = patch.site[field][i];
    double stiffness = lc_dkg_stiffness(patch.epsilon[i], P::kDimensions, coupling);
    double q = patch.site[0][i].q;
    double boost = P::boost(power, q * q);
    double force = field == 0 ? lc_dkg_force(stiffness, q, boost, around, coupling)
                              : lc_dkg_force_tangent(stiffness, q, boost, x.q, around, coupling,
                                                     P::kAnySigma ? power.sigma : 2);
    x.p = lc_shear(x.p, force, h);
  }
};

template <class P>
LC_DEVICE void rare_clear_outside(P &patch, int field) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int i = 0; i < P::kSites; i++) {
    if (!patch.holds(i)) patch.site[field][i] = lc_site_zero();
  }
}

template <bool Ragged, class Map, class P>
LC_DEVICE void shear_chain(P &patch, Exchange<1> &exchange, Map map) {
  double before[P::kFields];
  double after[P::kFields];
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    before[f] = Map::source(patch.site[f][0]);
    after[f] = Map::source(patch.site[f][P::kSites - 1]);
  }
  exchange.through_memory(before, after);

  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    lc_site *x = patch.site[f];
    LC_UNROLL
    for (int i = 0; i < P::kSites; i++) {
      double left = i > 0 ? Map::source(x[i - 1]) : before[f];
      double right = i + 1 < P::kSites ? Map::source(x[i + 1]) : after[f];
      map.move(patch, f, i, left + right);
    }
  }
  if (Ragged && patch.ragged) {
    LC_UNROLL
    for (int f = 0; f < P::kFields; f++) rare_clear_outside(patch, f);
  }
}

template <bool Ragged, class Map, class P>
LC_DEVICE void shear_sheet(P &patch, int field, Exchange<2> &exchange, Map map) {
  constexpr int kSide = P::kColumns;
  lc_site *x = patch.site[field];
  double above[kSide];
  double below[kSide];
  double before[kSide];
  double after[kSide];
  LC_UNROLL
  for (int k = 0; k < kSide; k++) {
    above[k] = Map::source(x[k]);
    below[k] = Map::source(x[P::kSites - kSide + k]);
    before[k] = Map::source(x[k * kSide]);
    after[k] = Map::source(x[k * kSide + kSide - 1]);
    exchange.along_row(before[k], after[k]);
  }
  exchange.through_memory(above, below);
  if (!patch.live) return;
  LC_UNROLL
  for (int i = 0; i < P::kSites; i++) {
    int row = i / kSide;
    int column = i % kSide;
    double left = column > 0 ? Map::source(x[i - 1]) : before[row];
    double right = column + 1 < kSide ? Map::source(x[i + 1]) : after[row];
    double up = row > 0 ? Map::source(x[i - kSide]) : above[column];
    double down = row + 1 < kSide ? Map::source(x[i + kSide]) : below[column];
    map.move(patch, field, i, (left + right) + (up + down));
  }
  if (Ragged && patch.ragged) rare_clear_outside(patch, field);
}

template <bool Ragged, class Map, class P>
LC_DEVICE void shear(P &patch, Exchange<P::kDimensions> &exchange, Map map) {
  if constexpr (P::kDimensions == 1) {
    shear_chain<Ragged>(patch, exchange, map);
  } else {
    LC_UNROLL
    for (int f = 0; f < P::kFields; f++) shear_sheet<Ragged>(patch, f, exchange, map);
  }
}

#endif
