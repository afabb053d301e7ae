// One stage on a patch, for the orbit and its deviation vectors together. Each site gets the same
// operations whatever the patch's length, so every shape gives the same bits.
#ifndef LC_PATCH_STAGE_CUH
#define LC_PATCH_STAGE_CUH

#include "kernels/cuda/exchange.cuh"
#include "kernels/cuda/series.cuh"

// The bonds within a patch that start on its sites First, First + 2, ...
template <int First, class P>
LC_DEVICE void inner_bonds(P &patch, lc_scalar tan_h) {
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    LC_UNROLL
    for (int k = First; k + 1 < P::kSites; k += 2)
      lc_bond_both(&patch.site[f][k], &patch.site[f][k + 1], tan_h);
  }
}

// The window's end may have cut one of the bonds that start on the sites First, First + 2, ... At a
// wall its inner site had a partner of zero, and lacks only the factor 1 / cos h. Its outer site
// must go back to zero.
template <int First, class P>
LC_DEVICE void correct_end(P &patch, lc_factor lone) {
  LC_UNROLL
  for (int k = First; k + 1 < P::kSites; k += 2) {
    const bool cut = k == patch.end - 1;
    LC_UNROLL
    for (int f = 0; f < P::kFields; f++) {
      lc_site *x = patch.site[f] + k;
      x[0] = lc_site_times(x[0], lc_factor_or_one(cut, lone));
      x[1] = either(cut, lc_site_zero(), x[1]);
    }
  }
}

// Only a lattice of odd length ends on an even site.
template <class P>
LC_DEVICE void rare_correct_even_bond(P &patch, lc_factor lone) {
  LC_STEPPING_PATH();
  correct_end<0>(patch, lone);
}

template <class P>
LC_DEVICE void correct_odd_bond(P &patch, lc_factor lone) {
  LC_STEPPING_PATH();
  correct_end<1>(patch, lc_factor_or_one(!patch.closes, lone));
}

// The same where a wall lies between two patches.
template <class P>
LC_DEVICE void correct_at_walls(P &patch, lc_factor lone) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    lc_site *x = patch.site[f];
    x[0] = lc_site_times(x[0], lc_factor_or_one(patch.starts, lone));
    x[P::kSites - 1] =
        lc_site_times(x[P::kSites - 1], lc_factor_or_one(patch.end == P::kSites, lone));
  }
}

template <class P>
LC_DEVICE void bonds(P &patch, Exchange<P> &exchange, const lc_stage &stage) {
  const bool cuts_even_bond = patch.is_ragged() && patch.end % 2 != 0;
  inner_bonds<0>(patch, stage.hop[0]);
  if (cuts_even_bond) rare_correct_even_bond(patch, stage.lone[0]);
  lc_site before[P::kFields];
  lc_site after[P::kFields];
  find_neighbours<Needs::kBoth>(patch, exchange, before, after);
  inner_bonds<1>(patch, stage.hop[1]);
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    lc_site *x = patch.site[f];
    x[0] = lc_bond(x[0], before[f], stage.hop[1]);
    x[P::kSites - 1] = lc_bond(x[P::kSites - 1], after[f], stage.hop[1]);
  }
  if (!patch.closes && (patch.starts || patch.end == P::kSites))
    correct_at_walls(patch, stage.lone[1]);
  if (patch.is_ragged()) correct_odd_bond(patch, stage.lone[1]);
  inner_bonds<0>(patch, stage.hop[2]);
  if (cuts_even_bond) rare_correct_even_bond(patch, stage.lone[2]);
}

template <class P>
LC_DEVICE void rare_clear_beyond_end(P &patch) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int i = 0; i < P::kFields * P::kSites; i++) {
    if (i % P::kSites >= patch.end) patch.site[i / P::kSites][i % P::kSites] = lc_site_zero();
  }
}

// A shear changes one coordinate of each site by what the other one is on its neighbours.
// move(i, around) does that, given each field's sum over them.
template <Needs Needed, class P, class Move>
LC_DEVICE void shear(P &patch, Exchange<P> &exchange, Move move) {
  lc_site before[P::kFields];
  lc_site after[P::kFields];
  find_neighbours<Needed>(patch, exchange, before, after);
  LC_UNROLL
  for (int i = 0; i < P::kSites; i++) {
    lc_scalar around[P::kFields];
    LC_UNROLL
    for (int f = 0; f < P::kFields; f++) {
      lc_site left = i > 0 ? patch.site[f][(i + P::kSites - 1) % P::kSites] : before[f];
      lc_site right = i + 1 < P::kSites ? patch.site[f][(i + 1) % P::kSites] : after[f];
      around[f] = Needed == Needs::kQ ? left.q + right.q : left.p + right.p;
    }
    move(i, around);
  }
  if (patch.is_ragged()) rare_clear_beyond_end(patch);
}

// The hop B of the three-part split needs p and moves q. C does the opposite.
template <Needs Needed, class P>
LC_DEVICE void hop(P &patch, Exchange<P> &exchange, lc_scalar h) {
  shear<Needed>(patch, exchange, [&](int i, const lc_scalar(&around)[P::kFields]) {
    LC_UNROLL
    for (int f = 0; f < P::kFields; f++) {
      lc_scalar &moved = Needed == Needs::kP ? patch.site[f][i].q : patch.site[f][i].p;
      moved = lc_shear(moved, around[f], h);
    }
  });
}

// The bonds that end on the patch's sites from First on, and the one after its last site. `tension`
// comes as that of the bond before them.
template <int First, class P, class Parameter>
LC_DEVICE void pull_along_patch(P &patch, const lc_site (&before)[P::kFields],
                                const lc_site (&after)[P::kFields], const lc_system &system,
                                lc_scalar h, Parameter parameter,
                                lc_scalar (&tension)[P::kFields]) {
  constexpr int kGroup = 3;
  static_assert((P::kSites + 1) % kGroup == 0);
  auto q_at = [&](int f, int i) {
    return i < 0 ? before[f].q : i == P::kSites ? after[f].q : patch.site[f][i].q;
  };
  lc_scalar bond[P::kFields][kGroup];
  LC_UNROLL
  for (int n = 0; n < P::kFields * kGroup; n++) {
    const int i = First + n % kGroup;
    bond[n / kGroup][n % kGroup] = q_at(n / kGroup, i) - q_at(n / kGroup, i - 1);
  }
  find_tensions(
      system.force, [&](int array, int k) { return parameter(array, First + k - 1); }, bond);
  LC_UNROLL
  for (int n = 0; n < P::kFields * kGroup; n++) {
    const int f = n / kGroup;
    const int i = First + n % kGroup;
    const bool is_missing = system.free_ends && (i == 0 ? patch.starts : i == patch.end);
    const lc_scalar next = is_missing ? 0 : bond[f][n % kGroup];
    if (i > 0) patch.site[f][i - 1].p = lc_shear(patch.site[f][i - 1].p, next - tension[f], h);
    tension[f] = next;
  }
  if constexpr (First + kGroup <= P::kSites)
    pull_along_patch<First + kGroup>(patch, before, after, system, h, parameter, tension);
}

template <class P, class Parameter>
LC_DEVICE void series_stage(P &patch, Exchange<P> &exchange, const lc_system &system,
                            const lc_stage &stage, Parameter parameter) {
  lc_site before[P::kFields];
  lc_site after[P::kFields];
  lc_scalar tension[P::kFields] = {};
  find_neighbours<Needs::kQ>(patch, exchange, before, after);
  if (!patch.is_live()) return;
  pull_along_patch<0>(patch, before, after, system, stage.hop[0], parameter, tension);
  if (!lc_series_is_zero(&system.force.of[LC_ONSITE]))
    kick_by_series(patch, system.force, stage.hop[0], parameter);
  if (patch.is_ragged()) rare_clear_beyond_end(patch);
  drift_by_masses(patch, system.force, stage.time, parameter);
}

template <class P>
LC_DEVICE void turn_patch(P &patch, const lc_power &power, const lc_device_stage &chosen) {
  LC_STEPPING_PATH();
  turn_sites(patch, power, chosen);
}

template <lc_split Split, class P, class Parameter>
LC_DEVICE void patch_stage(P &patch, Exchange<P> &exchange, const lc_system &system,
                           const lc_device_stage &chosen, Parameter parameter) {
  LC_STEPPING_PATH();
  const lc_stage &stage = chosen.stage;
  if constexpr (P::kSeries) {
    series_stage(patch, exchange, system, stage, parameter);
  } else if constexpr (Split == LC_SPLIT_DRIFT_KICK) {
    const lc_scalar h = stage.hop[0];
    shear<Needs::kQ>(patch, exchange, [&](int i, const lc_scalar(&around)[P::kFields]) {
      kick_site(patch, i, around, system, 1, h);
    });
    drift_sites(patch, stage.time);
  } else {
    if constexpr (Split == LC_SPLIT_BOND) {
      bonds(patch, exchange, stage);
    } else {
      hop<Needs::kP>(patch, exchange, stage.hop[0]);
      hop<Needs::kQ>(patch, exchange, stage.hop[1]);
      hop<Needs::kP>(patch, exchange, stage.hop[2]);
    }
    if (patch.is_live()) turn_patch(patch, system.power, chosen);
  }
}

#endif
