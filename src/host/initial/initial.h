// Realization k at t = 0.
#ifndef LC_INITIAL_H
#define LC_INITIAL_H

#include "host/initial/recipe.h"
#include "kernels/model/track.h"

#ifdef __cplusplus
extern "C" {
#endif

// Creates the fields. `epsilon` covers the whole lattice. For a packet it must hold the disorder of
// lc_disorder_of, whose part under the packet may be drawn again; `draws`, unless NULL, says how
// often. A source fills it.
lc_status lc_initial_state(const lc_recipe *recipe, int64_t realization, double *epsilon,
                           lc_fields *fields, int *draws, lc_error *error);
// The same, but it draws a packet's disorder itself, on the host.
lc_status lc_initial_state_on_host(const lc_recipe *recipe, int64_t realization, double *epsilon,
                                   lc_fields *fields, lc_error *error);
lc_track lc_initial_track(const lc_system *system, double threshold, const double *epsilon,
                          const lc_fields *fields);
// Refuses a state that the system's precision cannot hold.
lc_status lc_check_range(const lc_system *system, double peak_density, double threshold,
                         lc_error *error);

// The smallest box that holds `box` and the sites where `values`, which cover `window`, are not 0.
lc_window lc_box_around_values(lc_window box, lc_window window, const double *values);
lc_window lc_box_with_site(lc_window box, lc_position site);
lc_window lc_box_empty(void);
// The window that a run starts with, around a box.
lc_window lc_starting_window(const lc_system *system, lc_window box);

#ifdef __cplusplus
}
#endif

#endif
