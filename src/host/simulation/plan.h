// A plan is a configuration made ready to run. It is made in two moves, since a resumed run takes
// its scheme and step from its file in between.
#ifndef LC_PLAN_H
#define LC_PLAN_H

#include "host/config/settings.h"
#include "host/initial/initial.h"
#include "host/observers/observers.h"
#include "host/schemes/schemes.h"
#include "host/simulation/schedule.h"
#include "host/support/lines.h"

typedef struct {
  lc_settings settings;
  lc_problem problem;
  lc_source source;
  lc_schedule schedule;
  lc_observed_list observed;
  const lc_scheme *scheme;
  int64_t halved_steps;  // the first so many are each taken as two halves
  bool endless;          // for a simulation that a program steps, which keeps no samples
  double probe_error;    // the scaled energy error that `auto` found; NaN if it did not run
  lc_escape escape;      // of oscillators, whatever the step
  double band_width;     // at the start, if an escape is possible
  // How the input was understood, and the reasons to doubt the result that are known beforehand.
  lc_lines notes, warnings;
} lc_plan;

// The work of a run up to a step, counted in whole steps. The transient is taken in halves too.
static inline double lc_cycles_in(const lc_plan *plan, int64_t steps) {
  return (double)plan->schedule.transient_steps * (plan->halved_steps > 0 ? 2 : 1) + (double)steps +
         (double)(steps < plan->halved_steps ? steps : plan->halved_steps);
}

static inline lc_recipe lc_plan_recipe(const lc_plan *plan) {
  lc_recipe recipe = {&plan->settings, &plan->problem.system,
                      plan->settings.initial ? &plan->source : NULL};
  return recipe;
}

#ifdef __cplusplus
extern "C" {
#endif

// Checks all that can be checked without integrating. Free the plan whatever the status.
lc_status lc_plan_begin(const lc_config *config, lc_plan *plan, lc_error *error);
lc_status lc_plan_begin_endless(const lc_config *config, lc_plan *plan, lc_error *error);
// Takes the scheme and step of an earlier run, where the plan says `auto`.
void lc_plan_adopt(lc_plan *plan, const lc_settings *earlier);
// Settles `auto`, the maps and the schedule.
lc_status lc_plan_finish(const lc_config *config, lc_plan *plan, lc_error *error);
void lc_plan_free(lc_plan *plan);

// Says why the scheme cannot be used, and lists those that can.
lc_status lc_plan_refuse_scheme(const lc_config *config, const lc_plan *plan, const char *why,
                                bool adaptive_too, lc_error *error);

// Replaces `auto` by the cheapest scheme and step that meet the energy error which a rival scheme
// has at the step `dt`; or, with no rival, the tolerance.
lc_status lc_plan_match(lc_plan *plan, const lc_scheme *rival, double dt, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
