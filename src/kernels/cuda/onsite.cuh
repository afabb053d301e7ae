// The maps that act on each site by itself, for sites in a thread's registers.
// Functions named rare_* are off the usual path; bench/machine_code.py goes by that name.
#ifndef LC_ONSITE_CUH
#define LC_ONSITE_CUH

#include "kernels/cuda/device.cuh"
#include "kernels/model/trig.h"

// The sites of one thread. Unless AnySigma, its kernel is for sigma = 2. With Series, it is for the
// forces of series.cuh, and has no use for epsilon.
template <int Count, int Fields, bool AnySigma, bool Series, class Real>
struct HeldSites {
  static constexpr int kSites = Count, kFields = Fields;
  static constexpr bool kAnySigma = AnySigma, kSeries = Series;
  Real epsilon[Count];
  lc_site site[Fields][Count];
};

// Setting one of a thread's sites under an `if` would make the compiler index them, and so move
// them all from registers into memory. Setting each through this does not.
LC_DEVICE lc_site either(bool first, lc_site a, lc_site b) {
  return {first ? a.q : b.q, first ? a.p : b.p};
}

// A call, since a copy of the logarithm and the exponential for each site would be a lot of code.
[[maybe_unused]] static __device__ __noinline__ lc_scalar rare_power_over_n(const lc_power &power,
                                                                            lc_scalar n) {
  return lc_power_over_n(&power, n);
}

template <class Held>
LC_DEVICE lc_scalar power_over_n_of(const lc_power &power, lc_scalar n) {
  if (!Held::kAnySigma || power.kind == LC_SIGMA_TWO) return 1;
  return power.kind == LC_SIGMA_FOUR ? n : rare_power_over_n(power, n);
}

#ifdef LC_IN_SINGLE
LC_DEVICE bool is_wide(float u_squared, const lc_polynomial &polynomial) {
  return u_squared > polynomial.limit_squared;
}

struct WideTurn {
  lc_turn turn;
  float sign;
};

[[maybe_unused]] static __device__ __noinline__ WideTurn rare_wide_turn(float u,
                                                                        const lc_stage &stage) {
  WideTurn wide;
  wide.turn = lc_turn_any(u * stage.turns, &wide.sign);
  return wide;
}

template <class Held>
LC_DEVICE lc_turn rare_wide_site(Held &held, int i, float u, const lc_stage &stage) {
  WideTurn wide = rare_wide_turn(u, stage);
  LC_UNROLL
  for (int f = 0; f < Held::kFields; f++)
    held.site[f][i] = lc_site_scale(held.site[f][i], wide.sign);
  return wide.turn;
}
#else
// Comparing the high words as integers errs on the safe side, and spares the FP64 units.
LC_DEVICE bool is_wide(double u_squared, const lc_polynomial &polynomial) {
  return __double2hiint(u_squared) >= __double2hiint(polynomial.limit_squared);
}

[[maybe_unused]] static __device__ __noinline__ lc_turn rare_wide_turn(double u,
                                                                       const lc_stage &stage) {
  return lc_turn_any(u * stage.turns, stage.gain);
}

template <class Held>
LC_DEVICE lc_turn rare_wide_site(Held & /*held*/, int /*i*/, double u, const lc_stage &stage) {
  return rare_wide_turn(u, stage);
}
#endif

template <int First, int Count, class Held>
LC_DEVICE void rare_wide_angles(Held &held, const lc_scalar (&u)[Count], lc_turn (&turn)[Count],
                                const lc_device_stage &chosen) {
  LC_UNROLL
  for (int k = 0; k < Count; k++) {
    if (is_wide(u[k] * u[k], chosen.polynomial))
      turn[k] = rare_wide_site(held, First + k, u[k], chosen.stage);
  }
}

// Two more terms for each degree above the least.
template <int Count>
LC_DEVICE void higher_terms(const lc_scalar (&u_squared)[Count], const lc_device_stage &chosen,
                            lc_turn (&turn)[Count]) {
  LC_NO_UNROLL
  for (int n = chosen.degree - 4; n >= LC_LEAST_DEGREE - 2; n -= 2)
    lc_add_terms(u_squared, Count, chosen.polynomial.terms + n - 1, 1, 2, turn);
}

template <int Count>
LC_DEVICE bool find_turns(const lc_scalar (&u)[Count], const lc_device_stage &chosen,
                          lc_turn (&turn)[Count]) {
  const lc_scalar *terms = chosen.polynomial.terms;
  lc_scalar u_squared[Count];
  bool any_wide = false;
  LC_UNROLL
  for (int k = 0; k < Count; k++) {
    u_squared[k] = u[k] * u[k];
    any_wide |= is_wide(u_squared[k], chosen.polynomial);
    turn[k] = {terms[chosen.degree], terms[chosen.degree - 1]};
  }
  // Every degree has a first step. Taking it before the loop spares copying the constants to each
  // site.
  lc_add_terms(u_squared, Count, terms + chosen.degree - 3, 1, 2, turn);
  higher_terms(u_squared, chosen, turn);
  lc_finish_turns(u, u_squared, Count, terms, LC_LEAST_DEGREE - 2, turn);
  return any_wide;
}

template <class Held>
LC_DEVICE void scale_sites(Held &held, lc_factor gain) {
  LC_UNROLL
  for (int i = 0; i < Held::kFields * Held::kSites; i++) {
    lc_site &x = held.site[i / Held::kSites][i % Held::kSites];
    x = lc_site_times(x, gain);
  }
}

// The on-site map of DDNLS, from the site First on. Some sites are in flight at once, as far as the
// registers allow.
template <int First = 0, class Held>
LC_DEVICE void turn_sites(Held &held, const lc_power &power, const lc_device_stage &chosen) {
  constexpr int kMost = kInSingle                                 ? 4
                        : Held::kAnySigma                         ? 2
                        : Held::kSites == 6 || Held::kSites == 10 ? 3
                                                                  : 4;
  constexpr int kLeft = Held::kSites - First;
  constexpr int kGroup = kLeft < kMost ? kLeft : kMost;
  // Has the constants read anew for each group. Keeping them would take 20 registers.
  asm volatile("" ::: "memory");
  lc_site *x = held.site[0] + First;
  lc_scalar u[kGroup];
  lc_scalar power_over_n[kGroup];
  lc_turn turn[kGroup];
  LC_UNROLL
  for (int k = 0; k < kGroup; k++) {
    lc_scalar n = lc_site_dot(x[k], x[k]);
    power_over_n[k] = power_over_n_of<Held>(power, n);
    u[k] = lc_ddnls_frequency(held.epsilon[First + k], n, power_over_n[k], chosen.stage.strength);
  }
  if (__builtin_expect(find_turns(u, chosen, turn), 0)) {
    LC_STEPPING_PATH();
    rare_wide_angles<First>(held, u, turn, chosen);
  }
  LC_UNROLL
  for (int k = 0; k < kGroup; k++) {
    lc_site turned = lc_rotate(x[k], turn[k]);
    LC_UNROLL
    for (int f = 1; f < Held::kFields; f++) {
      lc_site &d = held.site[f][First + k];
      d = lc_rotate_tangent(d, x[k], turned, turn[k], power_over_n[k], chosen.stage.twist);
    }
    x[k] = turned;
  }
  if constexpr (kLeft > kGroup) turn_sites<First + kGroup>(held, power, chosen);
  if (First == 0 && lc_stage_has_gain(&chosen.stage)) scale_sites(held, chosen.stage.gain);
}

// The kick of dkg.h on one site. `around` has each field's sum of q over some of its neighbours.
template <class Held>
LC_DEVICE void kick_site(Held &held, int i, const lc_scalar (&around)[Held::kFields],
                         const lc_system &system, int dimensions, lc_scalar h) {
  const lc_scalar coupling = lc_coupling(&system);
  const lc_scalar stiffness = lc_dkg_stiffness(held.epsilon[i], dimensions, coupling);
  const lc_scalar square = held.site[0][i].q * held.site[0][i].q;
  const lc_scalar power = square * power_over_n_of<Held>(system.power, square);
  const lc_scalar sigma = Held::kAnySigma ? lc_sigma_of(&system.power) : 2;
  LC_UNROLL
  for (int f = 0; f < Held::kFields; f++) {
    lc_site &x = held.site[f][i];
    const lc_scalar anharmonicity = lc_anharmonicity(&system) * (f == 0 ? 1 : sigma + 1);
    x.p = lc_shear(x.p, lc_dkg_rate(stiffness, power, anharmonicity, x.q, around[f], coupling), h);
  }
}

template <class Held>
LC_DEVICE void drift_sites(Held &held, lc_scalar h) {
  LC_UNROLL
  for (int i = 0; i < Held::kFields * Held::kSites; i++) {
    lc_site &x = held.site[i / Held::kSites][i % Held::kSites];
    x.q = lc_shear(x.q, x.p, h);
  }
}

// Copies each stage, with the polynomial for a realization's frequency, into shared memory. The
// caller must pass a barrier before it uses them.
LC_DEVICE void choose_stages(lc_device_program program, const lc_track &track,
                             lc_device_stage *chosen) {
  const auto frequency = static_cast<lc_scalar>(track.frequency);
  constexpr int kWords = sizeof(lc_device_stage) / sizeof(double2);
  LC_NO_UNROLL
  for (int i = thread_index(); i < program.count * kWords; i += block_threads()) {
    const auto *stage =
        reinterpret_cast<const double2 *>(lc_stage_for(program, i / kWords, frequency));
    reinterpret_cast<double2 *>(chosen)[i] = stage[i % kWords];
  }
}

// The instance of a kernel for a batch's split and vectors. Choice<Split, Fields>::get(...) gives
// it.
template <template <lc_split, int> class Choice, class... Arguments>
static auto kernel_for(const lc_device_batch &batch, Arguments... arguments) {
  auto of_split = [&](auto orbit, auto both) {
    return batch.system.vectors ? both.get(arguments...) : orbit.get(arguments...);
  };
  if (batch.split == LC_SPLIT_BOND)
    return of_split(Choice<LC_SPLIT_BOND, 1>{}, Choice<LC_SPLIT_BOND, 2>{});
  if constexpr (!kInSingle) {
    if (batch.split == LC_SPLIT_THREE_PART)
      return of_split(Choice<LC_SPLIT_THREE_PART, 1>{}, Choice<LC_SPLIT_THREE_PART, 2>{});
  }
  return of_split(Choice<LC_SPLIT_DRIFT_KICK, 1>{}, Choice<LC_SPLIT_DRIFT_KICK, 2>{});
}

#endif
