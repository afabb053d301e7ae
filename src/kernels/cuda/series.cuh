// The kick and the drift for a force that is a series; see force.h. Coefficients that vary are read
// from global memory at each use, since there may be more of them than registers. For that, a
// kernel passes `parameter(array, site)`, where the site is counted as among the thread's own.
#ifndef LC_SERIES_CUH
#define LC_SERIES_CUH

#include "kernels/cuda/onsite.cuh"

// A site beyond a wall stands for the one at the wall, whose parameters the wall's bond has.
LC_DEVICE int site_on_lattice(const lc_system &system, int axis, int site) {
  const int size = system.size[axis];
  return system.periodic ? lc_wrap(site, size) : max(0, min(site, size - 1));
}

LC_DEVICE lc_scalar parameter_at(const lc_device_batch &batch, int slot, int array, size_t index) {
  return load_if<lc_scalar>(true,
                            first_parameter(batch, slot) + array * lc_array_length(&batch) + index);
}

template <int Count, class Parameter>
LC_DEVICE void read_coefficient(const lc_coefficient &which, Parameter parameter,
                                lc_scalar (&value)[Count]) {
  LC_UNROLL
  for (int k = 0; k < Count; k++) value[k] = lc_value_of(&which);
  if (!which.varies) return;
  LC_UNROLL
  for (int k = 0; k < Count; k++) value[k] = parameter(which.array, k);
}

// Several values are in flight at once, which hides the latency of each one's arithmetic.
template <int Count, class Parameter>
LC_DEVICE void differentiate(const lc_series &series, const lc_scalar (&x)[Count],
                             Parameter parameter, lc_derivatives (&found)[Count]) {
  LC_UNROLL
  for (int k = 0; k < Count; k++) found[k] = {0, 0};
  lc_scalar coefficient[Count];
  // The last round, number -1, adds the function. So the coefficients are read in one place.
  LC_NO_UNROLL
  for (int n = series.powers - 1; n >= 0 || series.function != LC_NO_FUNCTION; n--) {
    read_coefficient(n < 0 ? series.amplitude : series.power[n], parameter, coefficient);
    if (n < 0) break;
    LC_UNROLL
    for (int k = 0; k < Count; k++) found[k] = lc_add_lower_power(found[k], x[k], coefficient[k]);
  }
  auto add_terms = [&](auto term_of) {
    LC_UNROLL
    for (int k = 0; k < Count; k++) {
      const lc_derivatives term = term_of(x[k], coefficient[k]);
      found[k] = {found[k].slope + term.slope, found[k].curvature + term.curvature};
    }
  };
  const lc_scalar rate = lc_value_of(&series.rate);
  const lc_scalar scaled_rate = lc_value_of(&series.scaled_rate);
  if (series.function == LC_SINE) {
    add_terms([&](lc_scalar at, lc_scalar amplitude) {
      return lc_sine_term(at, amplitude, rate, scaled_rate, lc_value_of(&series.phase));
    });
  } else if (series.function == LC_EXPONENTIAL) {
    add_terms([&](lc_scalar at, lc_scalar amplitude) {
      return lc_exponential_term(at, amplitude, rate, scaled_rate);
    });
  }
}

// Turns the stretch of each bond into its tension, for the orbit and for the deviation vector.
template <int Fields, int Count, class Parameter>
LC_DEVICE void find_tensions(const lc_force &force, Parameter parameter,
                             lc_scalar (&stretch)[Fields][Count]) {
  lc_derivatives bond[Count];
  differentiate(force.of[LC_BOND], stretch[0], parameter, bond);
  LC_UNROLL
  for (int k = 0; k < Count; k++) {
    stretch[0][k] = bond[k].slope;
    LC_UNROLL
    for (int f = 1; f < Fields; f++) stretch[f][k] *= bond[k].curvature;
  }
}

// The on-site kick of the sites from First on.
template <int First = 0, class Held, class Parameter>
LC_DEVICE void kick_by_series(Held &held, const lc_force &force, lc_scalar h, Parameter parameter) {
  constexpr int kGroup = 2;
  lc_scalar q[kGroup];
  lc_derivatives onsite[kGroup];
  LC_UNROLL
  for (int k = 0; k < kGroup; k++) q[k] = held.site[0][First + k].q;
  differentiate(
      force.of[LC_ONSITE], q, [&](int array, int k) { return parameter(array, First + k); },
      onsite);
  LC_UNROLL
  for (int k = 0; k < kGroup * Held::kFields; k++) {
    lc_site &x = held.site[k / kGroup][First + k % kGroup];
    x.p = lc_shear(x.p, k < kGroup ? onsite[k].slope : onsite[k % kGroup].curvature * x.q, -h);
  }
  if constexpr (First + kGroup < Held::kSites)
    kick_by_series<First + kGroup>(held, force, h, parameter);
}

template <class Held, class Parameter>
LC_DEVICE void drift_by_masses(Held &held, const lc_force &force, lc_scalar time,
                               Parameter parameter) {
  LC_UNROLL
  for (int i = 0; i < Held::kSites; i++) {
    const lc_scalar h =
        force.inverse_mass.varies ? time * parameter(force.inverse_mass.array, i) : time;
    held.site[0][i].q = lc_drifted(&force, held.site[0][i], h);
    LC_UNROLL
    for (int f = 1; f < Held::kFields; f++)
      held.site[f][i].q = lc_shear(held.site[f][i].q, held.site[f][i].p, h);
  }
}

#endif
