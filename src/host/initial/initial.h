// Realization k at t = 0.
#ifndef LC_INITIAL_H
#define LC_INITIAL_H

#include "host/backends/batch.h"
#include "host/config/keys.h"
#include "host/initial/source.h"

// What the initial states are made from.
typedef struct {
  const lc_settings *settings;
  const lc_system *system;
  const lc_source *source;  // NULL for a packet
} lc_recipe;

#ifdef __cplusplus
extern "C" {
#endif

// Fills the whole lattice's epsilon and creates the fields. The disorder is drawn by `batch`, for
// `slot`, or on the host if that is NULL. `draws`, unless NULL, gets how often the packet's
// disorder was drawn.
lc_status lc_initial_state(const lc_recipe *recipe, int64_t realization, lc_batch *batch, int slot,
                           double *epsilon, lc_fields *fields, int *draws, lc_error *error);
lc_track lc_initial_track(const lc_system *system, double threshold, const double *epsilon,
                          const lc_fields *fields);

// The smallest box that holds `box` and the sites where `values`, which cover `window`, are not 0.
lc_window lc_box_around_values(lc_window box, lc_window window, const double *values);
lc_window lc_box_empty(void);
// The window that a run starts with, around a box.
lc_window lc_starting_window(const lc_system *system, lc_window box);

#ifdef __cplusplus
}
#endif

#endif
