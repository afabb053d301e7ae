// The even, odd and even bonds along one axis of a patch.
#ifndef LC_BONDS_CUH
#define LC_BONDS_CUH

#include "kernels/cuda/exchange.cuh"

// A patch as lines of sites along one axis. The lines of both fields count alike.
template <int Axis, class P>
struct Lines {
  static constexpr int kLength = Axis == LC_ROW ? P::kRows : P::kColumns;
  static constexpr int kPerField = P::kSites / kLength, kCount = kPerField * P::kFields;
  P &patch;

  __device__ __forceinline__ lc_site &at(int line, int k) const {
    int across = line % kPerField;
    return patch.site[line / kPerField]
                     [Axis == LC_ROW ? k * P::kColumns + across : across * P::kColumns + k];
  }
  __device__ __forceinline__ bool inside(int k) const {
    return k >= patch.inside.lo[Axis] && k < patch.inside.hi[Axis];
  }
  __device__ __forceinline__ void scale(int k, double factor) const {
    LC_UNROLL
    for (int line = 0; line < kCount; line++) at(line, k) = lc_site_scale(at(line, k), factor);
  }
};

// A wall within the patch has cut a bond: its inner site had a partner of zero, and lacks only the
// factor 1 / cos h; its outer site must go back to zero.
template <class L>
LC_DEVICE void rare_mend_cut_bonds(const L &lines, int first, double lone) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int k = 0; k < L::kLength; k++) {
    int partner = (k - first) % 2 == 0 ? k + 1 : k - 1;
    bool within = partner >= 0 && partner < L::kLength;
    if (lines.inside(k) && (!within || lines.inside(partner))) continue;
    lines.scale(k, lines.inside(k) ? lone : 0);
  }
}

// The bonds within a patch that start on its sites first, first + 2, ...
template <bool Ragged, class L>
LC_DEVICE void inner_bonds(const L &lines, int first, double tan_h, double lone) {
  LC_UNROLL
  for (int line = 0; line < L::kCount; line++) {
    LC_UNROLL
    for (int k = first; k + 1 < L::kLength; k += 2)
      lc_bond_both(&lines.at(line, k), &lines.at(line, k + 1), tan_h);
  }
  if (Ragged && lines.patch.ragged) rare_mend_cut_bonds(lines, first, lone);
}

// The odd bonds between patches, two lines at a time.
template <int Axis, class P>
LC_DEVICE void outer_bonds(const Lines<Axis, P> &lines, Exchange<P::kDimensions> &exchange,
                           double tan_h, double lone) {
  using L = Lines<Axis, P>;
  if (P::kDimensions == 2 && !lines.patch.live) tan_h = 0;
  constexpr int kTogether = L::kCount > 1 ? 2 : 1;
  LC_UNROLL
  for (int first = 0; first < L::kCount; first += kTogether) {
    double low[2 * kTogether];
    double high[2 * kTogether];
    LC_UNROLL
    for (int k = 0; k < 2 * kTogether; k++) {
      lc_site start = lines.at(first + k / 2, 0);
      lc_site end = lines.at(first + k / 2, L::kLength - 1);
      low[k] = k % 2 ? start.p : start.q;
      high[k] = k % 2 ? end.p : end.q;
      if (P::kDimensions == 2 && Axis == LC_COLUMN) exchange.along_row(low[k], high[k]);
    }
    if (P::kDimensions == 1 || Axis == LC_ROW) exchange.through_memory(low, high);

    LC_UNROLL
    for (int k = 0; k < kTogether; k++) {
      lc_site &start = lines.at(first + k, 0);
      lc_site &end = lines.at(first + k, L::kLength - 1);
      start = lc_bond(start, {low[2 * k], low[2 * k + 1]}, tan_h);
      end = lc_bond(end, {high[2 * k], high[2 * k + 1]}, tan_h);
    }
  }
  lines.scale(0, lines.patch.inside.lo[Axis] == 0 ? lone : 1);
  lines.scale(L::kLength - 1, lines.patch.inside.hi[Axis] == L::kLength ? lone : 1);
}

template <int Axis, bool Ragged, class P>
LC_DEVICE void bonds_along(P &patch, Exchange<P::kDimensions> &exchange, const lc_stage &stage) {
  Lines<Axis, P> lines{patch};
  inner_bonds<Ragged>(lines, 0, stage.hop[0], stage.lone[0]);
  outer_bonds(lines, exchange, stage.hop[1], stage.lone[1]);
  inner_bonds<Ragged>(lines, 1, stage.hop[1], stage.lone[1]);
  inner_bonds<Ragged>(lines, 0, stage.hop[2], stage.lone[2]);
}

#endif
