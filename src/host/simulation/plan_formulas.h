// The part of a plan that only oscillators have.
#ifndef LC_PLAN_FORMULAS_H
#define LC_PLAN_FORMULAS_H

#include "host/simulation/plan.h"

// Once the source is open: takes its arrays for parameters, and checks the formulas at the start.
lc_status lc_plan_begin_formulas(const lc_config *config, lc_plan *plan, lc_error *error);
// Once the schedule is made.
void lc_plan_warn_of_short_step(lc_plan *plan);
// Tells the system whether a failure may be an escape, as far as the step is known.
void lc_plan_allow_escape(lc_plan *plan);

#endif
