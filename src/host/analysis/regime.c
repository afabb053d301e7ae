#include "host/analysis/regime.h"

#include <math.h>
#include <string.h>

#include "host/support/error.h"
#include "kernels/model/models.h"

// Below this disorder, the linear modes of a 3D lattice are not all localized.
static const double localizing_disorder_in_3d = 16.5;

// The criteria are known for sigma = 2 and uniform disorder, on a lattice whose linear modes are
// all localized.
static lc_regime_kind classify(const lc_regime *regime) {
  double x = fabs(regime->x);
  if (x == 0) return LC_REGIME_LINEAR;
  if (regime->sigma != 2 || regime->disorder_kind != LC_UNIFORM) return LC_REGIME_UNKNOWN;
  if (regime->packet_sites == 1)
    return x < regime->band_width ? LC_REGIME_WEAK : LC_REGIME_SELF_TRAPPING;
  if (x > 4 * regime->dimensions) return LC_REGIME_SELF_TRAPPING;
  return x * regime->packet_sites > regime->band_width ? LC_REGIME_STRONG : LC_REGIME_WEAK;
}

bool lc_regime_is_localized(const lc_regime *regime) {
  if (regime->disorder_kind == LC_NO_DISORDER) return false;
  if (regime->disorder_kind == LC_QUASIPERIODIC) return regime->disorder > 4;
  // Binary disorder in 3D never localizes all modes, and the Gaussian kind only from about W
  // = 21.3.
  if (regime->disorder_kind != LC_UNIFORM && regime->dimensions == 3)
    return regime->disorder_kind == LC_GAUSSIAN && regime->disorder > 21.3;
  // A state from a file may come without W, and is then given the benefit of the doubt.
  return !(regime->disorder <= (regime->dimensions == 3 ? localizing_disorder_in_3d : 0));
}

// No estimate has been published for 3D.
static double localization_volume(int dimensions, double w) {
  if (dimensions == 3) return NAN;
  return fmax(1, dimensions == 1 ? 330 / (w * w) : 3.2 * exp(237 / (w * w)));
}

static void describe_packet(const lc_settings *settings, const lc_system *system,
                            lc_regime *regime) {
  const lc_model_info *model = &lc_models[system->model];
  double x = regime->x = model->has_formulas || (lc_is_thermal(settings) && !model->is_complex)
                             ? NAN
                             : model->nonlinear_shift(system, settings->density);
  if (model->is_complex && settings->sigma == 2 && !lc_is_thermal(settings) &&
      settings->packet_modes.count == 0)
    regime->y =
        isnan(settings->energy_density) ? x * x / 2 : settings->beta * settings->energy_density;
  regime->coldest_y = x * x / 2 - 2 * regime->dimensions * fabs(x);
  regime->hottest_y = x * x;
  regime->in_gibbs_region = regime->y >= regime->coldest_y && regime->y <= regime->hottest_y;
  regime->packet_sites = 1;
  for (int axis = 0; axis < settings->packet_width.count; axis++)
    regime->packet_sites *= settings->packet_width.of[axis];
}

static bool is_harmonic(const lc_series *series) {
  return series->exists && series->function == LC_NO_FUNCTION && series->powers <= 2;
}

// The energy is one integral, and the norm of a complex lattice a second.
static bool is_integrable(const lc_system *system) {
  if (is_harmonic(&system->force.of[LC_ONSITE]) && is_harmonic(&system->force.of[LC_BOND]))
    return true;
  if (!lc_models[system->model].is_complex) return lc_lattice_sites(system) == 1;
  return system->beta == 0 || lc_lattice_sites(system) <= 2;
}

lc_regime lc_regime_of(const lc_settings *settings, bool filled) {
  static const char *const names[] = {"unknown",      "linear",        "weak chaos",
                                      "strong chaos", "self-trapping", "filled lattice"};
  lc_system system = lc_system_of(settings);
  double w = settings->disorder;
  lc_regime regime = {.dimensions = system.dimensions,
                      .sigma = system.formulas ? NAN : settings->sigma,
                      .disorder = w,
                      .x = NAN,
                      .y = NAN,
                      .integrable = is_integrable(&system),
                      .disorder_kind = (lc_disorder_kind)settings->disorder_kind};
  // The theory is that of epsilon, and says nothing about any disorder that formulas may have.
  if (system.formulas) regime.disorder_kind = LC_NO_DISORDER;
  const double widths[] = {[LC_UNIFORM] = w,
                           [LC_GAUSSIAN] = NAN,
                           [LC_BINARY] = w,
                           [LC_QUASIPERIODIC] = NAN,
                           [LC_NO_DISORDER] = system.formulas ? NAN : 0};
  // At weak disorder only the variance counts, which is three times as large for the binary kind.
  const double lengths[] = {[LC_UNIFORM] = 100 / (w * w),
                            [LC_GAUSSIAN] = 100 / (w * w),
                            [LC_BINARY] = 100 / (3 * w * w),
                            [LC_QUASIPERIODIC] = w > 4 ? 1 / log(w / 4) : NAN,
                            [LC_NO_DISORDER] = NAN};
  regime.band_width = widths[regime.disorder_kind] + 4 * system.dimensions;
  regime.length = lengths[regime.disorder_kind];
  regime.volume =
      regime.disorder_kind == LC_UNIFORM ? localization_volume(system.dimensions, w) : NAN;
  regime.spacing = isfinite(regime.volume) ? regime.band_width / regime.volume : NAN;
  const bool is_block = !lc_start_has_any_shape(settings);
  if (is_block) describe_packet(settings, &system, &regime);
  if (lc_regime_is_localized(&regime) && settings->beta == 0) regime.kind = LC_REGIME_LINEAR;
  if (lc_regime_is_localized(&regime) && is_block) regime.kind = classify(&regime);
  if (filled) regime.kind = LC_REGIME_FILLED;
  regime.name = names[regime.kind];
  return regime;
}

// For sigma = 2: linear; then weak and strong chaos in 1D, 2D and 3D. Those of 1D and 2D are from
// Many Manda's thesis. Those of 3D follow from its conjecture that the ratio of the Lyapunov time
// to the time of spreading grows alike in every dimension.
static const struct {
  const char *name;
  double of[1 + 2 * LC_AXES];
} published[] = {
    {"ftmle", {-1, -0.25, -0.30, -0.37, -0.46, -0.44, -0.55}},
    {"dvd_m2", {0, 0.14, 0, 0.12, 0.17, NAN, NAN}},
    {"dvd_participation", {0, 0.04, 0, 0, 0, NAN, NAN}},
    {"dvd_range", {0, 0.24, 0.24, 0.50, 0.55, NAN, NAN}},
    {"tm_over_tl", {NAN, 0.42, 0.20, 0.43, 0.21, 0.42, 0.20}},
    {"tp_over_tl", {NAN, 0.75 - 1.0 / 6, 0.45, 0.43, 0.21, 0.56 - 3.0 / 14, 0.45 - 3.0 / 8}},
};

double lc_regime_exponent_if(const lc_regime *regime, lc_regime_kind kind, const char *name) {
  bool is_participation = strcmp(name, "participation") == 0;
  if (kind == LC_REGIME_SELF_TRAPPING && is_participation) return 0;
  if (kind == LC_REGIME_UNKNOWN || kind == LC_REGIME_SELF_TRAPPING ||
      regime->kind == LC_REGIME_FILLED || !lc_regime_is_localized(regime))
    return NAN;
  bool linear = kind == LC_REGIME_LINEAR;
  if (is_participation || strcmp(name, "m2") == 0) {
    // Flach, Chem. Phys. 375, 548 (2010).
    double power = regime->sigma * regime->dimensions;
    double of_m2 = linear ? 0 : kind == LC_REGIME_WEAK ? 1 / (1 + power) : 2 / (2 + power);
    return is_participation ? of_m2 * regime->dimensions / 2 : of_m2;
  }
  int column = linear ? 0 : 2 * regime->dimensions - (kind == LC_REGIME_WEAK);
  for (int i = 0; i < LC_COUNT(published) && (linear || regime->sigma == 2); i++) {
    if (strcmp(name, published[i].name) == 0) return published[i].of[column];
  }
  return NAN;
}

double lc_regime_exponent(const lc_regime *regime, const char *name) {
  return lc_regime_exponent_if(regime, regime->kind, name);
}
