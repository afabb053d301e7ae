// The start from packet.modes.
#ifndef LC_MODE_START_H
#define LC_MODE_START_H

#include "host/initial/recipe.h"

// Creates the fields of an orbit over the whole lattice. Free them whatever the status. A message
// names the key.
lc_status lc_excite_modes(const lc_recipe *recipe, int64_t realization, const double *parameters,
                          lc_fields *whole, lc_error *error);

#endif
