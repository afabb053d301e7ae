// The commands that read result files.
#include "host/cli/commands.h"

lc_status command_analyze(const arguments *a, lc_error *error) {
  lc_result *result = NULL;
  lc_analysis *analysis = NULL;
  char *text = NULL;
  lc_format format = a->json ? LC_FORMAT_JSON : a->csv ? LC_FORMAT_CSV : LC_FORMAT_TEXT;
  lc_status status = lc_result_open(a->operands[0], &result, error);
  if (status == LC_OK) status = lc_analyze(result, &a->analysis, &analysis, error);
  if (status == LC_OK) status = lc_analysis_format(analysis, format, &text, error);
  if (status == LC_OK) printf("%s%s", text, a->json ? "\n" : "");
  // The other formats have a place for the warnings.
  for (int i = 0; status == LC_OK && a->csv && lc_analysis_warning(analysis, i); i++)
    (void)fprintf(stderr, "latchaos: warning: %s\n", lc_analysis_warning(analysis, i));
  lc_text_free(text);
  lc_analysis_free(analysis);
  lc_result_close(result);
  return status;
}

lc_status command_export(const arguments *a, lc_error *error) {
  lc_result *result = NULL;
  lc_status status = lc_result_open(a->operands[0], &result, error);
  if (status == LC_OK) status = lc_result_export_csv(result, a->realization, stdout, error);
  lc_result_close(result);
  return status;
}

lc_status command_merge(const arguments *a, lc_error *error) {
  if (!a->run.output)
    return cli_fail(error, LC_BAD_INPUT, "merge: name the merged file with -o OUT.h5");
  lc_result *merged = NULL;
  lc_status status = lc_merge(a->operands, a->operand_count, a->run.output, a->run.force, error);
  if (status == LC_OK) status = lc_result_open(a->run.output, &merged, error);
  if (status == LC_OK && !lc_result_complete(merged)) {
    (void)fprintf(stderr,
                  "latchaos: warning: some shards are unfinished; `run --resume` can finish %s\n",
                  a->run.output);
  }
  lc_result_close(merged);
  return status;
}
