#include "host/tools/sweep_forecast.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/number.h"
#include "host/tools/forecast.h"

// So many points are tried to begin with, or fewer if they take long. More are tried if a point has
// none to go by.
enum { FEWEST_SPREAD_TRIALS = 4, SPREAD_TRIALS = 16, MOST_TRIALS = 256 };
static const double most_spread_seconds = 3;

typedef struct {
  int64_t point;
  lc_settings step;  // only its scheme and dt
  lc_system system;
  double seconds_per_site_step, seconds_to_choose;
} trial;

// Warnings that differ only in their numbers are one, in the words of the first point that has it.
typedef struct {
  int64_t first, count;
} warning_tally;

typedef struct {
  const lc_config *config;
  lc_backend backend;  // with the threads of one point
  int trial_count;
  trial trials[MOST_TRIALS];
  lc_cost sum;  // but the most of memory and threads
  int64_t longest;
  double longest_seconds;
  lc_lines warnings;
  warning_tally tallies[LC_MOST_LINES];
} survey;

static bool leaves_speed_alone(lc_key_id id) {
  return id == LC_KEY_SEED || id == LC_KEY_REALIZATIONS || id == LC_KEY_END ||
         id == LC_KEY_ERROR_LIMIT || lc_key_is_within(lc_key_of(id)->name, "output");
}

// Each key adds its relative difference, or 1 if its values differ and are no numbers.
static double distance(const lc_config *config, int64_t a, int64_t b) {
  double sum = 0;
  for (int k = 0; k < config->axes; k++) {
    const lc_value *first = lc_sweep_value(config, a, k);
    const lc_value *second = lc_sweep_value(config, b, k);
    if (first == second || leaves_speed_alone(config->sweep[k].id)) continue;
    double x = 0;
    double y = 0;
    bool numbers = first->count == 1 && second->count == 1 && lc_parse_real(first->item[0], &x) &&
                   lc_parse_real(second->item[0], &y) && x != y;
    sum += numbers ? fabs(x - y) / (fabs(x) + fabs(y)) : 1;
  }
  return sum;
}

static bool can_stand_for(const trial *t, const lc_plan *plan) {
  const lc_system *own = &plan->problem.system;
  const lc_scheme *scheme = lc_scheme_find(t->step.scheme);
  return t->system.model == own->model && t->system.force.form == own->force.form &&
         t->system.dimensions == own->dimensions && t->system.precision == own->precision &&
         t->system.adaptive == own->adaptive &&
         (plan->settings.scheme ? scheme == lc_scheme_find(plan->settings.scheme)
                                : lc_scheme_fits(scheme, own));
}

// NULL if there is none.
static const trial *nearest_trial(const survey *s, int64_t point, const lc_plan *plan) {
  const trial *nearest = NULL;
  double least = INFINITY;
  for (const trial *t = s->trials; t < s->trials + s->trial_count; t++) {
    double away = can_stand_for(t, plan) ? distance(s->config, point, t->point) : INFINITY;
    if (away < least) nearest = t;
    least = fmin(least, away);
  }
  return nearest;
}

static const char *past_number(const char *text) {
  while (isdigit((unsigned char)*text) || *text == '.' || *text == '-' || *text == '+' ||
         (*text == 'e' && (text[1] == '-' || text[1] == '+')))
    text++;
  return text;
}

static bool differ_only_in_numbers(const char *a, const char *b) {
  while (*(a = past_number(a)) == *(b = past_number(b)) && *a) a++, b++;
  return *a == *b;
}

static void count_warning(survey *s, int64_t point, const char *text) {
  int i = 0;
  while (i < s->warnings.count && !differ_only_in_numbers(s->warnings.line[i], text)) i++;
  if (i == LC_MOST_LINES) return;
  if (i == s->warnings.count) lc_lines_add(&s->warnings, "%s", text);
  if (s->tallies[i].count++ == 0) s->tallies[i].first = point;
}

static lc_status add_plan(survey *s, int64_t point, const lc_plan *plan, const trial *by,
                          lc_error *error) {
  bool failed = false;
  lc_json unused = lc_json_root(&failed);
  lc_forecast forecast;
  lc_status status = lc_forecast_of(plan, unused, &forecast, error);
  json_object_put(unused.node);
  LC_TRY(status);
  for (int i = 0; i < forecast.warnings.count; i++)
    count_warning(s, point, forecast.warnings.line[i]);
  const double more_vectors = (1.0 + plan->problem.system.vectors) / (1.0 + by->system.vectors);
  lc_cost cost =
      lc_cost_of(plan, &forecast.regime, &s->backend, by->seconds_per_site_step * more_vectors);
  cost.seconds += by->seconds_to_choose;
  s->sum.seconds += cost.seconds;
  s->sum.core_seconds += cost.core_seconds + by->seconds_to_choose;
  s->sum.site_steps += cost.site_steps;
  s->sum.file_bytes += cost.file_bytes;
  s->sum.memory_bytes = fmax(s->sum.memory_bytes, cost.memory_bytes);
  if (cost.threads > s->sum.threads) s->sum.threads = cost.threads;
  if (cost.seconds > s->longest_seconds) s->longest = point;
  s->longest_seconds = fmax(s->longest_seconds, cost.seconds);
  return LC_OK;
}

static lc_status add_trial(survey *s, int64_t point, const lc_plan *plan, double seconds_to_choose,
                           lc_error *error) {
  s->trial_count += s->trial_count < MOST_TRIALS;
  trial *t = &s->trials[s->trial_count - 1];
  *t = (trial){.point = point,
               .step = {.scheme = plan->settings.scheme, .dt = plan->settings.dt},
               .system = plan->problem.system,
               .seconds_to_choose = seconds_to_choose};
  LC_TRY(lc_seconds_per_site_step(plan, &t->seconds_per_site_step, error));
  return add_plan(s, point, plan, t, error);
}

static lc_status add_point(survey *s, int64_t point, bool tries, lc_error *error) {
  const double began = lc_clock_seconds();
  lc_config *own = NULL;
  lc_plan plan = {0};
  lc_status status = lc_sweep_point(s->config, point, &own, error);
  if (status == LC_OK) status = lc_plan_begin(own, &plan, error);
  const trial *by = status == LC_OK && !tries ? nearest_trial(s, point, &plan) : NULL;
  if (by) lc_plan_adopt(&plan, &by->step);
  if (status == LC_OK) status = lc_plan_finish(own, &plan, error);
  if (status == LC_OK) {
    status = by ? add_plan(s, point, &plan, by, error)
                : add_trial(s, point, &plan, lc_clock_seconds() - began, error);
  }
  lc_plan_free(&plan);
  lc_config_free(own);
  return lc_sweep_blame(s->config, point, status, error);
}

// After the first, each trial is at the point that is farthest from all those before it. `away` has
// that distance for each point, or -1 once the point has been added.
static lc_status add_other_points(survey *s, double *away, lc_error *error) {
  const int64_t points = lc_config_points(s->config);
  const double began = lc_clock_seconds();
  for (int64_t point = 0; point < points; point++) away[point] = INFINITY;
  for (int64_t tried = 0, next = 0;; tried = next) {
    away[tried] = -1;
    for (int64_t point = 0; point < points; point++)
      away[point] = fmin(away[point], distance(s->config, point, tried));
    for (int64_t point = 0; point < points; point++) {
      if (away[point] > away[next]) next = point;
    }
    const bool is_slow = lc_clock_seconds() - began > most_spread_seconds;
    if (away[next] <= 0 || s->trial_count >= (is_slow ? FEWEST_SPREAD_TRIALS : SPREAD_TRIALS))
      break;
    LC_TRY(add_point(s, next, true, error));
  }
  for (int64_t point = 0; point < points; point++) {
    if (away[point] >= 0) LC_TRY(add_point(s, point, false, error));
  }
  return LC_OK;
}

static void describe(const survey *s, int at_once, int threads, lc_json report) {
  lc_json about = lc_json_object(report, "sweep");
  lc_sweep_describe(s->config, false, about);
  lc_json_whole(about, "points_at_once", (uint64_t)at_once);
  lc_json_whole(about, "points_tried", (uint64_t)s->trial_count);
  lc_json longest = lc_json_object(about, "longest");
  lc_json_string(longest, "file", lc_sweep_name(s->config, s->longest).text);
  lc_json_real(longest, "seconds", s->longest_seconds);
  lc_lines warnings = {0};
  for (int i = 0; i < s->warnings.count; i++) {
    lc_lines_add(&warnings, "at %" PRId64 " of %" PRId64 " points, such as %s: %s",
                 s->tallies[i].count, lc_config_points(s->config),
                 lc_sweep_name(s->config, s->tallies[i].first).text, s->warnings.line[i]);
  }
  lc_json_lines(report, "warnings", &warnings);
  lc_cost cost = s->sum;
  cost.memory_bytes *= at_once;
  cost.threads = cost.threads * at_once < threads ? cost.threads * at_once : threads;
  cost.seconds =
      fmax(fmax(cost.seconds / at_once, cost.core_seconds / threads), s->longest_seconds);
  lc_cost_describe(cost, lc_json_object(report, "estimate"));
}

lc_status lc_sweep_forecast(const lc_config *config, const lc_backend *backend,
                            lc_point_needs needs, const lc_plan *first, double seconds_to_choose,
                            lc_json report, lc_error *error) {
  const int64_t points = lc_config_points(config);
  const int at_once = lc_points_at_once(points, backend->threads, needs);
  survey *s = calloc(1, sizeof *s);
  double *away = calloc((size_t)points, sizeof *away);
  lc_status status = s && away ? LC_OK : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) {
    s->config = config;
    s->backend = *backend;
    s->backend.threads = (backend->threads + at_once - 1) / at_once;
    status = add_trial(s, 0, first, seconds_to_choose, error);
  }
  if (status == LC_OK) status = add_other_points(s, away, error);
  if (status == LC_OK) describe(s, at_once, backend->threads, report);
  free(away);
  free(s);
  return status;
}
