// Timing the four cases of the thesis's CPU tables on this machine.
#ifndef LATCHAOS_BENCH_H
#define LATCHAOS_BENCH_H

#include "latchaos/run.h"

// Zero is the default of every member.
typedef struct {
  bool full;         // run to the real end times, in place of extrapolating
  bool all_schemes;  // add every scheme of the tables
  double seconds;    // to spend in all, unless `full`; by default 45
} lc_bench_options;

// Of the run options it uses the back end, instruction set, threads, devices and on_notice. With
// the back end "auto", it times the CPU and, if there is one, the GPU. The JSON has a list of
// "rows".
LC_API lc_status lc_bench(const lc_bench_options *bench, const lc_run_options *options, char **json,
                          lc_error *error);

#endif
