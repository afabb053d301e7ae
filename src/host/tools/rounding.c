#include "host/tools/rounding.h"

#include "host/simulation/drift.h"

// The sites that share the norm, and so average each other's rounding. The fit is to the thesis's
// cases, and good to a factor of 2; a state that may not spread keeps the sites that it has.
static double participation(const lc_plan *plan, const lc_regime *regime, double time) {
  const lc_system *system = &plan->problem.system;
  double sites = (double)lc_lattice_sites(system);
  if (plan->settings.initial) return 1;
  double at_rest =
      fmax(regime->packet_sites / 2, isfinite(regime->volume) ? regime->volume / 4 : 1);
  if (regime->kind == LC_REGIME_SELF_TRAPPING) at_rest = fmax(1, regime->packet_sites / 2);
  bool spreads = regime->kind == LC_REGIME_WEAK || regime->kind == LC_REGIME_STRONG;
  double onset = regime->kind == LC_REGIME_WEAK ? 1e4 : 10;
  double power = lc_regime_exponent_if(regime, LC_REGIME_WEAK, "participation");
  if (spreads) time /= lc_models[system->model].time_unit(system);
  return fmin(at_rest * (spreads ? pow(1 + time / onset, power) : 1), fmax(1, sites / 2));
}

void lc_rounding_describe(const lc_plan *plan, const lc_regime *regime, lc_json about,
                          lc_lines *notes, lc_lines *warnings) {
  const lc_settings *s = &plan->settings;
  const lc_system *system = &plan->problem.system;
  double error = lc_rounding_walk(plan) / sqrt(participation(plan, regime, s->end / 2));
  const double drift = lc_rounding_drift(plan);
  error = hypot(error, drift);
  // The length of a deviation vector walks too. Rounding may also couple two modes of opposite
  // frequency, and so make them grow at about its own size.
  double false_exponent = system->vectors ? fmax(error / s->end, 0x1p-30) : NAN;
  lc_json_real(about, "error", error);
  lc_json_real(about, "false_exponent", false_exponent);
  lc_lines_add(
      notes,
      "in single precision, rounding will give a scaled energy error of about %.0e by time.end",
      error);
  // The plan has a warning of its own for a drift.
  if (error > lc_rounding_limit(s) && !lc_drift_matters(plan)) {
    lc_lines_add(
        warnings,
        "rounding in single precision will give errors of about %.0e by time.end, which is more "
        "than %s; use integrator.precision: double, or an earlier end",
        error,
        error > LC_ROUNDING_BUDGET ? "the usual limit of 1e-3" : "ten times integrator.tolerance");
  }
  // Without chaos, ftmle falls as ln t / t; and without nonlinearity it is 0.
  bool linear = lc_models[system->model].is_complex && system->beta == 0;
  if (system->vectors && (linear || 10 * false_exponent > log(1 + s->end) / s->end)) {
    lc_lines_add(
        warnings,
        "rounding in single precision can fake a Lyapunov exponent of up to about %.0e, which "
        "%s; use integrator.precision: double for ftmle",
        false_exponent,
        linear ? "is all that a linear lattice will show"
               : "could pass for weak chaos by time.end");
  }
}
