// The commands that only tell.
#include <math.h>
#include <string.h>

#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/cli/report.h"

static double mebibytes(json_object *report, const char *pointer) {
  return report_real(report, pointer) / (1 << 20);
}

// The rest is in comments, so that the output is itself a configuration.
static void print_check(json_object *report) {
  if (report_at(report, "/sweep"))
    printf("# A sweep of %s points, which are all in order. This is the first.\n",
           report_text(report, "/sweep/points"));
  printf("%s\n# Expected regime: %s\n", report_text(report, "/config_yaml"),
         report_text(report, "/regime/name"));
  json_object *regime = report_at(report, "/regime");
  if (!isnan(report_real(regime, "/x"))) {
    // A clean lattice has no localization volume, and DKG no y.
    static const char *const figures[][2] = {{"/y", "y"},
                                             {"/band_width", "band width"},
                                             {"/localization_volume", "localization volume"},
                                             {"/spacing", "spacing"}};
    printf("#   x = %.4g", report_real(regime, "/x"));
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
      if (report_at(regime, figures[i][0]))
        printf(", %s = %.4g", figures[i][1], report_real(regime, figures[i][0]));
    }
    printf("\n");
  }
  if (report_at(regime, "/in_gibbs_region")) {
    double y = report_real(regime, "/y");
    double hottest = report_real(regime, "/hottest_y");
    printf("#   the state is %s the Gibbs region%s, which reaches from y = %.4g to %.4g\n",
           report_real(regime, "/in_gibbs_region") != 0 ? "in" : "outside",
           y > hottest                             ? " (above it)"
           : y == hottest                          ? " (on its edge of infinite temperature)"
           : y < report_real(regime, "/coldest_y") ? " (below it)"
                                                   : "",
           report_real(regime, "/coldest_y"), hottest);
  }
  if (!isnan(report_real(regime, "/exponents/m2"))) {
    printf("#   exponents: m2 %.2f, participation %.2f, ftmle %.2f\n",
           report_real(regime, "/exponents/m2"), report_real(regime, "/exponents/participation"),
           report_real(regime, "/exponents/ftmle"));
  }
  static const char *const kinds[][2] = {{"/exponents_if_weak", "weak"},
                                         {"/exponents_if_strong", "strong"}};
  for (size_t i = 0; i < 2 && strcmp(report_text(regime, "/name"), "unknown") == 0; i++) {
    json_object *exponents = report_at(regime, kinds[i][0]);
    if (!report_at(exponents, "/m2")) continue;
    printf("#   %s chaos would give the exponents: m2 %.3f, participation %.3f\n", kinds[i][1],
           report_real(exponents, "/m2"), report_real(exponents, "/participation"));
  }
  printf("# %s steps and %s samples for each realization\n", report_text(report, "/steps"),
         report_text(report, "/samples"));
  const bool is_sweep = report_at(report, "/sweep");
  printf(
      "# Estimates%s: at most %.1f MiB of memory and %s of %.1f MiB%s; time about %s on %s CPU "
      "threads\n",
      is_sweep ? " for the whole sweep" : "", mebibytes(report, "/estimate/memory_bytes"),
      is_sweep ? "files" : "a file", mebibytes(report, "/estimate/file_bytes"),
      is_sweep ? " in all" : "", format_duration(report_real(report, "/estimate/seconds")).text,
      report_text(report, "/estimate/threads"));
  if (is_sweep) {
    printf("#   %s of the points were tried; the longest, %s, takes about %s\n",
           report_text(report, "/sweep/points_tried"), report_text(report, "/sweep/longest/file"),
           format_duration(report_real(report, "/sweep/longest/seconds")).text);
  }
  for (size_t i = 0; i < report_length(report, "/notes"); i++)
    printf("# %s\n", json_object_get_string(report_item(report, "/notes", i)));
  for (size_t i = 0; i < report_length(report, "/warnings"); i++) {
    printf("# Warning: %s\n", json_object_get_string(report_item(report, "/warnings", i)));
  }
}

lc_status command_check(const arguments *a, lc_error *error) {
  lc_config *config = NULL;
  char *json = NULL;
  lc_status status = arguments_config(a, &config, error);
  if (status == LC_OK) status = lc_config_check(config, &json, error);
  lc_config_free(config);
  return status == LC_OK ? report_show(a, json, print_check, error) : status;
}

static void print_modes(json_object *report) {
  printf("%s modes in each of %s realizations, with frequencies from %.5g to %.5g\n\n",
         report_text(report, "/modes"), report_text(report, "/realizations"),
         report_real(report, "/lowest_frequency"), report_real(report, "/highest_frequency"));
  printf("%-28s%10s%15s\n", "mean over", "volume", "participation");
  printf("%-28s%10.2f%15.2f\n", "all modes", report_real(report, "/all/volume"),
         report_real(report, "/all/participation"));
  printf("%-28s%10.2f%15.2f\n", "middle third of the band",
         report_real(report, "/band_center/volume"),
         report_real(report, "/band_center/participation"));
  if (report_at(report, "/expected_volume"))
    printf("%-28s%10.2f\n", "published estimate", report_real(report, "/expected_volume"));
  if (!report_at(report, "/localization_length")) return;
  printf(
      "\nLocalization length at the band's centre: %.4g, by transfer matrices (100 / W^2 = %.4g)\n",
      report_real(report, "/localization_length"),
      report_real(report, "/expected_localization_length"));
}

lc_status command_modes(const arguments *a, lc_error *error) {
  lc_config *config = NULL;
  char *json = NULL;
  if (a->vectors && !a->run.output)
    return cli_fail(error, LC_BAD_INPUT, "--vectors needs a file to store them in: add -o OUT.h5");
  lc_status status = arguments_config(a, &config, error);
  if (status == LC_OK)
    status = (a->vectors ? lc_modes_with_vectors : lc_modes)(config, a->run.output, a->run.force,
                                                             &json, error);
  lc_config_free(config);
  return status == LC_OK ? report_show(a, json, print_modes, error) : status;
}

static void print_schemes(json_object *report) {
  static const char format[] = "%-10s %-11s %5s %5s  %-21s %s\n";
  printf(format, "name", "family", "order", "maps", "models", "construction");
  for (size_t i = 0; i < report_length(report, "/schemes"); i++) {
    json_object *scheme = report_item(report, "/schemes", i);
    char models[64] = "";
    for (size_t k = 0; k < report_length(scheme, "/models"); k++) {
      (void)snprintf(models + strlen(models), sizeof models - strlen(models), "%s%s", k ? " " : "",
                     json_object_get_string(report_item(scheme, "/models", k)));
    }
    printf(format, report_text(scheme, "/name"), report_text(scheme, "/family"),
           report_text(scheme, "/order"), report_text(scheme, "/maps"), models,
           report_text(scheme, "/construction"));
  }
}

lc_status command_schemes(const arguments *a, lc_error *error) {
  char *json = NULL;
  lc_status status = lc_schemes_json(&json, error);
  return status == LC_OK ? report_show(a, json, print_schemes, error) : status;
}

static void print_devices(json_object *report) {
  printf("cpu: %s threads, %.0f MiB,", report_text(report, "/cpu/threads"),
         mebibytes(report, "/cpu/memory_bytes"));
  for (size_t i = 0; i < report_length(report, "/cpu/instruction_sets"); i++) {
    printf(" %s", json_object_get_string(report_item(report, "/cpu/instruction_sets", i)));
  }
  printf("\n");
  for (size_t i = 0; i < report_length(report, "/devices"); i++) {
    json_object *device = report_item(report, "/devices", i);
    printf("cuda %zu: %s, sm_%s, %s multiprocessors, %.0f MiB\n", i, report_text(device, "/name"),
           report_text(device, "/architecture"), report_text(device, "/multiprocessors"),
           mebibytes(device, "/memory_bytes"));
  }
  if (report_at(report, "/cuda_problem"))
    printf("cuda: %s\n", report_text(report, "/cuda_problem"));
}

lc_status command_devices(const arguments *a, lc_error *error) {
  char *json = NULL;
  lc_status status = lc_devices_json(&json, error);
  return status == LC_OK ? report_show(a, json, print_devices, error) : status;
}
