// Runs a small ensemble, and prints the exponent of its second moment.
#include <latchaos/latchaos.h>

int main(void) {
  lc_config *config = NULL;
  lc_result *result = NULL;
  lc_analysis *analysis = NULL;
  lc_error error;
  lc_run_options options = {.output = "example.h5", .force = true};

  lc_status status = lc_config_parse(
      "model: {name: ddnls, W: 3.5, beta: 0.62}\n"
      "lattice: {size: 1024}\n"
      "packet: {width: 21}\n"
      "ensemble: {realizations: 8}\n"
      "time: {end: 1e3}\n",
      &config, &error);
  if (status == LC_OK) status = lc_run(config, &options, &error);
  if (status == LC_OK) status = lc_result_open(options.output, &result, &error);
  if (status == LC_OK) status = lc_analyze(result, NULL, &analysis, &error);
  if (status == LC_OK) {
    const lc_exponent *m2 = lc_analysis_exponent(analysis, "m2");
    printf("m2 grows as t^(%.2f +- %.2f)\n", m2->value, m2->error);
  } else {
    (void)fprintf(stderr, "%s\n", error.message);
  }

  lc_analysis_free(analysis);
  lc_result_close(result);
  lc_config_free(config);
  return (int)status;
}
