// Power-law exponents and time scales from a result file; docs/analysis.md has the method.
#ifndef LATCHAOS_ANALYSIS_H
#define LATCHAOS_ANALYSIS_H

#include "latchaos/result.h"

// Zero is the default of every member.
typedef struct {
  double from, to;  // the window; by default the last decade
  double span;      // of the smoothing, in decades
  bool arithmetic;  // average the values themselves, not their logarithms
} lc_analysis_options;

typedef struct {
  const char *name;
  double value, error, expected;  // NaN where there is none
  double low, high;               // the 95% interval
  int64_t realizations;           // the fewest that any sample in the window had
  int64_t samples;
  const char *note;  // why there is no value, or what was left out; else NULL
} lc_exponent;

typedef struct {
  const char *name;
  double value, error;  // NaN where there is none
  bool lower_bound;     // the true value is this or more
  const char *note;     // why there is no value or only a bound, or what limits it; else NULL
} lc_time_scale;

typedef struct lc_analysis lc_analysis;

typedef enum { LC_FORMAT_TEXT, LC_FORMAT_JSON, LC_FORMAT_CSV } lc_format;

LC_API lc_status lc_analyze(const lc_result *result, const lc_analysis_options *options,
                            lc_analysis **analysis, lc_error *error);
// Of several runs as one ensemble. They may differ only in their seeds and their sizes, and must
// not share a realization.
LC_API lc_status lc_analyze_pooled(const lc_result *const *results, int count,
                                   const lc_analysis_options *options, lc_analysis **analysis,
                                   lc_error *error);
// One table for the folder of a sweep, with a row for each point. Free the text with lc_text_free.
LC_API lc_status lc_analyze_sweep(const char *folder, const lc_analysis_options *options,
                                  lc_format format, char **text, lc_error *error);
LC_API void lc_analysis_free(lc_analysis *analysis);

// By observable: "m2", "participation", "ftmle", ... NULL if the file has no such observable.
LC_API const lc_exponent *lc_analysis_exponent(const lc_analysis *analysis, const char *name);
// "ergodization_time", "lyapunov_time", "ergodization_over_lyapunov" or "equipartition_time". NULL
// if the run did not measure what it takes.
LC_API const lc_time_scale *lc_analysis_time_scale(const lc_analysis *analysis, const char *name);
// The reasons to doubt the result in this window, from index 0 on; NULL after the last.
LC_API const char *lc_analysis_warning(const lc_analysis *analysis, int index);
// Text is the table of exponents, CSV the curves, and JSON both.
LC_API lc_status lc_analysis_format(const lc_analysis *analysis, lc_format format, char **text,
                                    lc_error *error);

#endif
