// What a plan must know of the normal modes before any realization starts.
#ifndef LC_PLAN_MODES_H
#define LC_PLAN_MODES_H

#include "host/simulation/plan.h"

// If the packet or the observers need modes, this refuses a lattice that has none or is too large
// for them, and sizes the observers' basis.
lc_status lc_plan_begin_modes(const lc_config *config, lc_plan *plan, lc_error *error);
// The same checks, whatever the plan asks for. A lattice without modes is blamed on `key`.
lc_status lc_plan_check_modes(const lc_config *config, const lc_plan *plan, lc_key_id key,
                              bool needs_minimum, bool *is_always_uniform, lc_error *error);

#endif
