// Which realizations and samples of a result file take part, and the series made from them.
#include <stdlib.h>
#include <string.h>

#include "host/analysis/analysis.h"
#include "host/analysis/orbits.h"
#include "host/storage/result.h"
#include "host/support/error.h"

static const char *const series_names[LC_SERIES] = {"m2",         "participation",     "ftmle",
                                                    "dvd_m2",     "dvd_participation", "dvd_range",
                                                    "tm_over_tl", "tp_over_tl"};
static const double default_span = 1;
// Closer samples add nothing to a slope, and smoothing them would take quadratic time.
static const double closest_samples = 1.0 / 250;
// A narrow window still gets about this many.
static const double samples_in_window = 25;

typedef struct {
  lc_pool pool;
  const lc_result *result;  // the first of the pool
  lc_analysis *analysis;
  lc_array time,
      status;      // the times that are read: those of the analysis, after t = 0 if it is there
  size_t skipped;  // 1 if it is, and else 0
  // Sound members of the file; the first `covering` reach the end of the period.
  size_t *member, sound, covering;
  size_t *next_repeat;  // for each member, another with its orbit, which is not among those
  size_t first, end;    // the period
  lc_error *error;
} selection;

static lc_status wrong_shape(const selection *s, const char *dataset) {
  return LC_FAIL(s->error, LC_BAD_INPUT, "%s: the shape of %s does not fit the rest of the file",
                 s->result->path, dataset);
}

// Moves the samples that are kept to the front. They include the last, and the window's last.
static void thin(selection *s) {
  const lc_analysis_options *options = &s->analysis->options;
  double *time = s->time.values;
  const size_t all = s->time.shape[0];
  const double to = options->to > 0 && all > 0 ? fmin(options->to, time[all - 1]) : INFINITY;
  const double width = all > 0 ? log10(fmin(to, time[all - 1]) / options->from) : INFINITY;
  const double outside = pow(10, closest_samples);
  const double inside = pow(10, fmin(closest_samples, fabs(width) / samples_in_window));
  size_t kept = s->skipped = all > 0 && time[0] == 0;
  bool must_stay = false;  // the last one kept
  for (size_t t = kept; t < all; t++) {
    if (!(time[t] > 0 && isfinite(time[t]))) continue;
    const double previous = kept > s->skipped ? time[kept - 1] : 0;
    const bool is_end = t + 1 == all || (time[t] <= to && time[t + 1] > to);
    if (time[t] < previous * (time[t] >= options->from && time[t] <= to ? inside : outside)) {
      if (!is_end || time[t] <= previous) continue;
      if (!must_stay) kept--;
    }
    time[kept++] = time[t];
    must_stay = is_end;
  }
  s->time.shape[0] = kept;
}

static lc_status choose_samples(selection *s) {
  lc_analysis *a = s->analysis;
  thin(s);
  a->samples = s->time.shape[0] - s->skipped;
  a->evenly_sampled = s->result->settings.sample_every > 0;
  s->member = calloc(s->status.shape[0] + 1, sizeof *s->member);
  s->next_repeat = calloc(s->status.shape[0] + 1, sizeof *s->next_repeat);
  a->time = calloc(2 * a->samples + 1, sizeof *a->time);
  if (!s->member || !s->next_repeat || !a->time) return LC_OUT_OF_MEMORY(s->error);
  a->log_time = a->time + a->samples;
  for (size_t t = 0; t < a->samples; t++) {
    a->time[t] = s->time.values[s->skipped + t];
    a->log_time[t] = log10(a->time[t]);
  }
  return LC_OK;
}

static size_t samples_reached(const selection *s, const lc_array *m2, size_t member) {
  size_t reached = s->analysis->samples;
  while (reached > 0 && isnan(m2->values[member * m2->shape[1] + s->skipped + reached - 1]))
    reached--;
  return reached;
}

static lc_status choose_period(selection *s, size_t reached) {
  lc_analysis *a = s->analysis;
  lc_analysis_options *options = &a->options;
  double last = a->time[reached - 1];
  if (options->to == 0 || options->to > last) options->to = last;
  if (options->from == 0) options->from = options->to / 10;
  // Sample times are rounded to whole steps.
  double slack = s->result->settings.dt * 0.51;
  while (s->first < reached && a->time[s->first] < options->from - fmin(slack, options->from / 50))
    s->first++;
  s->end = s->first;
  while (s->end < reached && a->time[s->end] <= options->to + fmin(slack, options->to / 50))
    s->end++;
  if (s->end - s->first >= 3) return LC_OK;
  return LC_FAIL(
      s->error, LC_BAD_INPUT,
      "%s: too few samples: the window from %g to %g holds %zu, and 3 are needed; the file "
      "has samples from %g to %g",
      s->result->path, options->from, options->to, s->end - s->first, a->time[0], last);
}

// Keeps the first member of each orbit, and links to it its repeats that cover the period.
static void set_repeats_aside(selection *s, const size_t *orbit, size_t *kept) {
  for (size_t m = 0; m < s->analysis->realizations; m++) kept[m] = s->next_repeat[m] = LC_NO_MEMBER;
  size_t orbits = 0;
  for (size_t i = 0; i < s->sound; i++) {
    const size_t member = s->member[i];
    const size_t first = kept[orbit[member]];
    if (first == LC_NO_MEMBER) {
      kept[orbit[member]] = s->member[orbits++] = member;
    } else if (i < s->covering) {
      s->next_repeat[member] = s->next_repeat[first];
      s->next_repeat[first] = member;
      s->analysis->repeats++;
    }
  }
  s->sound = orbits;
  s->covering -= s->analysis->repeats;
}

// The m2 of a filled ring is constant, and would never show that chaos has parted two orbits.
static lc_status find_orbits(const selection *s, const lc_array *m2, size_t *orbit) {
  static const char dataset[] = "observables/participation";
  lc_array participation = {0};
  if (s->analysis->regime.kind == LC_REGIME_FILLED && lc_pool_has(s->pool, dataset))
    LC_TRY(lc_pool_read(s->pool, dataset, &s->time, &participation, s->error));
  lc_status status = lc_orbits_find(s->pool, participation.rank == 2 ? &participation : m2,
                                    s->skipped + s->end - 1, s->member, s->sound, orbit, s->error);
  lc_array_free(&participation);
  return status;
}

static lc_status count_orbits_once(selection *s, const lc_array *m2) {
  lc_analysis *a = s->analysis;
  size_t *orbit = calloc(2 * a->realizations + 1, sizeof *orbit);
  if (!orbit) return LC_OUT_OF_MEMORY(s->error);
  lc_status status = find_orbits(s, m2, orbit);
  if (status == LC_OK) set_repeats_aside(s, orbit, orbit + a->realizations);
  free(orbit);
  if (a->repeats > 0 && s->covering == 1) {
    lc_lines_add(&a->warnings,
                 "the %zu realizations are copies of one orbit, and count as one; errors over an "
                 "ensemble need different states or disorder",
                 a->repeats + 1);
  } else if (a->repeats > 0) {
    lc_lines_add(&a->warnings,
                 "the %zu realizations are copies of only %zu orbits, and each orbit counts once",
                 a->repeats + s->covering, s->covering);
  }
  return status;
}

// A mean over a changing set of realizations has a slope of its own, so only those that cover the
// whole period give exponents.
static lc_status choose_members(selection *s, const lc_array *m2) {
  lc_analysis *a = s->analysis;
  size_t reached = 0;
  for (size_t member = 0; member < a->realizations; member++) {
    if (s->status.values[member] != LC_SOUND) continue;
    s->member[s->sound++] = member;
    if (samples_reached(s, m2, member) > reached) reached = samples_reached(s, m2, member);
  }
  a->flagged = a->realizations - s->sound;
  if (reached == 0) {
    return LC_FAIL(s->error, LC_BAD_INPUT,
                   "%s: nothing to analyse: of %zu realizations, %zu are flagged and none of the "
                   "rest has a sample after t = 0%s",
                   s->result->path, a->realizations, a->flagged,
                   s->result->settings.transient > 0 ? ", which is the end of time.transient" : "");
  }
  LC_TRY(choose_period(s, reached));
  for (size_t i = 0; i < s->sound; i++) {
    size_t member = s->member[i];
    if (samples_reached(s, m2, member) < s->end) continue;
    s->member[i] = s->member[s->covering];
    s->member[s->covering++] = member;
  }
  a->unfinished = s->sound - s->covering;
  return count_orbits_once(s, m2);
}

static bool begin_series(lc_analysis *a, int index) {
  lc_time_series *series = &a->series[index];
  double *curves = malloc((LC_CURVES * a->samples + 1) * sizeof *curves);
  if (!curves) return false;
  for (size_t i = 0; i < LC_CURVES * a->samples; i++) curves[i] = NAN;
  for (size_t k = 0; k < LC_CURVES; k++) series->curve[k] = curves + k * a->samples;
  const char *name = series_names[index];
  series->exponent =
      (lc_exponent){name, NAN, NAN, lc_regime_exponent(&a->regime, name), NAN, NAN, 0, 0, NULL};
  return true;
}

static bool add_series(const selection *s, int index, lc_array *array) {
  lc_analysis *a = s->analysis;
  lc_orbits_average(s->member, s->covering, s->next_repeat, !a->options.arithmetic, array);
  double *values = calloc(s->sound * a->samples + 1, sizeof *values);
  for (size_t i = 0; values && i < s->sound * a->samples; i++) {
    values[i] =
        array->values[s->member[i / a->samples] * array->shape[1] + s->skipped + i % a->samples];
  }
  lc_time_series *series = &a->series[index];
  bool done = values && begin_series(a, index) &&
              lc_series_curves(a, (lc_member_samples){s->sound, a->samples, values}, series) &&
              lc_series_exponent(a, (lc_member_samples){s->covering, s->end - s->first, values},
                                 s->first, series);
  if (index == LC_SERIES_FTMLE && a->regime.kind == LC_REGIME_LINEAR) {
    (void)snprintf(series->note, sizeof series->note,
                   "at beta = 0 the true value is 0; this is the integrator's error");
  }
  if (*series->note) series->exponent.note = series->note;
  free(values);
  return done;
}

// T / T_L = Lambda / (dQ/dt) = Lambda t / (alpha Q), whose exponent is 1 + alpha_Lambda - alpha_Q.
static bool add_ratio(const selection *s, int index, const lc_time_series *of) {
  lc_analysis *a = s->analysis;
  const lc_time_series *ftmle = &a->series[LC_SERIES_FTMLE];
  lc_time_series *ratio = &a->series[index];
  if (!begin_series(a, index)) return false;
  for (size_t t = 0; t < a->samples; t++) {
    double slope = of->curve[LC_CURVE_SLOPE][t];
    double log_rate =
        slope > 0 ? log10(slope) + of->curve[LC_CURVE_SMOOTHED][t] - a->log_time[t] : NAN;
    ratio->curve[LC_CURVE_SMOOTHED][t] = ftmle->curve[LC_CURVE_SMOOTHED][t] - log_rate;
    ratio->curve[LC_CURVE_SLOPE][t] = 1 + ftmle->curve[LC_CURVE_SLOPE][t] - slope;
    ratio->curve[LC_CURVE_COUNT][t] = ftmle->curve[LC_CURVE_COUNT][t];
  }
  ratio->exponent.value = 1 + ftmle->exponent.value - of->exponent.value;
  ratio->exponent.realizations = ftmle->exponent.realizations;
  ratio->exponent.samples = ftmle->exponent.samples;
  for (int b = 0; b < LC_REPLICATES; b++)
    ratio->replicate[b] = 1 + ftmle->replicate[b] - of->replicate[b];
  lc_series_spread(ratio, s->covering);
  return true;
}

// Even samples crowd towards the end in log t, where the middle is taken.
static size_t middle_of_period(const selection *s) {
  const double *x = s->analysis->log_time;
  size_t middle = (s->first + s->end - 1) / 2;
  while (s->analysis->evenly_sampled && middle > s->first &&
         x[middle] > (x[s->first] + x[s->end - 1]) / 2)
    middle--;
  return middle;
}

// A packet's power laws count their time from its start, and not from the transient's end.
static void warn_of_transient(const selection *s) {
  lc_analysis *a = s->analysis;
  const double transient = s->result->settings.transient;
  if (a->regime.kind == LC_REGIME_FILLED || !(a->options.from < 10 * transient)) return;
  lc_lines_add(&a->warnings,
               "the packet had spread for time.transient = %g before t = 0, which bends its power "
               "laws; exponents need a window from about t = %g on",
               transient, 10 * transient);
}

// A packet with one vector has its exponent among the series, and needs its value only for the
// Lyapunov time.
static lc_status add_values(const selection *s) {
  lc_analysis *a = s->analysis;
  const lc_values_selection chosen = {.member = s->member,
                                      .next_repeat = s->next_repeat,
                                      .members = s->covering,
                                      .first = s->skipped + s->first,
                                      .middle = s->skipped + middle_of_period(s),
                                      .last = s->skipped + s->end - 1,
                                      .filled = a->regime.kind == LC_REGIME_FILLED,
                                      .integrable = a->regime.integrable,
                                      .evenly_sampled = a->evenly_sampled,
                                      .transient = fmax(0, s->result->settings.transient)};
  const lc_settings *settings = &s->result->settings;
  const int vectors = s->result->file.layout.system.vectors;
  lc_values unreported = {0};
  lc_values *values = vectors > !chosen.filled ? &a->values : &unreported;
  if (vectors > !(chosen.filled || settings->measure_averages || settings->measure_modes))
    LC_TRY(lc_values_find(s->pool, &s->time, chosen, values, s->error));
  lc_status status = lc_thermalization_find((lc_thermal_input){s->pool, &s->time, chosen, NULL},
                                            values, &a->thermalization, s->error);
  free(unreported.exponent);
  return status;
}

static lc_status analyze(selection *s) {
  lc_analysis *a = s->analysis;
  LC_TRY(lc_result_read(s->result, "time", &s->time, s->error));
  LC_TRY(lc_pool_read(s->pool, "status", NULL, &s->status, s->error));
  if (s->status.rank != 1) return wrong_shape(s, "status");
  a->realizations = s->status.shape[0];
  LC_TRY(choose_samples(s));
  const bool filled = a->regime.kind == LC_REGIME_FILLED;
  for (int index = 0; index <= (filled ? LC_SERIES_M2 : LC_SERIES_DVD_RANGE); index++) {
    char path[64];
    (void)snprintf(path, sizeof path, "observables/%s", series_names[index]);
    if (index != LC_SERIES_M2 && !lc_pool_has(s->pool, path)) continue;
    lc_array array;
    LC_TRY(lc_pool_read(s->pool, path, &s->time, &array, s->error));
    lc_status status = array.rank != 2         ? wrong_shape(s, path)
                       : index == LC_SERIES_M2 ? choose_members(s, &array)
                                               : LC_OK;
    if (status == LC_OK && !filled && !add_series(s, index, &array))
      status = LC_OUT_OF_MEMORY(s->error);
    lc_array_free(&array);
    LC_TRY(status);
  }
  for (int k = 0; k < 2 && a->series[LC_SERIES_FTMLE].exponent.name; k++) {
    const lc_time_series *of = &a->series[LC_SERIES_M2 + k];
    if (of->exponent.name && !add_ratio(s, LC_SERIES_TM_OVER_TL + k, of))
      return LC_OUT_OF_MEMORY(s->error);
  }
  LC_TRY(add_values(s));
  warn_of_transient(s);
  return lc_pool_doubts(s->pool, (lc_period){a->options.from, a->options.to}, &a->warnings,
                        s->error);
}

lc_status lc_analyze(const lc_result *result, const lc_analysis_options *options,
                     lc_analysis **analysis, lc_error *error) {
  return lc_analyze_pooled(&result, 1, options, analysis, error);
}

lc_status lc_analyze_pooled(const lc_result *const *results, int count,
                            const lc_analysis_options *options, lc_analysis **analysis,
                            lc_error *error) {
  const lc_pool pool = {results, count};
  lc_analysis_options chosen = options ? *options : (lc_analysis_options){0};
  *analysis = NULL;
  if (!(chosen.from >= 0 && chosen.to >= 0 && chosen.span >= 0) ||
      (chosen.to > 0 && chosen.from >= chosen.to)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found from %g, to %g and span %g; allowed are positive numbers, with from < to",
                   chosen.from, chosen.to, chosen.span);
  }
  if (chosen.span == 0) chosen.span = default_span;
  LC_TRY(lc_pool_check(pool, error));
  bool filled = false;
  LC_TRY(lc_file_is_filled(&results[0]->file, &filled, error));
  selection s = {.pool = pool,
                 .result = results[0],
                 .analysis = calloc(1, sizeof *s.analysis),
                 .error = error};
  if (!s.analysis) return LC_OUT_OF_MEMORY(error);
  s.analysis->options = chosen;
  s.analysis->regime = lc_regime_of(&s.result->settings, filled);
  s.analysis->complete = true;
  for (int i = 0; i < count; i++)
    s.analysis->complete = s.analysis->complete && results[i]->complete;
  lc_status status = analyze(&s);
  lc_array_free(&s.time);
  lc_array_free(&s.status);
  free(s.member);
  free(s.next_repeat);
  if (status == LC_OK) {
    *analysis = s.analysis;
  } else {
    lc_analysis_free(s.analysis);
  }
  return status;
}

void lc_analysis_free(lc_analysis *analysis) {
  if (!analysis) return;
  for (int index = 0; index < LC_SERIES; index++) free(analysis->series[index].curve[0]);
  free(analysis->values.exponent);
  free(analysis->time);
  free(analysis);
}

const lc_exponent *lc_analysis_exponent(const lc_analysis *analysis, const char *name) {
  for (int index = 0; index < LC_SERIES; index++) {
    const lc_exponent *exponent = &analysis->series[index].exponent;
    if (exponent->name && strcmp(exponent->name, name) == 0) return exponent;
  }
  return NULL;
}

const lc_time_scale *lc_analysis_time_scale(const lc_analysis *analysis, const char *name) {
  for (int index = 0; index < LC_TIME_SCALES; index++) {
    const lc_time_scale *scale = &analysis->thermalization.scale[index];
    if (scale->name && strcmp(scale->name, name) == 0) return scale;
  }
  return NULL;
}

const char *lc_analysis_warning(const lc_analysis *analysis, int index) {
  return index >= 0 && index < analysis->warnings.count ? analysis->warnings.line[index] : NULL;
}
