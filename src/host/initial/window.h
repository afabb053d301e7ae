// The part of a growing lattice that is integrated from the start.
#ifndef LC_WINDOW_H
#define LC_WINDOW_H

#include "kernels/model/fields.h"

#ifdef __cplusplus
extern "C" {
#endif

lc_window lc_box_empty(void);
lc_window lc_box_with_site(lc_window box, lc_position site);
// The smallest box that holds `box`, and the sites of the orbit or vector whose fields start at
// `first` that have more than `threshold` times its peak density.
lc_window lc_box_around_bulk(lc_window box, const lc_fields *fields, int first, double threshold);
// Widens a box within `limit` until it has a direction for each of the system's vectors, or fills
// it.
lc_window lc_room_for_vectors(const lc_system *system, lc_window box, lc_window limit, int step);
// The window that a run starts with, around a box.
lc_window lc_starting_window(const lc_system *system, lc_window box);

#ifdef __cplusplus
}
#endif

#endif
