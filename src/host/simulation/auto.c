#include "host/simulation/auto.h"

#include "host/simulation/intervals.h"
#include "host/simulation/probe.h"
#include "host/support/error.h"
#include "host/support/threads.h"
#include "kernels/model/stage.h"

// The probe's median is not the ensemble's, and a long run meets larger errors than a short one.
static const double share_of_tolerance = 0.75;
// At dt = 2 pi / band width, the step resonates with the difference of two frequencies.
// Nonlinearity couples four, and so resonates from half that step on: too weakly for the probe to
// see, but the energy error then grows through a long run.
static const double linear_share_of_resonance = 0.8;
static const double nonlinear_share_of_resonance = 0.5;
// Above this error, a trial says nothing about the error at another step.
static const double largest_regular_error = 1e-3;
enum { MOST_TRIALS = 12, MOST_STEPS = 6000 };

typedef struct {
  lc_probe probe;
  double time, longest_step, target;
  lc_fraction unit;   // which the step must divide
  double leave_rate;  // how often in a unit of time the leg LC_LEAVE is taken
} search;

// The longest step up to dt that is the unit over n, with n of at most two significant digits.
// Times that are multiples of the unit are then met exactly, and small differences between machines
// seldom matter.
static double round_step(const search *s, double dt) {
  double count = ceil(s->unit.numerator / s->unit.denominator / dt * (1 - 1e-12));
  double last_digit = count > 100 ? pow(10, floor(log10(count)) - 1) : 1;
  return s->unit.numerator / (s->unit.denominator * ceil(count / last_digit) * last_digit);
}

static int stages_in(const search *s, const lc_scheme *scheme, lc_leg leg) {
  lc_problem problem = {.system = s->probe.system};
  lc_stage_list stages;
  lc_problem_set_scheme(&problem, scheme, s->longest_step);
  lc_stages_build(&problem, leg, &stages);
  return stages.count;
}

// In stages for each unit of time. It is large only for a processed scheme.
static double cost_of_leaving(const search *s, const lc_scheme *scheme) {
  return s->leave_rate * stages_in(s, scheme, LC_LEAVE);
}

// A step too short for a whole trial is judged from the shortest that can have one, by the scheme's
// order. If that one breaks down, as it does with a very steep nonlinearity, the step itself gets a
// shorter trial.
static lc_status try_step(const search *s, double dt, lc_choice *c, lc_error *error) {
  double tried = fmax(dt, s->time / MOST_STEPS);
  LC_TRY(lc_probe_error(&s->probe, c->scheme, tried, s->time, &c->error, error));
  if (tried > dt && !(c->error < largest_regular_error)) {
    LC_TRY(lc_probe_error(&s->probe, c->scheme, dt, fmin(s->time, 2 * MOST_STEPS * dt), &c->error,
                          error));
  } else {
    c->error *= pow(dt / tried, c->scheme->order);
  }
  c->dt = dt;
  c->cost = stages_in(s, c->scheme, LC_CYCLE) / dt + cost_of_leaving(s, c->scheme);
  return LC_OK;
}

// Closes in on the target from both sides, and keeps the longest step that met it.
static lc_status find_step(const search *s, lc_choice *best, lc_error *error) {
  lc_choice trial = *best;
  double met = 0;
  double missed = INFINITY;
  double dt = round_step(s, s->longest_step * 0.7);
  for (int i = 0; i < MOST_TRIALS && dt > met && dt < missed; i++) {
    LC_TRY(try_step(s, dt, &trial, error));
    *(trial.error <= s->target ? &met : &missed) = dt;
    if (met == dt || met == 0) *best = trial;
    double factor = pow(0.9 * s->target / trial.error, 1.0 / trial.scheme->order);
    double least_factor = trial.error < 1 ? 1e-4 : 0.1;
    dt = round_step(s, fmin(dt * fmax(factor, least_factor), s->longest_step));
    // Near a resonance the error is far steeper than the order says, and the guess falls short.
    bool close_enough = trial.dt == met && factor < 1.02;
    if (dt >= missed || (dt <= met && isfinite(missed) && !close_enough))
      dt = round_step(s, sqrt(met * missed));
  }
  return LC_OK;
}

static lc_status assess(const search *s, double given_dt, lc_choice *c, lc_error *error) {
  return isnan(given_dt) ? find_step(s, c, error) : try_step(s, given_dt, c, error);
}

static bool is_better(const search *s, const lc_choice *a, const lc_choice *b) {
  bool a_meets = a->error <= s->target;
  bool b_meets = b->error <= s->target;
  if (a_meets != b_meets) return a_meets;
  return a_meets ? a->cost < b->cost : a->error < b->error;
}

// The best of each order. Those of a later row stand in only where none of an earlier one fits.
static const char *const shortlist[][4] = {{"bond4p", "bond6p", "bond8"},
                                           {"ABCS4", "s11ABC6", "s19ABC8"},
                                           {"SRKN6b", "ABA864", "SRKN11b", "SRKN14a"}};

// At looser tolerances the step of bond4p reaches the bound that resonances set, and only fewer
// stages can save more.
static const double loose_tolerance = 1e-4;
static const char *const for_loose_tolerance = "bond4p4";

// These need more stages for a step, but only one to be measured.
static const char *const for_frequent_looks[] = {"bond4", "bond6"};

static lc_status challenge(const search *s, const char *scheme, double given_dt, lc_choice *best,
                           lc_error *error) {
  lc_choice c = {.scheme = lc_scheme_find(scheme)};
  // Most rivals fail even at the step where they would cost the same, and need no search.
  if (isnan(given_dt) && best->error <= s->target) {
    double break_even =
        stages_in(s, c.scheme, LC_CYCLE) / (best->cost - cost_of_leaving(s, c.scheme));
    if (break_even <= 0 || break_even > s->longest_step) return LC_OK;
    LC_TRY(try_step(s, break_even, &c, error));
    if (!(c.error <= s->target)) return LC_OK;
  }
  LC_TRY(assess(s, given_dt, &c, error));
  if (is_better(s, &c, best)) *best = c;
  return LC_OK;
}

static lc_status choose(const search *s, const lc_recipe *recipe, lc_choice *chosen,
                        lc_error *error) {
  const lc_settings *settings = recipe->settings;
  int row = 0;
  while (row + 1 < LC_COUNT(shortlist) &&
         !lc_scheme_fits(lc_scheme_find(shortlist[row][0]), recipe->system))
    row++;
  lc_choice best = {.scheme =
                        lc_scheme_find(settings->scheme ? settings->scheme : shortlist[row][0])};
  LC_TRY(assess(s, settings->dt, &best, error));
  for (int i = 1; !settings->scheme && i < LC_COUNT(shortlist[row]) && shortlist[row][i]; i++)
    LC_TRY(challenge(s, shortlist[row][i], settings->dt, &best, error));
  if (!settings->scheme && row == 0 && settings->tolerance >= loose_tolerance)
    LC_TRY(challenge(s, for_loose_tolerance, settings->dt, &best, error));
  for (int i = 0;
       !settings->scheme && row == 0 && s->leave_rate > 0 && i < LC_COUNT(for_frequent_looks); i++)
    LC_TRY(challenge(s, for_frequent_looks[i], settings->dt, &best, error));
  *chosen = best;
  return LC_OK;
}

// A filled lattice does not thin out. It comes to equilibrium, and its rare dense sites then
// resonate with a step that suits its even start. The densities have an exponential tail, which in
// the probe is neither fully formed nor drawn from often, so a long run reaches further into it.
static lc_status allow_for_dense_sites(search *s, const lc_recipe *recipe, lc_choice *choice,
                                       lc_error *error) {
  const double beyond_probe = 3;
  double widest = 0;
  LC_TRY(lc_probe_widest_band(&s->probe, choice->scheme, choice->dt,
                              fmin(s->time, MOST_STEPS * choice->dt), &widest, error));
  s->longest_step /= 1 + beyond_probe * (widest / s->probe.band_width - 1);
  return choice->dt > s->longest_step ? choose(s, recipe, choice, error) : LC_OK;
}

// A look takes only the orbit through the leg, which is about half of the work.
static double leave_rate_of(const lc_settings *settings) {
  return fmax(0, 0.5 / settings->measure_every) + fmax(0, 1 / settings->sample_every);
}

lc_status lc_auto_choose(const lc_recipe *recipe, const lc_scheme *rival, double dt,
                         lc_choice *choice, lc_error *error) {
  // By dimension. With more neighbours a packet thins out sooner, and its error peaks sooner.
  static const double probe_periods[LC_AXES] = {320, 120, 60};
  const lc_system *system = recipe->system;
  search s = {.target = share_of_tolerance * recipe->settings->tolerance,
              .unit = lc_step_unit(recipe->settings),
              .leave_rate = leave_rate_of(recipe->settings)};
  lc_status status = lc_probe_create(recipe, &s.probe, error);
  lc_turn_give_up();
  if (status == LC_OK) {
    double resonant_step = 2 * M_PI / s.probe.band_width;
    bool linear = lc_models[system->model].is_complex && system->beta == 0;
    s.longest_step =
        resonant_step * (linear ? linear_share_of_resonance : nonlinear_share_of_resonance);
    s.time = resonant_step * probe_periods[system->dimensions - 1];
    if (rival) status = lc_probe_error(&s.probe, rival, dt, s.time, &s.target, error);
  }
  if (status == LC_OK) status = choose(&s, recipe, choice, error);
  if (status == LC_OK && isnan(recipe->settings->dt) && lc_probe_is_filled(&s.probe))
    status = allow_for_dense_sites(&s, recipe, choice, error);
  lc_turn_wait();
  lc_probe_free(&s.probe);
  return status;
}
