#ifndef LC_CLI_COMMANDS_H
#define LC_CLI_COMMANDS_H

#include "host/cli/arguments.h"

lc_status command_run(const arguments *a, lc_error *error);
lc_status command_bench(const arguments *a, lc_error *error);
lc_status command_selftest(const arguments *a, lc_error *error);

lc_status command_analyze(const arguments *a, lc_error *error);
lc_status command_export(const arguments *a, lc_error *error);
lc_status command_plot(const arguments *a, lc_error *error);
lc_status command_merge(const arguments *a, lc_error *error);

lc_status command_check(const arguments *a, lc_error *error);
lc_status command_modes(const arguments *a, lc_error *error);
lc_status command_schemes(const arguments *a, lc_error *error);
lc_status command_devices(const arguments *a, lc_error *error);

// This process's rank and the number of ranks, if an MPI launcher started it; else 0 and 1.
int launcher_rank(void);
int launcher_ranks(void);

#endif
