// The commands that read result files.
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/cli/commands.h"

static lc_status analyze_files(const arguments *a, lc_format format, char **text, lc_error *error) {
  lc_result **results = calloc((size_t)a->operand_count, sizeof(lc_result *));
  if (!results) return cli_fail(error, LC_FAILED, "out of memory");
  lc_analysis *analysis = NULL;
  lc_status status = LC_OK;
  for (int i = 0; i < a->operand_count && status == LC_OK; i++)
    status = lc_result_open(a->operands[i], &results[i], error);
  if (status == LC_OK)
    status = lc_analyze_pooled((const lc_result *const *)results, a->operand_count, &a->analysis,
                               &analysis, error);
  if (status == LC_OK) status = lc_analysis_format(analysis, format, text, error);
  // The other formats have a place for the warnings.
  for (int i = 0; status == LC_OK && a->csv && lc_analysis_warning(analysis, i); i++)
    (void)fprintf(stderr, "latchaos: warning: %s\n", lc_analysis_warning(analysis, i));
  lc_analysis_free(analysis);
  for (int i = 0; i < a->operand_count; i++) lc_result_close(results[i]);
  free(results);
  return status;
}

lc_status command_analyze(const arguments *a, lc_error *error) {
  char *text = NULL;
  lc_format format = a->json ? LC_FORMAT_JSON : a->csv ? LC_FORMAT_CSV : LC_FORMAT_TEXT;
  struct stat about;
  bool is_folder =
      a->operand_count == 1 && stat(a->operands[0], &about) == 0 && S_ISDIR(about.st_mode);
  lc_status status = is_folder
                         ? lc_analyze_sweep(a->operands[0], &a->analysis, format, &text, error)
                         : analyze_files(a, format, &text, error);
  if (status == LC_OK) printf("%s%s", text, a->json ? "\n" : "");
  lc_text_free(text);
  return status;
}

lc_status command_export(const arguments *a, lc_error *error) {
  lc_result *result = NULL;
  lc_status status = lc_result_open(a->operands[0], &result, error);
  if (status == LC_OK) status = lc_result_export_csv(result, a->realization, stdout, error);
  lc_result_close(result);
  return status;
}

// The time of a finished part's last sample, or -1 if it is unfinished.
static lc_status read_end(const char *path, double *end, lc_error *error) {
  lc_result *part = NULL;
  lc_array time = {0};
  lc_status status = lc_result_open(path, &part, error);
  if (status == LC_OK) status = lc_result_read(part, "time", &time, error);
  *end = status == LC_OK && lc_result_complete(part) && time.shape[0]
             ? time.values[time.shape[0] - 1]
             : -1;
  lc_array_free(&time);
  lc_result_close(part);
  return status;
}

// While a run is being extended, some parts are still finished at the earlier end. Parts are opened
// from the last, which is the likeliest to be unfinished.
static lc_status require_finished(const arguments *a, lc_error *error) {
  for (int i = 0; i < a->operand_count; i++) {
    if (access(a->operands[i], F_OK) != 0)
      return cli_fail(error, LC_STOPPED, "not merged yet: %s is not there", a->operands[i]);
  }
  double last_end = 0;
  for (int i = a->operand_count - 1; i >= 0; i--) {
    double end = 0;
    lc_status status = read_end(a->operands[i], &end, error);
    if (status != LC_OK) return status;
    if (i == a->operand_count - 1) last_end = end;
    if (end >= 0 && end == last_end) continue;
    return cli_fail(error, LC_STOPPED, "not merged yet: %s is not at the end",
                    a->operands[end <= last_end ? i : a->operand_count - 1]);
  }
  return LC_OK;
}

static lc_status print_warnings(const lc_result *result, lc_error *error) {
  char *text = NULL;
  lc_status status = lc_result_warnings(result, &text, error);
  for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n")) && *line;)
    (void)fprintf(stderr, "latchaos: warning: %s\n", line);
  lc_text_free(text);
  return status;
}

lc_status command_merge(const arguments *a, lc_error *error) {
  if (!a->run.output)
    return cli_fail(error, LC_BAD_INPUT, "merge: name the merged file with -o OUT.h5");
  lc_result *merged = NULL;
  lc_status status = a->when_finished ? require_finished(a, error) : LC_OK;
  if (status == LC_OK)
    status = lc_merge(a->operands, a->operand_count, a->run.output, a->run.force, error);
  if (status == LC_OK) status = lc_result_open(a->run.output, &merged, error);
  if (status == LC_OK && !lc_result_complete(merged)) {
    (void)fprintf(stderr,
                  "latchaos: warning: some shards are unfinished; `run --resume` can finish %s\n",
                  a->run.output);
  }
  if (status == LC_OK) status = print_warnings(merged, error);
  lc_result_close(merged);
  return status;
}
