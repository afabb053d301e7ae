#include "host/simulation/plan.h"

#include <stdio.h>
#include <string.h>

#include "host/initial/filling.h"
#include "host/initial/phases.h"
#include "host/simulation/auto.h"
#include "host/simulation/drift.h"
#include "host/simulation/intervals.h"
#include "host/simulation/plan_formulas.h"
#include "host/simulation/plan_modes.h"
#include "host/simulation/sizes.h"
#include "host/support/error.h"

enum { LARGEST_SINGLE_SIGMA = 20 };

lc_status lc_plan_refuse_scheme(const lc_config *config, const lc_plan *plan, const char *why,
                                bool adaptive_too, lc_error *error) {
  char list[512] = "auto";
  for (const lc_scheme *scheme = lc_schemes; scheme < lc_schemes + lc_scheme_count; scheme++) {
    if (!lc_scheme_fits(scheme, &plan->problem.system) ||
        (lc_scheme_is_adaptive(scheme) && !adaptive_too))
      continue;
    (void)snprintf(list + strlen(list), sizeof list - strlen(list), ", %s", scheme->name);
  }
  return LC_BAD_KEY(config, LC_KEY_SCHEME, error, "%s %s; allowed here are %s",
                    plan->settings.scheme, why, list);
}

// Before any long work, so that a run cannot fail at its hundredth realization.
static lc_status check_phases(const lc_config *config, lc_plan *plan, lc_error *error) {
  lc_recipe recipe = lc_plan_recipe(plan);
  lc_error why;
  lc_status status = lc_phases_check(&recipe, &plan->warnings, &why);
  if (status == LC_BAD_INPUT)
    return LC_BAD_KEY(config, LC_KEY_ENERGY_DENSITY, error, "%s", why.message);
  return status == LC_OK ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static lc_status check_single(const lc_config *config, const lc_plan *plan, lc_error *error) {
  const lc_settings *s = &plan->settings;
  bool has_scheme = false;
  for (int i = 0; i < lc_scheme_count; i++)
    has_scheme = has_scheme || lc_scheme_fits(&lc_schemes[i], &plan->problem.system);
  if (!has_scheme) {
    return LC_BAD_KEY(config, LC_KEY_PRECISION, error,
                      "single is offered for dkg and the oscillators, and for ddnls with the bond "
                      "schemes, which need "
                      "even sizes on a periodic lattice; allowed here is double");
  }
  if (s->sigma > LARGEST_SINGLE_SIGMA) {
    return LC_BAD_KEY(config, LC_KEY_SIGMA, error,
                      "found %g, whose powers leave the range of single precision; allowed is at "
                      "most %d, or integrator.precision: double",
                      s->sigma, LARGEST_SINGLE_SIGMA);
  }
  lc_error why;
  if (!s->initial && lc_check_range(&plan->problem.system, s->density, s->threshold, &why) != LC_OK)
    return LC_BAD_KEY(config, LC_KEY_PRECISION, error, "%s", why.message);
  return LC_OK;
}

static lc_status check_integrator(const lc_config *config, const lc_plan *plan, lc_error *error) {
  const lc_settings *settings = &plan->settings;
  const lc_scheme *scheme = settings->scheme ? lc_scheme_find(settings->scheme) : NULL;
  bool single = settings->precision == LC_SINGLE;
  if (single) LC_TRY(check_single(config, plan, error));
  const char *misfit = scheme ? lc_scheme_misfit(scheme, &plan->problem.system) : NULL;
  if (misfit) return lc_plan_refuse_scheme(config, plan, misfit, true, error);
  if (scheme && settings->half_steps_until > 0 && !lc_splits[plan->problem.split].is_fused) {
    return LC_BAD_KEY(config, LC_KEY_HALF_STEPS_UNTIL, error,
                      "not offered with %s; allowed are the bond and three-part schemes of ddnls, "
                      "and the two-part schemes of the other models",
                      settings->scheme);
  }
  double least = single ? 1e-5 : 1e-13;
  if ((isnan(settings->dt) || (single && !scheme)) && settings->tolerance < least) {
    return LC_BAD_KEY(config, LC_KEY_TOLERANCE, error,
                      "found %g, which rounding errors alone exceed; %s allows %g or more%s",
                      settings->tolerance, single ? "in single precision, auto" : "dt: auto", least,
                      single ? ", and integrator.precision: double allows less" : "");
  }
  return LC_OK;
}

static lc_status make_schedule(const lc_config *config, lc_plan *plan, lc_error *error) {
  lc_error why;
  const lc_settings *s = &plan->settings;
  if (!(s->transient / s->dt < LC_MOST_STEPS)) {
    return LC_BAD_KEY(config, LC_KEY_TRANSIENT, error,
                      "found %g, which is %.3g steps of %g; allowed are %.3g steps", s->transient,
                      s->transient / s->dt, s->dt, LC_MOST_STEPS);
  }
  lc_schedule_free(&plan->schedule);
  lc_status status = lc_schedule_create(&plan->settings, plan->endless, &plan->schedule, &why);
  if (status == LC_BAD_INPUT) return LC_BAD_KEY(config, LC_KEY_END, error, "%s", why.message);
  return status == LC_OK ? lc_plan_check_sizes(config, plan, error) : LC_OUT_OF_MEMORY(error);
}

static lc_status begin(const lc_config *config, bool endless, lc_plan *plan, lc_error *error) {
  *plan = (lc_plan){.endless = endless, .probe_error = NAN};
  lc_settings *settings = &plan->settings;
  LC_TRY(lc_settings_resolve(config, !endless, settings, error));
  plan->problem.system = lc_system_of(settings);
  if (settings->scheme)
    plan->problem.split =
        lc_scheme_split(lc_scheme_find(settings->scheme), plan->problem.system.model);
  LC_TRY(check_integrator(config, plan, error));
  LC_TRY(lc_intervals_check(config, settings, error));
  plan->observed = lc_observed_by(settings, &plan->problem.system);
  LC_TRY(lc_plan_check_sizes(config, plan, error));
  if (!isnan(settings->dt)) LC_TRY(make_schedule(config, plan, error));
  if (settings->initial) {
    LC_TRY(lc_source_open(settings->initial, config->arrays, config->array_count,
                          &plan->problem.system,
                          settings->oscillators ? &settings->parameters : NULL,
                          (int64_t)settings->realizations, &plan->source, error));
    plan->notes = plan->source.notes;
    plan->warnings = plan->source.warnings;
  }
  if (settings->oscillators) LC_TRY(lc_plan_begin_formulas(config, plan, error));
  if (!settings->oscillators && !settings->initial) LC_TRY(check_phases(config, plan, error));
  LC_TRY(lc_plan_begin_modes(config, plan, error));
  // The basis of the modes takes memory too.
  return lc_plan_check_sizes(config, plan, error);
}

lc_status lc_plan_begin(const lc_config *config, lc_plan *plan, lc_error *error) {
  return begin(config, false, plan, error);
}

lc_status lc_plan_begin_endless(const lc_config *config, lc_plan *plan, lc_error *error) {
  return begin(config, true, plan, error);
}

lc_status lc_plan_match(lc_plan *plan, const lc_scheme *rival, double dt, lc_error *error) {
  lc_recipe recipe = lc_plan_recipe(plan);
  lc_choice choice;
  lc_plan_allow_escape(plan);
  LC_TRY(lc_auto_choose(&recipe, rival, dt, &choice, error));
  plan->settings.scheme = choice.scheme->name;
  plan->settings.dt = choice.dt;
  plan->probe_error = choice.error;
  return LC_OK;
}

void lc_plan_adopt(lc_plan *plan, const lc_settings *earlier) {
  lc_settings *settings = &plan->settings;
  if (!settings->scheme) settings->scheme = earlier->scheme;
  if (isnan(settings->dt)) settings->dt = earlier->dt;
  lc_settings_follow_scheme(settings);
  const lc_observing observing = plan->problem.system.observing;
  plan->problem.system = lc_system_of(settings);
  plan->problem.system.observing = observing;
}

static lc_status choose_automatically(const lc_config *config, lc_plan *plan, lc_error *error) {
  const bool seeks_step = isnan(plan->settings.dt);
  LC_TRY(lc_plan_match(plan, NULL, 0, error));
  if (!seeks_step || plan->probe_error < 1) return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_DT, error,
                    "auto found no step at which the start stays finite, down to %.1e; check the "
                    "model and the state, or give a step%s",
                    plan->settings.dt,
                    plan->settings.oscillators
                        ? "; a fractional power of what can be negative needs abs() or max()"
                        : "");
}

static void warn_of_drift(lc_plan *plan) {
  if (!lc_drift_matters(plan)) return;
  lc_lines_add(&plan->warnings,
               "in single precision, a step as short as %g is rounded the same way each time, and "
               "the errors may drift to about %.0e %s; use a longer integrator.dt, or "
               "integrator.precision: double",
               plan->settings.dt, lc_rounding_drift(plan),
               plan->endless ? "in a million steps" : "by time.end");
}

// A program may give the realizations of a simulation different states later.
static void warn_of_copies(lc_plan *plan) {
  const lc_settings *s = &plan->settings;
  if (plan->endless || s->realizations < 2) return;
  const lc_recipe recipe = lc_plan_recipe(plan);
  const char *cause = lc_cause_of_copies(&recipe);
  if (!cause) return;
  lc_lines_add(&plan->warnings,
               "the realizations start as copies of %s; only their deviation vectors differ",
               cause);
}

static void warn_of_few_looks(lc_plan *plan) {
  const lc_settings *s = &plan->settings;
  if (plan->endless || !(s->measure_every > s->end)) return;
  lc_lines_add(
      &plan->warnings,
      "measure.every, %g, is longer than the run, so the averages have only the state at t = 0",
      s->measure_every);
}

static lc_status note_growing_vectors(lc_plan *plan, lc_error *error) {
  const lc_system *system = &plan->problem.system;
  if (system->vectors <= 1 || !system->grow) return LC_OK;
  lc_recipe recipe = lc_plan_recipe(plan);
  bool filled = false;
  LC_TRY(lc_recipe_is_filled(&recipe, &filled, error));
  if (filled) return LC_OK;
  lc_lines_add(&plan->notes,
               "the vectors live on the growing window, so exponents that are not yet above "
               "about 1/t depend on lattice.threshold; lattice.grow: false gives those of the "
               "whole lattice");
  return lc_note_crowded_vectors(&recipe, &plan->notes, error);
}

lc_status lc_plan_finish(const lc_config *config, lc_plan *plan, lc_error *error) {
  if (!plan->settings.scheme || isnan(plan->settings.dt))
    LC_TRY(choose_automatically(config, plan, error));
  if (plan->probe_error > plan->settings.tolerance) {
    lc_lines_add(&plan->warnings, "no scheme meets integrator.tolerance at this step: expect %.1e",
                 plan->probe_error);
  }
  LC_TRY(note_growing_vectors(plan, error));
  plan->scheme = lc_scheme_find(plan->settings.scheme);
  lc_problem_set_scheme(&plan->problem, plan->scheme, plan->settings.dt);
  plan->problem.system.observing.look_interval =
      lc_steps_in(plan->settings.measure_every, plan->settings.dt);
  if (plan->settings.half_steps_until > 0 && lc_splits[plan->problem.split].is_fused)
    plan->halved_steps =
        llround(fmin(plan->settings.half_steps_until / plan->settings.dt, LC_MOST_STEPS));
  lc_plan_allow_escape(plan);
  plan->problem.tolerance = plan->settings.tolerance;
  LC_TRY(make_schedule(config, plan, error));
  lc_plan_warn_of_short_step(plan);
  warn_of_drift(plan);
  warn_of_copies(plan);
  warn_of_few_looks(plan);
  return LC_OK;
}

void lc_plan_free(lc_plan *plan) {
  lc_source_close(&plan->source);
  lc_schedule_free(&plan->schedule);
  lc_settings_free(&plan->settings);
}
