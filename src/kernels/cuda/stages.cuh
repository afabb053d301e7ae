// One stage on a patch, for the orbit and the deviation vector together. Each site gets the same
// operations whatever the patch's shape, so every kernel gives the same bits.
// Functions named rare_* are off the usual path; bench/cuda_counts.py goes by that name.
#ifndef LC_STAGES_CUH
#define LC_STAGES_CUH

#include "kernels/cuda/bonds.cuh"
#include "kernels/cuda/shears.cuh"
#include "kernels/model/trig.h"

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
LC_DEVICE void onsite(P &patch, const lc_power &power, const lc_stage &stage,
                      const lc_polynomial &polynomial) {
  // Sites in flight at once; the largest patches have no registers to spare.
  constexpr int kGroup = P::kSites * P::kFields < 32 ? 4 : 2;
  if (P::kSites > kGroup && !patch.live) return;
  LC_UNROLL
  for (int first = 0; first < P::kSites; first += kGroup) {
    double u[kGroup];
    double boost[kGroup];
    lc_turn turn[kGroup];
    bool any_wide = false;
    LC_UNROLL
    for (int k = 0; k < kGroup; k++) {
      double n = lc_site_dot(patch.site[0][first + k], patch.site[0][first + k]);
      boost[k] = P::boost(power, n);
      u[k] = lc_ddnls_frequency(patch.epsilon[first + k], n, boost[k], stage.strength);
      turn[k] = lc_turn_polynomial(u[k], u[k] * u[k], polynomial.terms, LC_TRIG_MAX_DEGREE);
      any_wide |= is_wide(u[k] * u[k], polynomial);
    }
    if (__builtin_expect(any_wide, 0)) {
      LC_STEPPING_PATH();
      rare_wide_angles(u, turn, stage, polynomial);
    }
    LC_UNROLL
    for (int k = 0; k < kGroup; k++) {
      lc_site &x = patch.site[0][first + k];
      lc_site &d = patch.site[P::kFields - 1][first + k];
      lc_site turned = lc_rotate(x, turn[k]);
      if (P::kFields == 2) d = lc_rotate_tangent(d, x, turned, turn[k], boost[k], stage.twist);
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
    LC_STEPPING_PATH();
    const lc_stage &stage = program.of[index].stage;
    if constexpr (Split == LC_SPLIT_BOND) {
      bonds_along<LC_COLUMN, Ragged>(patch, exchange, stage);
      if constexpr (P::kDimensions == 2) bonds_along<LC_ROW, Ragged>(patch, exchange, stage);
    } else if constexpr (Split == LC_SPLIT_THREE_PART) {
      shear<Ragged>(patch, exchange, Hop<true>{stage.hop[0]});
      shear<Ragged>(patch, exchange, Hop<false>{stage.hop[1]});
      shear<Ragged>(patch, exchange, Hop<true>{stage.hop[2]});
    } else {
      shear<Ragged>(patch, exchange, Kick{stage.hop[0], program.coupling, program.power});
      drift(patch, stage.time);
    }
    if constexpr (Split != LC_SPLIT_DRIFT_KICK)
      onsite(patch, program.power, stage, program.of[index].polynomial);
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
// registers for that. The caller must pass a barrier before it uses the result.
template <class P>
LC_DEVICE const lc_device_program &nearest_copy(const lc_device_program &program,
                                                lc_device_program &shared) {
  constexpr bool kCopies = P::kSites < 16;
  for (int i = thread_index(); kCopies && i < program.count; i += static_cast<int>(blockDim.x))
    shared.of[i] = program.of[i];
  if (kCopies && thread_index() == 0) {
    shared.count = program.count;
    shared.coupling = program.coupling;
    shared.power = program.power;
  }
  return kCopies ? shared : program;
}

// The instance of Kernel<Split, Patch> for a batch.
template <template <lc_split, class> class Kernel, int Rows, int Columns, bool AnySigma = false>
static auto kernel_for(const lc_device_batch &batch) {
  using Orbit = Patch<Rows, Columns, 1, AnySigma>;
  using Both = Patch<Rows, Columns, 2, AnySigma>;
  bool tangent = batch.system.vectors > 0;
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
