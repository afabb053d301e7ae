// Whether a state fills its lattice or is a packet. The shape decides, and not which sites are 0:
// a packet may have tails everywhere, and a filled lattice nodes.
#ifndef LC_FILLING_H
#define LC_FILLING_H

#include "host/initial/recipe.h"
#include "kernels/model/fields.h"

// One array of a realization's state, numbered as in lc_state_names, over the whole lattice.
typedef lc_status lc_state_reader(const void *from, int64_t realization, int index, double *values,
                                  lc_error *error);

typedef struct {
  lc_state_reader *read;
  const void *from;
  int64_t count;
} lc_states;

// Along one axis of the fields' window.
bool lc_state_fills_axis(const lc_fields *fields, int axis);
// Whether a run starts from a filled lattice. If its start may have any shape, most of the first
// few `states` must fill every axis.
lc_status lc_start_is_filled(const lc_settings *settings, lc_states states, bool *filled,
                             lc_error *error);
lc_status lc_recipe_is_filled(const lc_recipe *recipe, bool *filled, lc_error *error);

#endif
