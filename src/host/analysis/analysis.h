#ifndef LC_ANALYSIS_H
#define LC_ANALYSIS_H

#include "host/analysis/regime.h"
#include "host/analysis/thermalization.h"
#include "host/analysis/values.h"
#include "host/support/lines.h"
#include "latchaos/analysis.h"

enum {
  LC_SERIES_M2,
  LC_SERIES_PARTICIPATION,
  LC_SERIES_FTMLE,
  LC_SERIES_DVD_M2,
  LC_SERIES_DVD_PARTICIPATION,
  LC_SERIES_DVD_RANGE,
  LC_SERIES_TM_OVER_TL,
  LC_SERIES_TP_OVER_TL,
  LC_SERIES,
  LC_REPLICATES = 500
};

// What is known of a series at each time; NaN where nothing is.
enum {
  LC_CURVE_MEAN,
  LC_CURVE_ERROR,
  LC_CURVE_COUNT,
  LC_CURVE_SMOOTHED,
  LC_CURVE_SLOPE,
  LC_CURVES
};

typedef struct {
  lc_exponent exponent;  // its name is NULL if the file lacks the series
  char note[160];
  double replicate[LC_REPLICATES];
  double *curve[LC_CURVES];
} lc_time_series;

struct lc_analysis {
  lc_analysis_options options;  // with the defaults filled in
  lc_regime regime;
  bool complete;
  size_t realizations, flagged, unfinished;
  size_t repeats;  // of the rest, those that have the orbit of another
  lc_lines warnings;
  size_t samples;       // after t = 0
  bool evenly_sampled;  // in t, so that the early samples lie far apart in log t
  double *time, *log_time;
  lc_time_series series[LC_SERIES];  // none for a filled lattice
  lc_values values;                  // for a filled lattice, and for several deviation vectors
  lc_thermalization thermalization;
};

static inline size_t lc_analysis_used(const lc_analysis *a) {
  return a->realizations - a->flagged - a->unfinished - a->repeats;
}

// Some realizations' values of one observable at the analysis's times.
typedef struct {
  size_t members, columns;
  const double *values;
} lc_member_samples;

#ifdef __cplusplus
extern "C" {
#endif

// Both return false when memory runs out.
bool lc_series_curves(const lc_analysis *analysis, lc_member_samples table, lc_time_series *series);
// From the members that cover the period, which is the samples [first, first + table.columns).
bool lc_series_exponent(const lc_analysis *analysis, lc_member_samples table, size_t first,
                        lc_time_series *series);
// How often a resample holds each member. Every series gets the same resamples, so that replicates
// of different series can be combined.
void lc_resample(size_t members, uint32_t replicate, double *multiplicity);
// The error and the interval, from the value and the replicates.
void lc_series_spread(lc_time_series *series, size_t realizations);

#ifdef __cplusplus
}
#endif

#endif
