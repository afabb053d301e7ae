#include "host/analysis/regime.h"

#include <math.h>
#include <string.h>

#include "host/support/error.h"

static lc_regime_kind classify(const lc_regime *regime, double sites) {
  double x = fabs(regime->x);
  if (x == 0) return LC_REGIME_LINEAR;
  if (sites == 1) return x < regime->band_width ? LC_REGIME_WEAK : LC_REGIME_SELF_TRAPPING;
  if (x > 4 * regime->dimensions) return LC_REGIME_SELF_TRAPPING;
  return x * sites > regime->band_width ? LC_REGIME_STRONG : LC_REGIME_WEAK;
}

lc_regime lc_regime_of(const lc_settings *settings) {
  static const char *const names[] = {"unknown", "linear", "weak chaos", "strong chaos",
                                      "self-trapping"};
  int dimensions = settings->size.count;
  double w = settings->disorder;
  lc_regime regime = {.dimensions = dimensions, .disorder = w, .x = NAN, .y = NAN};
  regime.band_width = w + 4 * dimensions;
  regime.volume = fmax(1, dimensions == 1 ? 330 / (w * w) : 3.2 * exp(237 / (w * w)));
  regime.spacing = isfinite(regime.volume) ? regime.band_width / regime.volume : NAN;
  if (settings->beta == 0 && w != 0) regime.kind = LC_REGIME_LINEAR;
  bool dkg = settings->model == LC_DKG;
  if (!settings->initial) {
    const lc_extent *width = &settings->packet_width;
    double x = regime.x = (dkg ? 3 * w : settings->beta) * settings->density;
    regime.y =
        isnan(settings->energy_density) ? x * x / 2 : settings->beta * settings->energy_density;
    if (dkg) regime.y = NAN;
    regime.in_gibbs_region = regime.y >= x * x / 2 - 2 * dimensions * fabs(x) && regime.y <= x * x;
    double sites = width->of[0] * (dimensions == 2 ? (double)width->of[1] : 1.0);
    regime.packet_sites = sites;
    if (w > 0) regime.kind = classify(&regime, sites);
  }
  regime.name = names[regime.kind];
  return regime;
}

double lc_regime_exponent(const lc_regime *regime, const char *name) {
  // From Many Manda's thesis: linear; weak and strong chaos in 1D; weak and strong chaos in 2D.
  static const struct {
    const char *name;
    double of[5];
  } published[] = {
      {"m2", {0, 1.0 / 3, 0.5, 0.2, 1.0 / 3}},
      {"participation", {0, 1.0 / 6, 0.25, 0.2, 1.0 / 3}},
      {"ftmle", {-1, -0.25, -0.30, -0.37, -0.46}},
      {"dvd_m2", {0, 0.14, 0, 0.12, 0.17}},
      {"dvd_participation", {0, 0.04, 0, 0, 0}},
      {"dvd_range", {0, 0.24, 0.24, 0.50, 0.55}},
      {"tm_over_tl", {NAN, 0.42, 0.20, 0.43, 0.21}},
      {"tp_over_tl", {NAN, 0.75 - 1.0 / 6, 0.45, 0.43, 0.21}},
  };
  if (regime->kind == LC_REGIME_SELF_TRAPPING && strcmp(name, "participation") == 0) return 0;
  if (regime->kind == LC_REGIME_UNKNOWN || regime->kind == LC_REGIME_SELF_TRAPPING) return NAN;
  int column = regime->kind == LC_REGIME_LINEAR
                   ? 0
                   : 2 * regime->dimensions - (regime->kind == LC_REGIME_WEAK);
  for (int i = 0; i < LC_COUNT(published); i++) {
    if (strcmp(name, published[i].name) == 0) return published[i].of[column];
  }
  return NAN;
}
