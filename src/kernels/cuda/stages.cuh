// One stage on a patch, for the orbit and the deviation vector together. Each site gets the same
// operations whatever the patch's shape, so every kernel gives the same bits.
// Functions named rare_* are off the usual path; bench/cuda_counts.py goes by that name.
#ifndef LC_STAGES_CUH
#define LC_STAGES_CUH

#include "kernels/cuda/exchange.cuh"
#include "kernels/trig.h"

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
  LC_DEVICE double source(const lc_site &site) { return site.q; }
  template <class P>
  __device__ __forceinline__ void move(P &patch, int field, int i, double around) const {
    lc_site &x = patch.site[field][i];
    double stiffness = lc_dkg_stiffness(patch.epsilon[i], P::kDimensions, coupling);
    double force = field == 0
                       ? lc_dkg_force(stiffness, x.q, around, coupling)
                       : lc_dkg_force_tangent(stiffness, patch.site[0][i].q, x.q, around, coupling);
    x.p = lc_shear(x.p, force, h);
  }
};

template <class P>
LC_DEVICE void rare_clear_outside(P &patch, int field) {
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

// Comparing the high words as integers errs on the safe side, and spares the FP64 units.
LC_DEVICE bool is_wide(double u_squared, const lc_polynomial &polynomial) {
  return __double2hiint(u_squared) >= __double2hiint(polynomial.limit_squared);
}

template <int Count>
LC_DEVICE void rare_wide_angles(const double (&u)[Count], lc_turn (&turn)[Count],
                                const lc_stage &stage, const lc_polynomial &polynomial) {
  LC_UNROLL
  for (int k = 0; k < Count; k++) {
    if (is_wide(u[k] * u[k], polynomial)) turn[k] = lc_turn_any(u[k] * stage.turns, stage.gain);
  }
}

template <class P>
LC_DEVICE void onsite(P &patch, const lc_stage &stage, const lc_polynomial &polynomial) {
  // Sites in flight at once; the largest patches have no registers to spare.
  constexpr int kGroup = P::kSites * P::kFields < 32 ? 4 : 2;
  if (P::kSites > kGroup && !patch.live) return;
  LC_UNROLL
  for (int first = 0; first < P::kSites; first += kGroup) {
    double u[kGroup];
    lc_turn turn[kGroup];
    bool any_wide = false;
    LC_UNROLL
    for (int k = 0; k < kGroup; k++) {
      u[k] = lc_frequency(patch.epsilon[first + k], patch.site[0][first + k], stage.half_beta);
      turn[k] = lc_turn_polynomial(u[k], u[k] * u[k], polynomial.terms, LC_TRIG_MAX_DEGREE);
      any_wide |= is_wide(u[k] * u[k], polynomial);
    }
    if (__builtin_expect(any_wide, 0)) rare_wide_angles(u, turn, stage, polynomial);
    LC_UNROLL
    for (int k = 0; k < kGroup; k++) {
      lc_site &x = patch.site[0][first + k];
      lc_site &d = patch.site[P::kFields - 1][first + k];
      lc_site turned = lc_rotate(x, turn[k]);
      if (P::kFields == 2) d = lc_rotate_tangent(d, x, turned, turn[k], stage.twist);
      x = turned;
    }
  }
}

template <class P>
LC_DEVICE void drift(P &patch, double h) {
  LC_UNROLL
  for (int i = 0; i < P::kFields * P::kSites; i++) {
    lc_site &x = patch.site[i / P::kSites][i % P::kSites];
    x.q = lc_shear(x.q, x.p, h);
  }
}

// `count` stages of the program, taken in a ring from `first` on.
template <lc_split Split, bool Ragged, class P>
LC_DEVICE void stage_loop(P &patch, Exchange<P::kDimensions> &exchange,
                          const lc_device_program &program, int first, int count) {
  LC_NO_UNROLL
  for (int index = first; count > 0; count--, index = index + 1 < program.count ? index + 1 : 0) {
    const lc_stage &stage = program.of[index].stage;
    if constexpr (Split == LC_SPLIT_BOND) {
      bonds_along<LC_COLUMN, Ragged>(patch, exchange, stage);
      if constexpr (P::kDimensions == 2) bonds_along<LC_ROW, Ragged>(patch, exchange, stage);
    } else if constexpr (Split == LC_SPLIT_THREE_PART) {
      shear<Ragged>(patch, exchange, Hop<true>{stage.hop[0]});
      shear<Ragged>(patch, exchange, Hop<false>{stage.hop[1]});
      shear<Ragged>(patch, exchange, Hop<true>{stage.hop[2]});
    } else {
      shear<Ragged>(patch, exchange, Kick{stage.hop[0], program.coupling});
      drift(patch, stage.time);
    }
    if constexpr (Split != LC_SPLIT_DRIFT_KICK) onsite(patch, stage, program.of[index].polynomial);
  }
}

template <lc_split Split, class P>
LC_DEVICE void rare_ragged_chain(P &patch, Exchange<1> &exchange, const lc_device_program &program,
                                 int first, int count) {
  stage_loop<Split, true>(patch, exchange, program, first, count);
}

// A chain's window usually ends where a patch does, and its loop then has no branches for walls.
// All the threads of a block agree on that, since their patches are whole runs apart.
template <lc_split Split, class P>
LC_DEVICE void apply_stages(P &patch, Exchange<P::kDimensions> &exchange,
                            const lc_device_program &program, int first, int count) {
  exchange.listen(patch.live);
  if constexpr (P::kDimensions == 2) {
    stage_loop<Split, true>(patch, exchange, program, first, count);
  } else if (patch.inside.hi[LC_COLUMN] % P::kColumns == 0) {
    stage_loop<Split, false>(patch, exchange, program, first, count);
  } else {
    rare_ragged_chain<Split>(patch, exchange, program, first, count);
  }
}

// Short runs read their constants from shared memory, two at a time; the largest patches have no
// registers for that. The caller must pass
// a barrier before it uses the result.
template <class P>
LC_DEVICE const lc_device_program &nearest_copy(const lc_device_program &program,
                                                lc_device_program &shared) {
  constexpr bool kCopies = P::kSites < 16;
  for (int i = thread_index(); kCopies && i < program.count; i += static_cast<int>(blockDim.x))
    shared.of[i] = program.of[i];
  if (kCopies && thread_index() == 0) {
    shared.count = program.count;
    shared.coupling = program.coupling;
  }
  return kCopies ? shared : program;
}

// The instance of Kernel<Split, Patch> for a batch.
template <template <lc_split, class> class Kernel, int Rows, int Columns>
static auto kernel_for(const lc_device_batch &batch) {
  using Orbit = Patch<Rows, Columns, 1>;
  using Both = Patch<Rows, Columns, 2>;
  bool tangent = batch.system.tangent;
  if (batch.split == LC_SPLIT_DRIFT_KICK) {
    return tangent ? Kernel<LC_SPLIT_DRIFT_KICK, Both>::get()
                   : Kernel<LC_SPLIT_DRIFT_KICK, Orbit>::get();
  }
  if (batch.split == LC_SPLIT_BOND) {
    return tangent ? Kernel<LC_SPLIT_BOND, Both>::get() : Kernel<LC_SPLIT_BOND, Orbit>::get();
  }
  return tangent ? Kernel<LC_SPLIT_THREE_PART, Both>::get()
                 : Kernel<LC_SPLIT_THREE_PART, Orbit>::get();
}

#endif
