// An analysis as text, JSON or CSV.
#include <math.h>
#include <stdlib.h>

#include "host/analysis/analysis.h"
#include "host/support/error.h"
#include "host/support/json.h"
#include "host/support/number.h"

static const char *const curve_names[LC_CURVES] = {"log10_mean", "log10_error", "count",
                                                   "log10_smoothed", "exponent"};

static void add_reals(lc_json parent, const char *key, const double *values, size_t count) {
  lc_json list = lc_json_array(parent, key);
  for (size_t i = 0; i < count; i++) lc_json_real(list, NULL, values[i]);
}

static void add_exponent(lc_json parent, const lc_regime *regime, const lc_exponent *exponent) {
  lc_json entry = lc_json_object(parent, exponent->name);
  lc_json_real(entry, "value", exponent->value);
  lc_json_real(entry, "error", exponent->error);
  add_reals(entry, "interval_95", (const double[]){exponent->low, exponent->high}, 2);
  lc_json_real(entry, "expected", exponent->expected);
  lc_json_real(entry, "expected_if_weak",
               lc_regime_exponent_if(regime, LC_REGIME_WEAK, exponent->name));
  lc_json_real(entry, "expected_if_strong",
               lc_regime_exponent_if(regime, LC_REGIME_STRONG, exponent->name));
  lc_json_whole(entry, "realizations", (uint64_t)exponent->realizations);
  lc_json_whole(entry, "samples", (uint64_t)exponent->samples);
  lc_json_string(entry, "note", exponent->note);
}

static lc_status as_json(const lc_analysis *a, char **text, lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json exponents = lc_json_object(root, "exponents");
  add_reals(root, "window", (const double[]){a->options.from, a->options.to}, 2);
  lc_json_string(root, "mean", a->options.arithmetic ? "arithmetic" : "log10");
  lc_json_real(root, "span", a->options.span);
  lc_json_string(root, "regime", a->regime.name);
  lc_json_whole(root, "dimensions", (uint64_t)a->regime.dimensions);
  lc_json_real(root, "sigma", a->regime.sigma);
  lc_json_real(root, "W", a->regime.disorder);
  lc_json_whole(root, "packet_sites", (uint64_t)a->regime.packet_sites);
  lc_json_real(root, "x", a->regime.x);
  lc_json_real(root, "y", a->regime.y);
  lc_json_bool(root, "complete", a->complete);
  lc_json_lines(root, "warnings", &a->warnings);
  lc_json counts = lc_json_object(root, "realizations");
  lc_json_whole(counts, "total", a->realizations);
  lc_json_whole(counts, "used", lc_analysis_used(a));
  lc_json_whole(counts, "flagged", a->flagged);
  lc_json_whole(counts, "unfinished", a->unfinished);
  lc_json_whole(counts, "copies", a->repeats);
  if (a->values.count > 0) lc_values_describe(&a->values, lc_json_object(root, "values"));
  lc_thermalization_describe(&a->thermalization, root);
  add_reals(root, "time", a->time, a->samples);
  lc_json curves = lc_json_object(root, "curves");
  for (const lc_time_series *series = a->series; series < a->series + LC_SERIES; series++) {
    if (!series->exponent.name) continue;
    add_exponent(exponents, &a->regime, &series->exponent);
    lc_json entry = lc_json_object(curves, series->exponent.name);
    for (int k = 0; k < LC_CURVES; k++)
      add_reals(entry, curve_names[k], series->curve[k], a->samples);
  }
  return lc_json_finish(root, text, error);
}

// Errors are found by ferror at the end.
static void print_csv(const lc_analysis *a, FILE *stream) {
  if (a->regime.kind == LC_REGIME_FILLED) {
    lc_values_print_csv(&a->values, stream);
    return;
  }
  for (size_t line = 0; line <= a->samples; line++) {
    (void)fputs(line ? lc_format_real(a->time[line - 1]).text : "time", stream);
    for (const lc_time_series *series = a->series; series < a->series + LC_SERIES; series++) {
      for (int k = 0; series->exponent.name && k < LC_CURVES; k++) {
        if (line == 0) (void)fprintf(stream, ",%s_%s", series->exponent.name, curve_names[k]);
        if (line > 0) (void)fprintf(stream, ",%s", lc_format_real(series->curve[k][line - 1]).text);
      }
    }
    (void)fputc('\n', stream);
  }
}

static void print_slopes(const lc_analysis *a, FILE *stream) {
  (void)fprintf(stream, "\n%-18s%10s%10s%10s%7s\n", "observable", "exponent", "error", "expected",
                "count");
  for (const lc_time_series *series = a->series; series < a->series + LC_SERIES; series++) {
    const lc_exponent *exponent = &series->exponent;
    if (!exponent->name) continue;
    (void)fprintf(stream, "%-18s", exponent->name);
    lc_print_cell(stream, "%*.3f", 10, exponent->value);
    lc_print_cell(stream, "%*.3f", 10, exponent->error);
    lc_print_cell(stream, "%*.3f", 10, exponent->expected);
    (void)fprintf(stream, "%7lld%s%s\n", (long long)exponent->realizations,
                  exponent->note ? "  " : "", series->note);
  }
}

static void print_table(const lc_analysis *a, FILE *stream) {
  (void)fprintf(stream, "Exponents over t = %.4g to %.4g, from %zu of %zu realizations",
                a->options.from, a->options.to, lc_analysis_used(a), a->realizations);
  if (a->flagged + a->unfinished)
    (void)fprintf(stream, " (%zu flagged, %zu not that far yet)", a->flagged, a->unfinished);
  (void)fprintf(stream, "%s\nExpected regime: %s\n", a->complete ? "" : "; the run is unfinished",
                a->regime.name);
  for (lc_regime_kind kind = LC_REGIME_WEAK;
       a->regime.kind == LC_REGIME_UNKNOWN && kind <= LC_REGIME_STRONG; kind++) {
    if (isnan(lc_regime_exponent_if(&a->regime, kind, "m2"))) continue;
    (void)fprintf(stream, "  %s chaos would give m2 %.3f and participation %.3f\n",
                  kind == LC_REGIME_WEAK ? "weak" : "strong",
                  lc_regime_exponent_if(&a->regime, kind, "m2"),
                  lc_regime_exponent_if(&a->regime, kind, "participation"));
  }
  for (int i = 0; i < a->warnings.count; i++)
    (void)fprintf(stream, "Warning: %s\n", a->warnings.line[i]);
  if (a->regime.kind != LC_REGIME_FILLED) print_slopes(a, stream);
  if (a->values.count > 0) lc_values_print(&a->values, stream);
  lc_thermalization_print(&a->thermalization, stream);
}

lc_status lc_analysis_format(const lc_analysis *analysis, lc_format format, char **text,
                             lc_error *error) {
  if (format == LC_FORMAT_JSON) return as_json(analysis, text, error);
  size_t size = 0;
  *text = NULL;
  FILE *stream = open_memstream(text, &size);
  if (!stream) return LC_OUT_OF_MEMORY(error);
  (format == LC_FORMAT_CSV ? print_csv : print_table)(analysis, stream);
  bool failed = ferror(stream);
  if (fclose(stream) == 0 && !failed) return LC_OK;
  free(*text);
  *text = NULL;
  return LC_OUT_OF_MEMORY(error);
}
