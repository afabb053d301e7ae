// One observable: its ensemble mean, local exponent, and the average over the period with its
// bootstrap.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/analysis/analysis.h"
#include "host/analysis/smoothing.h"
#include "host/initial/draw.h"
#include "host/support/statistics.h"

// What is averaged: the logarithm, or the value itself. NaN where the value cannot be used.
static double term(const lc_analysis *analysis, double value) {
  if (!isfinite(value)) return NAN;
  return analysis->options.arithmetic ? value : value > 0 ? log10(value) : NAN;
}

static double log_of_mean(const lc_analysis *analysis, double sum, double count) {
  if (!analysis->options.arithmetic) return count > 0 ? sum / count : NAN;
  return sum > 0 ? log10(sum / count) : NAN;
}

static void average_column(const lc_analysis *analysis, lc_member_samples table, size_t t,
                           lc_time_series *series) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (size_t r = 0; r < table.members; r++) {
    double y = term(analysis, table.values[r * table.columns + t]);
    if (isnan(y)) continue;
    double change = y - mean;
    mean += change / ++count;
    squares += change * (y - mean);
  }
  double error = count > 1 ? sqrt(squares / (count - 1) / count) : NAN;
  series->curve[LC_CURVE_COUNT][t] = count;
  series->curve[LC_CURVE_MEAN][t] = log_of_mean(analysis, mean * count, count);
  series->curve[LC_CURVE_ERROR][t] = analysis->options.arithmetic ? error / (mean * M_LN10) : error;
}

static lc_bandwidth bandwidth(const lc_analysis *analysis, const double *x, size_t count) {
  const double span = analysis->options.span;
  return (lc_bandwidth){analysis->evenly_sampled ? 0 : lc_lowess_neighbours(x, count, span), span};
}

bool lc_series_curves(const lc_analysis *analysis, lc_member_samples table,
                      lc_time_series *series) {
  size_t all = table.columns;
  double *x = calloc(4 * all, sizeof *x);
  if (!x) return false;
  double *y = x + all;
  double *smoothed = y + all;
  double *slope = smoothed + all;
  const double *mean = series->curve[LC_CURVE_MEAN];
  size_t count = 0;
  for (size_t t = 0; t < all; t++) {
    average_column(analysis, table, t, series);
    x[count] = analysis->log_time[t];
    y[count] = mean[t];
    if (!isnan(mean[t])) count++;
  }
  bool done = count < 2 || lc_smooth_and_differentiate(x, y, count, bandwidth(analysis, x, count),
                                                       smoothed, slope);
  for (size_t t = 0, i = 0; count >= 2 && t < all; t++) {
    if (isnan(mean[t])) continue;
    series->curve[LC_CURVE_SMOOTHED][t] = smoothed[i];
    series->curve[LC_CURVE_SLOPE][t] = slope[i++];
  }
  free(x);
  return done;
}

// The period's terms, with 0 in `terms` and `present` for those that cannot be used.
typedef struct {
  const lc_analysis *analysis;
  size_t members, columns;
  double *terms, *present, *weights, *sum, *count, *multiplicity, *x;
} period;

static void sum_columns(const period *w) {
  memset(w->sum, 0, w->columns * sizeof *w->sum);
  memset(w->count, 0, w->columns * sizeof *w->count);
  for (size_t r = 0; r < w->members; r++) {
    double times = w->multiplicity[r];
    const double *terms = w->terms + r * w->columns;
    const double *present = w->present + r * w->columns;
    if (times == 0) continue;
#pragma omp simd
    for (size_t t = 0; t < w->columns; t++) {
      w->sum[t] += times * terms[t];
      w->count[t] += times * present[t];
    }
  }
}

static double mean_slope(const period *w) {
  double slope = 0;
  sum_columns(w);
  for (size_t t = 0; t < w->columns; t++) {
    if (w->weights[t] != 0)
      slope += w->weights[t] * log_of_mean(w->analysis, w->sum[t], w->count[t]);
  }
  return slope;
}

void lc_resample(size_t members, uint32_t replicate, double *multiplicity) {
  memset(multiplicity, 0, members * sizeof *multiplicity);
  for (size_t r = 0; r < members; r++) {
    double uniform = lc_draw_counter((lc_stream){0, replicate, LC_RANDOM_BOOTSTRAP}, r).first + 0.5;
    multiplicity[(size_t)(uniform * (double)members) % members]++;
  }
}

// Gives weight to the samples that have a mean, and notes what was left out.
static bool weigh_samples(const period *w, const double *log_time, lc_time_series *series) {
  lc_exponent *exponent = &series->exponent;
  size_t count = 0;
  double used = 0;
  sum_columns(w);
  exponent->realizations = (int64_t)w->members;
  for (size_t t = 0; t < w->columns; t++) {
    used += w->count[t];
    if (isnan(log_of_mean(w->analysis, w->sum[t], w->count[t]))) continue;
    w->x[count++] = log_time[t];
    if (w->count[t] < (double)exponent->realizations) exponent->realizations = (int64_t)w->count[t];
  }
  exponent->samples = (int64_t)count;
  double all = (double)(w->members * w->columns);
  if (count < 3) {
    exponent->realizations = 0;
    (void)snprintf(series->note, sizeof series->note, "only %zu samples in the window are positive",
                   count);
    return true;
  }
  if (used < all || count < w->columns) {
    (void)snprintf(series->note, sizeof series->note,
                   "left out, as not positive: %.0f of %.0f values, and %zu of %zu sample times",
                   all - used, all, w->columns - count, w->columns);
  }
  if (!lc_mean_slope_weights(w->x, count, bandwidth(w->analysis, w->x, count), w->weights))
    return false;
  for (size_t t = w->columns; t-- > 0;) {
    w->weights[t] =
        isnan(log_of_mean(w->analysis, w->sum[t], w->count[t])) ? 0 : w->weights[--count];
  }
  return true;
}

bool lc_series_exponent(const lc_analysis *analysis, lc_member_samples table, size_t first,
                        lc_time_series *series) {
  size_t cells = table.members * table.columns;
  double *memory = calloc(2 * cells + 4 * table.columns + table.members, sizeof *memory);
  if (!memory) return false;
  double *by_column = memory + 2 * cells;
  period w = {analysis,
              table.members,
              table.columns,
              memory,
              memory + cells,
              by_column,
              by_column + table.columns,
              by_column + 2 * table.columns,
              by_column + 4 * table.columns,
              by_column + 3 * table.columns};
  for (size_t i = 0; i < cells; i++) {
    double y = term(
        analysis, table.values[i / table.columns * analysis->samples + first + i % table.columns]);
    w.present[i] = !isnan(y);
    w.terms[i] = isnan(y) ? 0 : y;
  }
  for (size_t r = 0; r < w.members; r++) w.multiplicity[r] = 1;
  bool done = weigh_samples(&w, analysis->log_time + first, series);
  if (done && series->exponent.samples >= 3) {
    series->exponent.value = mean_slope(&w);
    for (uint32_t b = 0; b < LC_REPLICATES; b++) {
      lc_resample(w.members, b, w.multiplicity);
      series->replicate[b] = mean_slope(&w);
    }
    lc_series_spread(series, w.members);
  }
  free(memory);
  return done;
}

void lc_series_spread(lc_time_series *series, size_t realizations) {
  lc_exponent *exponent = &series->exponent;
  double kept[LC_REPLICATES];
  size_t count = 0;
  double sum = 0;
  for (int b = 0; b < LC_REPLICATES; b++) {
    if (isfinite(series->replicate[b])) sum += kept[count++] = series->replicate[b];
  }
  if (realizations < 2 || count < LC_REPLICATES / 4 || isnan(exponent->value)) return;
  double squares = 0;
  for (size_t b = 0; b < count; b++) squares += pow(kept[b] - sum / (double)count, 2);
  // A bootstrap of n realizations is narrower than the truth by this factor.
  double widening = sqrt((double)realizations / (double)(realizations - 1));
  exponent->error = widening * sqrt(squares / (double)(count - 1));
  // The resamples' own quantiles are far too close for a small ensemble, since its spread is itself
  // uncertain. Student's t allows for that.
  int64_t fewest = exponent->realizations > 2 ? exponent->realizations : 2;
  double reach = lc_student_t(0.95, fewest - 1) * exponent->error;
  exponent->low = exponent->value - reach;
  exponent->high = exponent->value + reach;
}
