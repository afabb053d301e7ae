// The ergodization time T_E, from the law index = T_E / t. Every estimate is a weighted sum of the
// index over the period, so each realization gives its own, and their scatter gives the error.
#include <stdlib.h>

#include "host/analysis/orbits.h"
#include "host/analysis/thermalization.h"
#include "host/support/error.h"

// The law holds if the slope is this close to -1. Twice its error is allowed on top, but only up to
// a limit that keeps out the t^-1/2 of diffusion on a chain.
static const double slope_tolerance = 0.1;
static const double most_slope_noise = 0.15;
static const double shortest_period = 3;  // as the ratio of its ends
// Looks at intervals h turn T_E into about h coth(h / T_E), which is 4% too large at this many h.
static const double looks_near_floor = 3;
// A plane wave has equal densities at every instant, and its index is rounding, even in floats.
static const double rounding = 1e-13;

typedef struct {
  const lc_thermal_input *input;
  const lc_array *index;
  size_t first, count;  // the samples in use
  double sites;
  const double *time;
  double *mean, *measure, *weights, *term[2];  // `measure` is each sample's share of log t
} curve;

typedef struct {
  double value, error;
} measured;

static double index_of(const curve *c, size_t member, size_t t) {
  return c->index->values[c->input->chosen.member[member] * c->index->shape[1] + c->first + t];
}

static void use_samples(curve *c, size_t first) {
  const size_t members = c->input->chosen.members;
  c->first = first;
  c->count = c->input->chosen.last + 1 - first;
  c->time = c->input->time->values + first;
  for (size_t t = 0; t < c->count; t++) {
    c->mean[t] = 0;
    for (size_t m = 0; m < members; m++) c->mean[t] += index_of(c, m, t) / (double)members;
    c->measure[t] = log(c->time[t + 1 < c->count ? t + 1 : t] / c->time[t ? t - 1 : 0]);
  }
}

// Once the averages wander as random walks, the index has a constant relative variance, and its
// correlation between two times is their ratio. So its changes along the period tell that variance,
// which is no less than that of independent sites.
static double relative_variance(const curve *c) {
  double squares = 0;
  double expected = 0;
  for (size_t early = 0, t = 1; t < c->count; t++) {
    if (c->time[t] < 1.25 * c->time[early]) continue;
    squares += pow(log(c->mean[t] * c->time[t] / (c->mean[early] * c->time[early])), 2);
    expected += 2 * (1 - c->time[early] / c->time[t]);
    early = t;
  }
  return fmax(squares / expected, 2 / fmax(1, c->sites - 1));
}

static double error_along_orbit(const curve *c) {
  double variance = 0;
  double earlier = 0;
  for (size_t t = 0; t < c->count; t++) {
    const double term = c->weights[t] * c->mean[t];
    variance += term * (term + 2 * earlier / c->time[t]);
    earlier += term * c->time[t];
  }
  return sqrt(variance * relative_variance(c));
}

static measured weighted_sum(const curve *c) {
  const size_t members = c->input->chosen.members;
  double mean = 0;
  double squares = 0;
  for (size_t m = 0; m < members; m++) {
    double own = 0;
    for (size_t t = 0; t < c->count; t++) own += c->weights[t] * index_of(c, m, t);
    const double change = own - mean;
    mean += change / (double)(m + 1);
    squares += change * (own - mean);
  }
  return (measured){mean, members > 1 ? sqrt(squares / (double)(members - 1) / (double)members)
                                      : error_along_orbit(c)};
}

static double product(const curve *c, const double *a, const double *b) {
  double sum = 0;
  for (size_t t = 0; t < c->count; t++) sum += c->measure[t] * a[t] * b[t];
  return sum;
}

static void project_out(const curve *c, const double *other, double *own) {
  const double share = product(c, own, other) / product(c, other, other);
  for (size_t t = 0; t < c->count; t++) own[t] -= share * other[t];
}

// Turns the function in c->weights into the weights that give its coefficient, in a fit by least
// squares over log t together with the first few of c->term.
static void fit(const curve *c, int terms) {
  if (terms > 1) project_out(c, c->term[0], c->term[1]);
  for (int k = 0; k < terms; k++) project_out(c, c->term[k], c->weights);
  const double length = product(c, c->weights, c->weights);
  for (size_t t = 0; t < c->count; t++) c->weights[t] *= c->measure[t] / length;
}

static measured slope_of(const curve *c) {
  for (size_t t = 0; t < c->count; t++) {
    c->weights[t] = log(c->time[t]);
    c->term[0][t] = 1;
  }
  fit(c, 1);
  double slope = 0;
  for (size_t t = 0; t < c->count; t++) {
    slope += c->weights[t] * log(c->mean[t]);
    c->weights[t] /= c->mean[t];
  }
  return (measured){slope, weighted_sum(c).error};
}

static bool is_the_law(measured slope) {
  return fabs(slope.value + 1) <= slope_tolerance + fmin(2 * slope.error, most_slope_noise);
}

// Any correlation that decays gives index t = T_E - c / t, and a static part adds a multiple of t.
static measured limit_of(const curve *c, bool sites_differ) {
  for (size_t t = 0; t < c->count; t++) {
    c->weights[t] = 1;
    c->term[0][t] = c->time[0] / c->time[t];
    c->term[1][t] = c->time[t] / c->time[0];
  }
  fit(c, sites_differ ? 2 : 1);
  for (size_t t = 0; t < c->count; t++) c->weights[t] *= c->time[t];
  return weighted_sum(c);
}

static measured from_ends(const curve *c, double of_first, double of_last) {
  for (size_t t = 0; t < c->count; t++) c->weights[t] = 0;
  c->weights[0] = of_first;
  c->weights[c->count - 1] = of_last;
  measured found = weighted_sum(c);
  if (c->input->chosen.members == 1) found.error = NAN;
  return found;
}

// Whatever the static part, the index falls between two times by at most T_E (1 / t1 - 1 / t2). The
// fall must stand out of the noise, which for one orbit is mostly the product of the two parts.
static measured bound_from_fall(const curve *c) {
  const size_t last = c->count - 1;
  const double weight = 1 / (1 / c->time[0] - 1 / c->time[last]);
  const measured bound = from_ends(c, weight, -weight);
  const double noise =
      isnan(bound.error) ? 16 * c->mean[last] / c->sites * weight : 2 * bound.error;
  return bound.value > noise ? bound : (measured){NAN, NAN};
}

// Where the parameters came with the user's state, the first realization speaks for all.
static lc_status find_disorder(const lc_result *result, bool *disordered, lc_error *error) {
  const lc_settings *settings = &result->settings;
  const lc_system *system = &result->file.layout.system;
  *disordered = false;
  LC_FOR_EACH_VARYING(one, &settings->parameters) {
    *disordered = *disordered || one->rule.kind != LC_RULE_DISORDER || settings->initial ||
                  (settings->disorder > 0 && settings->disorder_kind != LC_NO_DISORDER);
  }
  if (!*disordered || !settings->initial || result->file.layout.members == 0 ||
      !lc_file_has_initial_states(&result->file))
    return LC_OK;
  const size_t sites = lc_lattice_sites(system);
  double *values = calloc(lc_parameter_values(system) + 1, sizeof *values);
  if (!values) return LC_OUT_OF_MEMORY(error);
  lc_status status = lc_member_read_parameters(&result->file, 0, values, error);
  *disordered = false;
  for (size_t i = 0; i < lc_parameter_values(system); i++)
    *disordered = *disordered || values[i] != values[i - i % sites];
  free(values);
  return status;
}

// The static part that a clean lattice's ends can give: that of densities on its outer sites which
// are off by as much as the mean.
static double most_from_walls(const lc_settings *settings) {
  double inner = 1;
  for (int axis = 0; axis < settings->size.count && settings->boundary != LC_PERIODIC; axis++)
    inner *= fmax(0, 1 - 2.0 / settings->size.of[axis]);
  return 1 - inner;
}

// While index t rises it is below T_E, once any static part is taken off.
static measured bound_of(const curve *c, double most_static, lc_ergodization *found) {
  const size_t last = c->count - 1;
  measured bound = from_ends(c, 0, c->time[last]);
  const char *more = "";
  if (found->sites_differ) {
    const measured fall = bound_from_fall(c);
    bound.value -= most_static * c->time[last];
    if (!(bound.value > fmax(0, fall.value))) bound = fall;
    more = isnan(bound.value)
               ? "; the sites differ, so the index may have levelled off at a static value, and "
                 "gives no bound"
               : "; the sites differ, so the index will level off at a static value, which the "
                 "bound leaves out";
  }
  (void)snprintf(found->note, sizeof found->note,
                 "the 1/t law is not reached: the index ends at %.3g, with the slope %.2f%s",
                 found->index, found->slope, more);
  return bound;
}

static void judge(curve *c, double most_static, lc_time_scale *scale, lc_ergodization *found) {
  const lc_values_selection *chosen = &c->input->chosen;
  const double *time = c->input->time->values;
  const double end = time[chosen->last];
  use_samples(c, chosen->first);
  found->index = c->mean[c->count - 1];
  // A packet that spreads ballistically lowers the index as 1 / t too, but from far above 1.
  bool law = end >= shortest_period * c->time[0] && c->count > 3 && c->mean[0] < 1;
  measured slope = slope_of(c);
  measured result = limit_of(c, found->sites_differ);
  // Over a long period, the end must keep to the law too.
  size_t late = chosen->first;
  while (late + 3 < chosen->last && time[late + 1] <= end / 10) late++;
  if (is_the_law(slope) && late > chosen->first) {
    use_samples(c, late);
    slope = slope_of(c);
  }
  found->slope = slope.value;
  found->slope_error = slope.error;
  const char *why = NULL;
  if (c->input->why_never) {
    why = c->input->why_never;
    result = (measured){end, NAN};
    scale->lower_bound = true;
  } else if (!isfinite(slope.value) || found->index < rounding) {
    why = "the index is 0 to rounding, or missing, at some samples of the window";
    result = (measured){NAN, NAN};
  } else if (law && is_the_law(slope) && result.value > 0) {
    found->near_floor =
        result.value < looks_near_floor * c->input->pool.results[0]->settings.measure_every;
    if (found->near_floor)
      why = "this is near the floor that measure.every sets, and may be too large; look more often";
  } else if (slope.value < -1 && !is_the_law(slope)) {
    why =
        "the index falls faster than 1/t, as while the start is being forgotten or on a regular "
        "orbit, and gives no bound";
    result = (measured){NAN, NAN};
  } else {
    result = bound_of(c, most_static, found);
    scale->lower_bound = !isnan(result.value);
    if (end < shortest_period * c->time[0] || c->count <= 3)
      why = "the window is too short to show the 1/t law, which needs a factor of 3 and 4 samples";
  }
  if (why) (void)snprintf(found->note, sizeof found->note, "%s", why);
  scale->value = result.value;
  scale->error = result.error;
  scale->note = *found->note ? found->note : NULL;
}

lc_status lc_ergodization_find(const lc_thermal_input *input, lc_time_scale *scale,
                               lc_ergodization *found, lc_error *error) {
  static const char dataset[] = "observables/ergodicity_index";
  if (!lc_pool_has(input->pool, dataset)) return LC_OK;
  const lc_result *result = input->pool.results[0];
  bool disordered = false;
  LC_TRY(find_disorder(result, &disordered, error));
  const double most_static = disordered ? INFINITY : most_from_walls(&result->settings);
  found->sites_differ = most_static > 0;
  lc_array index;
  LC_TRY(lc_pool_read(input->pool, dataset, input->time, &index, error));
  const lc_values_selection *chosen = &input->chosen;
  lc_orbits_average(chosen->member, chosen->members, chosen->next_repeat, false, &index);
  const size_t all = input->time->shape[0];
  double *memory = calloc(5 * all, sizeof *memory);
  const lc_status status = memory ? LC_OK : LC_OUT_OF_MEMORY(error);
  if (memory) {
    curve c = {.input = input,
               .index = &index,
               .sites = (double)lc_lattice_sites(&result->file.layout.system),
               .mean = memory,
               .measure = memory + all,
               .weights = memory + 2 * all,
               .term = {memory + 3 * all, memory + 4 * all}};
    scale->name = "ergodization_time";
    judge(&c, most_static, scale, found);
  }
  free(memory);
  lc_array_free(&index);
  return status;
}
