// Which kind of spreading theory expects, and the exponents published for it.
#ifndef LC_REGIME_H
#define LC_REGIME_H

#include "host/config/keys.h"

typedef enum {
  LC_REGIME_UNKNOWN,
  LC_REGIME_LINEAR,
  LC_REGIME_WEAK,
  LC_REGIME_STRONG,
  LC_REGIME_SELF_TRAPPING
} lc_regime_kind;

typedef struct {
  lc_regime_kind kind;
  const char *name;
  int dimensions;
  double disorder, packet_sites;
  double x, y;  // beta times the norm and the energy per site of the packet
  double band_width, volume, spacing;
  bool in_gibbs_region;
} lc_regime;

#ifdef __cplusplus
extern "C" {
#endif

lc_regime lc_regime_of(const lc_settings *settings);
// By the name of an observable or ratio; NaN where nothing is expected.
double lc_regime_exponent(const lc_regime *regime, const char *name);

#ifdef __cplusplus
}
#endif

#endif
