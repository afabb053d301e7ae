#include "host/backends/gpu_choice.h"

#include <stdio.h>
#include <string.h>

#include "host/backends/operations.h"
#include "kernels/cuda/shapes.h"

// A chain up to this long occupies one multiprocessor, which is worth about one core.
enum { LONGEST_RESIDENT_CHAIN = 3840, LONGEST_CHAIN_FOR_A_CORE = 16384, TYPICAL_DEGREE = 10 };

// A window that grows is taken to have half of each side.
static double typical_sites(const lc_system *system) {
  return (double)lc_lattice_sites(system) / (system->grow ? 1 << system->dimensions : 1);
}

// Our kernels reach about two thirds of the FMA rate of a 3 GHz core.
static double core_operations_per_second(const char *isa) {
  return strcmp(isa, "avx512") == 0 ? 32e9 : strcmp(isa, "avx2") == 0 ? 16e9 : 5e9;
}

// One stage of all the realizations. The shares and the bytes are those of bench/gpu_model.py.
static double gpu_seconds(const lc_gpu_info *card, const lc_problem *problem, double operations,
                          double realizations) {
  const lc_system *system = &problem->system;
  lc_kernel_family family = lc_family_of(system, problem->split);
  double sites = typical_sites(system);
  double peak = card->multiprocessors * card->clock * lc_gpu_useful_lanes(card, system->precision);
  if (system->dimensions == 1 && family != LC_BY_MATRICES && sites <= LONGEST_RESIDENT_CHAIN) {
    double busy = fmax(realizations, card->multiprocessors) * sites * operations;
    return busy / (0.75 * peak) + 400 / card->clock;
  }
  static const double share[] = {0.65, 0.55, 0.3};
  static const double bytes[] = {3, 18, 55};
  bool fused = family == LC_IN_PATCHES || family == LC_IN_CELLS;
  double arithmetic = operations / (share[system->dimensions - 1] * peak);
  double memory = (fused ? bytes[system->dimensions - 1] : 200) * lc_scalar_bytes(system) / 8 /
                  (0.9 * card->bytes_per_second);
  double waiting = (fused ? 2000 : 16000) / card->clock;  // for barriers and launches
  return realizations * sites * fmax(arithmetic, memory) + waiting;
}

lc_gpu_choice lc_gpu_choose(const lc_gpu_info *card, const char *isa, int threads,
                            const lc_problem *problem, int64_t realizations) {
  const lc_system *system = &problem->system;
  lc_gpu_choice choice = {false, "one chain cannot fill a GPU, and runs as fast on one core"};
  double sites = typical_sites(system);
  if (realizations == 1 && system->dimensions == 1 && sites <= LONGEST_CHAIN_FOR_A_CORE)
    return choice;
  double operations = lc_stage_operations(system, problem->split, TYPICAL_DEGREE);
  int cores = realizations < threads ? (int)realizations : threads;
  double cpu_seconds = (double)realizations * sites * operations / cores * lc_scalar_bytes(system) /
                       8 / core_operations_per_second(isa);
  double gain = cpu_seconds / gpu_seconds(card, problem, operations, (double)realizations);
  choice.takes_gpu = gain > 1;
  (void)snprintf(choice.reason, sizeof choice.reason,
                 "in %s precision, the %s should be about %.*f times as fast as %d CPU thread%s on "
                 "this work",
                 system->precision == LC_SINGLE ? "single" : "double", card->name,
                 gain < 0.1  ? 3
                 : gain < 10 ? 1
                             : 0,
                 gain, cores, cores == 1 ? "" : "s");
  return choice;
}
