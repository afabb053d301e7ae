// The command line, parsed.
#ifndef LC_CLI_ARGUMENTS_H
#define LC_CLI_ARGUMENTS_H

#include "latchaos/latchaos.h"

enum { MOST_DEVICES = 64 };

typedef struct {
  const char **operands, **overrides;
  int operand_count, override_count;
  char **words;  // as typed, from the command's name on
  int word_count;
  lc_run_options run;
  int devices[MOST_DEVICES];
  lc_analysis_options analysis;
  int64_t realization;
  bool help, quiet, json, csv, no_mpi, when_finished, pool, vectors;
  lc_bench_options bench;
  const char *report;  // the file of bench --report
} arguments;

typedef struct {
  const char *name;
  lc_status (*perform)(const arguments *arguments, lc_error *error);
  int least_operands, most_operands;
  const char *options;  // the long names, between spaces
  const char *usage, *summary, *help;
} command;

// argv[0] is the command's name. Free the arguments whatever the status.
lc_status arguments_parse(const command *command, int argc, char **argv, arguments *parsed,
                          lc_error *error);
void arguments_free(arguments *parsed);
// The first operand, with the overrides applied.
lc_status arguments_config(const arguments *parsed, lc_config **config, lc_error *error);

lc_status cli_fail(lc_error *error, lc_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
