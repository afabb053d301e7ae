// The rules of the section `packet`.
#ifndef LC_CONFIG_PACKET_H
#define LC_CONFIG_PACKET_H

#include "host/config/config.h"

static inline bool lc_is_thermal(const lc_settings *settings) { return settings->temperature > 0; }

// Whether only the state itself tells a packet from a filled lattice. That is so for the user's
// own, and for the modes of a disordered lattice, which may or may not be localized.
static inline bool lc_start_has_any_shape(const lc_settings *settings) {
  return settings->initial || (settings->packet_modes.count > 0 && !settings->filled);
}

#ifdef __cplusplus
extern "C" {
#endif

lc_status lc_packet_resolve(const lc_config *config, lc_settings *settings, lc_error *error);
// Whether all realizations have the same lattice, unless `initial` brings others.
bool lc_is_clean(const lc_settings *settings);
bool lc_packet_fills_lattice(const lc_settings *settings);
// The energy per unit of norm that the nonlinearity gives a site of a complex model's packet.
double lc_packet_nonlinear_energy(const lc_settings *settings);

#ifdef __cplusplus
}
#endif

#endif
