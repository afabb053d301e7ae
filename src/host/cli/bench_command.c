#include <errno.h>
#include <string.h>

#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/cli/report.h"

static void print_csv(json_object *report) {
  for (size_t line = 0; line <= report_length(report, "/rows"); line++) {
    const char *separator = "";
    json_object_object_foreach(report_item(report, "/rows", line ? line - 1 : 0), key, value) {
      const char *text = line == 0 ? key : value ? json_object_get_string(value) : "";
      const char *quote = strchr(text, ',') ? "\"" : "";
      printf("%s%s%s%s", separator, quote, text, quote);
      separator = ",";
    }
    printf("\n");
  }
}

typedef struct {
  char text[16];
} cell;

static cell cell_of(json_object *row, const char *pointer, int digits) {
  cell shown = {"-"};
  if (report_at(row, pointer))
    (void)snprintf(shown.text, sizeof shown.text, "%.*g", digits, report_real(row, pointer));
  return shown;
}

static void print_row(json_object *row) {
  cell share = {"-"};
  if (report_at(row, "/share_of_peak"))
    (void)snprintf(share.text, sizeof share.text, "%.1f%%",
                   100 * report_real(row, "/share_of_peak"));
  printf("%-4s %4s %-8s %8s %8.1e %8.1e %9s %9.3g%s %9s %8s %7s  %s (%s)\n",
         report_text(row, "/case"), report_text(row, "/realizations"), report_text(row, "/scheme"),
         cell_of(row, "/dt", 4).text, report_real(row, "/energy_error"),
         report_real(row, "/norm_error"), cell_of(row, "/site_steps_per_second", 3).text,
         report_real(row, "/seconds"), report_real(row, "/extrapolated") != 0 ? "*" : " ",
         cell_of(row, "/thesis_seconds", 3).text, cell_of(row, "/speedup", 4).text, share.text,
         report_text(row, "/backend"), report_text(row, "/hardware"));
}

static void print_table(json_object *report) {
  const char *method = "";
  for (size_t i = 0; i < report_length(report, "/rows"); i++) {
    json_object *row = report_item(report, "/rows", i);
    if (strcmp(method, report_text(row, "/method")) != 0) {
      method = report_text(row, "/method");
      printf("%s\n%-4s %4s %-8s %8s %8s %8s %9s %9s  %9s %8s %7s  %s\n",
             strcmp(method, "best") == 0
                 ? "\nBest method: the growing lattice, at the energy error of s11ABC6 above"
                 : "Like for like: the thesis's scheme and step, on a fixed lattice",
             "case", "runs", "scheme", "dt", "dH/S", "dS/S", "sites/s", "seconds", "thesis",
             "speed-up", "of peak", "back end");
    }
    print_row(row);
  }
  printf(
      "\n* extrapolated from the start of the run; errors are means over that part. sites/s is "
      "site-steps\n"
      "per second. The thesis's seconds are for one core of a 3.0 GHz Xeon E5-2623, times the "
      "runs.\n"
      "\"of peak\" is the share of the card's FP64 rate that went into the formulas' own "
      "operations.\n");
}

static lc_status cannot_write(const char *path, lc_error *error) {
  return cli_fail(error, errno == ENOSPC ? LC_FAILED : LC_BAD_INPUT,
                  "--report: cannot write %s: %s%s", path, strerror(errno),
                  errno == EEXIST ? "; remove it, or choose another name" : "");
}

// It names the hardware and the version, and nothing about the user or the machine's files.
static lc_status write_report(const char *path, const char *timings, lc_error *error) {
  char *machine = NULL;
  lc_status status = lc_devices_json(&machine, error);
  if (status != LC_OK) return status;
  FILE *file = fopen(path, "wx");
  bool written = file && fprintf(file,
                                 "{\"version\": \"%s\",\n\"commit\": \"%s\",\n"
                                 "\"machine\": %s,\n\"bench\": %s}\n",
                                 lc_version(), lc_commit(), machine, timings) > 0;
  if (file && fclose(file) != 0) written = false;
  if (!written) status = cannot_write(path, error);
  if (file && !written) (void)remove(path);
  lc_text_free(machine);
  return status;
}

// Before the timing, so that a wrong name costs no time.
static lc_status try_creating(const char *path, lc_error *error) {
  FILE *file = fopen(path, "wx");
  return file && fclose(file) == 0 && remove(path) == 0 ? LC_OK : cannot_write(path, error);
}

lc_status command_bench(const arguments *a, lc_error *error) {
  lc_run_options options = a->run;
  progress_display display;
  progress_attach(&display, a->quiet, &options);
  char *json = NULL;
  lc_status status = a->report ? try_creating(a->report, error) : LC_OK;
  if (status == LC_OK) status = lc_bench(&a->bench, &options, &json, error);
  if (status != LC_OK) return status;
  lc_status reported = a->report ? write_report(a->report, json, error) : LC_OK;
  status = report_show(a, json, a->csv ? print_csv : print_table, error);
  return reported != LC_OK ? reported : status;
}
