// The initial wave packet.
#ifndef LC_PACKET_H
#define LC_PACKET_H

#include "host/initial/initial.h"

#ifdef __cplusplus
extern "C" {
#endif

// A box that starts at centre - floor(length / 2) on each axis, as far as the lattice reaches.
lc_window lc_centered_box(const lc_system *system, int rows, int columns);
lc_window lc_packet_box(const lc_recipe *recipe);
lc_disorder lc_disorder_of(const lc_settings *settings, int64_t realization);

// May redraw the packet's part of epsilon.
lc_status lc_packet_fill(const lc_recipe *recipe, int64_t realization, double *epsilon,
                         lc_fields *fields, int *draws, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
