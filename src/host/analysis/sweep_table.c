// The analysis of a sweep. It is gathered as JSON, from which the other formats are printed.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/analysis/analysis.h"
#include "host/storage/sweep_index.h"
#include "host/storage/sweep_mixing.h"
#include "host/support/error.h"
#include "host/support/number.h"

static json_object *get(json_object *object, const char *key) {
  return json_object_object_get(object, key);
}
static json_object *item(json_object *list, size_t index) {
  return json_object_array_get_idx(list, index);
}
static size_t length(json_object *list) { return list ? json_object_array_length(list) : 0; }

// A column is true if some of its values may be bounds.
static lc_json add_result(lc_json results, lc_json columns, const char *name, double value,
                          double error) {
  lc_json entry = lc_json_object(results, name);
  lc_json_real(entry, "value", value);
  lc_json_real(entry, "error", error);
  if (!get(columns.node, name)) lc_json_bool(columns, name, false);
  return entry;
}

static void add_time_scales(const lc_thermalization *found, lc_json results, lc_json columns) {
  for (int k = 0; k < LC_TIME_SCALES; k++) {
    const lc_time_scale *scale = &found->scale[k];
    if (!scale->name) continue;
    if (!get(columns.node, scale->name)) lc_json_bool(columns, scale->name, true);
    lc_json entry = add_result(results, columns, scale->name, scale->value, scale->error);
    lc_json_bool(entry, "lower_bound", scale->lower_bound);
    lc_json_bool(entry, "upper_bound", k == LC_EQUIPARTITION && found->equipartition.upper_bound);
  }
}

// A bound speaks for itself in the table. A missing or doubtful value does not.
static const char *note_on_times(const lc_thermalization *found) {
  const lc_time_scale *ergodization = &found->scale[LC_ERGODIZATION];
  const lc_time_scale *equipartition = &found->scale[LC_EQUIPARTITION];
  if (ergodization->note && (!ergodization->lower_bound || found->ergodization.sites_differ))
    return ergodization->note;
  return equipartition->lower_bound ? NULL : equipartition->note;
}

static const char *note_on(const lc_analysis *a) {
  const lc_values *values = &a->values;
  if (!a->complete) return "unfinished";
  if (a->flagged) return "some realizations are flagged";
  if (values->filled && values->exponent->trend != LC_CONVERGED)
    return "lyapunov_1 has not converged";
  // The table has room for one remark, and a warning matters more than this.
  if (values->count > 1 && values->verdicts[LC_UNDECIDED] > 0 && a->warnings.count == 0)
    return "chaotic_share is a lower bound, as some orbits are undecided";
  return a->warnings.count == 0 ? note_on_times(&a->thermalization) : NULL;
}

static void add_analysis(const lc_analysis *a, lc_json point, lc_json columns) {
  const lc_values *values = &a->values;
  lc_json results = lc_json_object(point, "results");
  for (const lc_time_series *series = a->series; series <= a->series + LC_SERIES_DVD_RANGE;
       series++) {
    const lc_exponent *exponent = &series->exponent;
    if (exponent->name)
      add_result(results, columns, exponent->name, exponent->value, exponent->error);
  }
  if (values->count > 0)
    add_result(results, columns, "lyapunov_1", values->exponent->value, values->exponent->error);
  if (values->count > 1) {
    add_result(results, columns, lc_entropy_name(values), values->entropy.value,
               values->entropy.error);
    add_result(results, columns, lc_share_names[LC_CHAOTIC], lc_values_share(values, LC_CHAOTIC),
               NAN);
    if (values->filled)
      add_result(results, columns, "ks_entropy", values->entropy_in_all.value,
                 values->entropy_in_all.error);
  }
  add_time_scales(&a->thermalization, results, columns);
  lc_thermalization_describe(&a->thermalization, point);
  lc_json_whole(point, "realizations", lc_analysis_used(a));
  lc_json_lines(point, "warnings", &a->warnings);
  lc_json_string(point, "note", note_on(a));
}

// A difference from the other points comes before all else that can be said of one.
static void add_mixing(lc_mixing *mixing, lc_result **result, lc_json point, lc_lines *warnings) {
  lc_error difference;
  lc_status status = lc_mixing_add(mixing, result, &difference);
  if (status == LC_FAILED) *point.failed = true;
  if (status != LC_BAD_INPUT) return;
  lc_lines_add(warnings, "%s", difference.message);
  lc_json_string(point, "note", difference.message);
  json_object *own = get(point.node, "warnings");
  lc_json_string(own ? (lc_json){own, point.failed} : lc_json_array(point, "warnings"), NULL,
                 difference.message);
}

// A point that cannot be analysed gets a note, and does not stop the rest.
static bool add_point(const char *path, const lc_analysis_options *options, lc_json point,
                      lc_json columns, lc_result **result, lc_error *why) {
  lc_analysis *analysis = NULL;
  bool done = lc_result_open(path, result, why) == LC_OK &&
              lc_analyze(*result, options, &analysis, why) == LC_OK;
  if (done) add_analysis(analysis, point, columns);
  if (!done) lc_json_string(point, "note", access(path, F_OK) == 0 ? why->message : "not run yet");
  lc_analysis_free(analysis);
  return done;
}

static void share(lc_json parent, const char *key, json_object *value) {
  if (parent.node && json_object_object_add(parent.node, key, json_object_get(value)) == 0) return;
  *parent.failed = true;
}

// `columns` gets the names of the results as its keys, in their order.
static lc_status gather(const char *folder, json_object *index, const lc_analysis_options *options,
                        lc_json root, lc_json columns, lc_error *error) {
  json_object *keys = get(index, "keys");
  share(root, "keys", keys);
  lc_json points = lc_json_array(root, "points");
  lc_mixing mixing = {.keys = keys};
  lc_lines warnings = {0};
  bool any = false;
  for (size_t n = 0, count = length(get(index, "files")); n < count; n++) {
    const char *name = json_object_get_string(item(get(index, "files"), n));
    lc_json point = lc_json_object(points, NULL);
    lc_json at = lc_json_object(point, "at");
    for (size_t k = 0; k < length(keys); k++) {
      share(at, json_object_get_string(get(item(keys, k), "name")),
            lc_sweep_listed_value(keys, k, n));
    }
    lc_json_string(point, "file", name);
    char path[PATH_MAX];
    lc_sweep_listed_path(folder, get(index, "files"), n, path);
    lc_result *result = NULL;
    any = add_point(path, options, point, columns, &result, error) || any;
    if (result) add_mixing(&mixing, &result, point, &warnings);
    lc_result_close(result);
  }
  lc_mixing_free(&mixing);
  lc_json_lines(root, "warnings", &warnings);
  return any ? LC_OK : LC_BAD_INPUT;
}

// A spreadsheet would compute such a cell, even in quotes, unless an apostrophe comes first.
static bool looks_like_formula(const char *text) {
  double number = 0;
  const char first = text[strspn(text, " \t\r\n")];
  return first && strchr("=+-@", first) && !lc_parse_real(text, &number);
}

static void print_text(FILE *stream, bool csv, int width, const char *text) {
  if (!csv) {
    (void)fprintf(stream, "%*s  ", width, text);
    return;
  }
  bool quoted = strpbrk(text, ",;\"\t\r\n");
  (void)fputs(quoted ? "\"" : "", stream);
  if (looks_like_formula(text)) (void)fputc('\'', stream);
  for (; *text; text++) (void)fprintf(stream, *text == '"' ? "%c\"" : "%c", *text);
  (void)fputs(quoted ? "\"" : "", stream);
}

static void print_cell(FILE *stream, bool csv, const char *heading, const char *text) {
  print_text(stream, csv, strlen(heading) > 8 ? (int)strlen(heading) : 8, text);
  if (csv) (void)fputc(',', stream);
}

// The sign of a value that is only a bound, or else "".
static const char *bound_of(json_object *result) {
  if (json_object_get_boolean(get(result, "lower_bound"))) return ">";
  return json_object_get_boolean(get(result, "upper_bound")) ? "<" : "";
}

static void print_number(FILE *stream, bool csv, const char *heading, const char *sign,
                         json_object *number, int digits) {
  lc_number_text text =
      csv ? lc_format_real(number ? json_object_get_double(number) : NAN) : (lc_number_text){"-"};
  if (!csv && number) {
    (void)snprintf(text.text, sizeof text.text, "%s%.*g", sign, digits,
                   json_object_get_double(number));
  }
  print_cell(stream, csv, heading, text.text);
}

// The headings, if `point` is NULL. CSV keeps the sign of a bound apart, so that numbers stay
// numbers.
static void print_result(FILE *stream, bool csv, const char *name, bool has_bounds,
                         json_object *point) {
  char heading[64];
  (void)snprintf(heading, sizeof heading, "%s%serror", csv ? name : "", csv ? "_" : "");
  json_object *result = get(get(point, "results"), name);
  point ? print_number(stream, csv, name, bound_of(result), get(result, "value"), 3)
        : print_cell(stream, csv, name, name);
  point ? print_number(stream, csv, heading, "", get(result, "error"), 2)
        : print_cell(stream, csv, heading, heading);
  (void)snprintf(heading, sizeof heading, "%s_bound", name);
  if (csv && has_bounds) print_cell(stream, csv, heading, point ? bound_of(result) : heading);
}

static const char *text_of(json_object *value) {
  return value ? json_object_get_string(value) : "";
}

// The heading, if `point` is NULL.
static void print_row(FILE *stream, bool csv, json_object *keys, json_object *columns,
                      json_object *point) {
  for (size_t k = 0; k < length(keys); k++) {
    const char *name = text_of(get(item(keys, k), "name"));
    print_cell(stream, csv, name, point ? text_of(get(get(point, "at"), name)) : name);
  }
  json_object_object_foreach(columns, name, has_bounds) {
    print_result(stream, csv, name, json_object_get_boolean(has_bounds), point);
  }
  print_cell(stream, csv, "count", point ? text_of(get(point, "realizations")) : "count");
  const char *note = get(point, "note")               ? text_of(get(point, "note"))
                     : length(get(point, "warnings")) ? text_of(item(get(point, "warnings"), 0))
                                                      : "";
  (void)(csv ? print_text(stream, true, 0, point ? note : "note") : (void)fputs(note, stream));
  (void)fputc('\n', stream);
}

static lc_status print(json_object *table, json_object *columns, bool csv, char **text,
                       lc_error *error) {
  size_t size = 0;
  FILE *stream = open_memstream(text, &size);
  if (!stream) return LC_OUT_OF_MEMORY(error);
  if (!csv && get(columns, "m2"))
    (void)fputs("The columns named for observables have their exponents.\n", stream);
  if (!csv && length(get(table, "warnings")))
    (void)fprintf(stream, "Warning: %s\n", text_of(item(get(table, "warnings"), 0)));
  print_row(stream, csv, get(table, "keys"), columns, NULL);
  for (size_t n = 0; n < length(get(table, "points")); n++)
    print_row(stream, csv, get(table, "keys"), columns, item(get(table, "points"), n));
  bool failed = ferror(stream);
  if (fclose(stream) == 0 && !failed) return LC_OK;
  free(*text);
  *text = NULL;
  return LC_OUT_OF_MEMORY(error);
}

lc_status lc_analyze_sweep(const char *folder, const lc_analysis_options *options, lc_format format,
                           char **text, lc_error *error) {
  json_object *index = NULL;
  *text = NULL;
  LC_TRY(lc_sweep_index_read(folder, &index, error));
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json columns = lc_json_root(&failed);
  lc_error why = {""};
  lc_status status = gather(folder, index, options, root, columns, &why);
  if (status != LC_OK)
    lc_error_set(error, "%s: no point could be analysed: %s", folder, why.message);
  if (status == LC_OK && format == LC_FORMAT_JSON) {
    status = lc_json_finish(root, text, error);
  } else {
    if (status == LC_OK)
      status = failed ? LC_OUT_OF_MEMORY(error)
                      : print(root.node, columns.node, format == LC_FORMAT_CSV, text, error);
    json_object_put(root.node);
  }
  json_object_put(columns.node);
  json_object_put(index);
  return status;
}
