// States from the Gibbs distribution exp(-H / T) at packet.temperature. DDNLS has a fixed norm, and
// a lattice that conserves its momentum has none.
#ifndef LC_GIBBS_H
#define LC_GIBBS_H

#include "host/initial/recipe.h"

typedef struct {
  double value, error;
} lc_mean_energy;

// The fields cover the whole lattice.
lc_status lc_draw_gibbs_state(const lc_recipe *recipe, int64_t realization,
                              const double *parameters, lc_fields *fields, lc_error *error);
// The mean energy for a site with these parameters.
lc_status lc_gibbs_energy(const lc_recipe *recipe, const double *parameters, lc_mean_energy *energy,
                          lc_error *error);
// Warns unless the first realization's sampler comes to the same energy from above as from below.
lc_status lc_gibbs_check(const lc_recipe *recipe, lc_lines *warnings, lc_error *error);

#endif
