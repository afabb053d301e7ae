// Which kind of spreading theory expects, and the exponents published for it.
#ifndef LC_REGIME_H
#define LC_REGIME_H

#include "host/config/settings.h"
#include "kernels/model/random.h"

typedef enum {
  LC_REGIME_UNKNOWN,
  LC_REGIME_LINEAR,
  LC_REGIME_WEAK,
  LC_REGIME_STRONG,
  LC_REGIME_SELF_TRAPPING,
  LC_REGIME_FILLED  // nothing spreads
} lc_regime_kind;

typedef struct {
  lc_regime_kind kind;
  const char *name;
  int dimensions;
  double sigma, disorder, packet_sites;
  double
      x;  // the packet's nonlinear shift of frequency: for sigma = 2, beta times its norm per site
  double y;                            // beta times its energy per site; only for sigma = 2
  double band_width, volume, spacing;  // these and the next are NaN where they are not known
  double length;                       // of localization, on a chain near the band's centre
  lc_disorder_kind disorder_kind;
  // The Gibbs region of this x reaches from the ground state to an infinite temperature.
  double coldest_y, hottest_y;
  bool in_gibbs_region;
  bool integrable;  // whatever the state, so that any growth of a deviation is not chaos
} lc_regime;

#ifdef __cplusplus
extern "C" {
#endif

// `filled` is what lc_start_is_filled finds.
lc_regime lc_regime_of(const lc_settings *settings, bool filled);
// Whether all the linear modes are localized, as the theory assumes.
bool lc_regime_is_localized(const lc_regime *regime);
// By the name of an observable or ratio; NaN where nothing is expected.
double lc_regime_exponent(const lc_regime *regime, const char *name);
// The same, if the regime were of that kind.
double lc_regime_exponent_if(const lc_regime *regime, lc_regime_kind kind, const char *name);

#ifdef __cplusplus
}
#endif

#endif
