// What a plan would need of memory, found before any of it is asked for.
#ifndef LC_SIZES_H
#define LC_SIZES_H

#include "host/simulation/plan.h"

// Refuses a lattice, a number of vectors or an output that is too large, with its size.
lc_status lc_plan_check_sizes(const lc_config *config, const lc_plan *plan, lc_error *error);

#endif
