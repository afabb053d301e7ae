#include "host/backends/gpu_choice.h"

#include <stdio.h>
#include <string.h>

#include "host/backends/lyapunov/copies.h"
#include "host/backends/operations.h"
#include "kernels/cuda/shapes.h"
#include "kernels/cuda/spectra.h"

// A chain up to this long occupies one multiprocessor, which is worth about one core.
enum { LONGEST_RESIDENT_CHAIN = 3840, LONGEST_CHAIN_FOR_A_CORE = 16384, TYPICAL_DEGREE = 10 };
// Between two factorizations, a chaotic lattice takes about 32 steps of five stages.
enum { TYPICAL_INTERVAL = 160 };

// A window that grows is taken to have half of each side.
static double typical_sites(const lc_system *system) {
  return (double)lc_lattice_sites(system) / (system->grow ? 1 << system->dimensions : 1);
}

// Our kernels reach about two thirds of the FMA rate of a 3 GHz core.
static double core_operations_per_second(const char *isa) {
  return strcmp(isa, "avx512") == 0 ? 32e9 : strcmp(isa, "avx2") == 0 ? 16e9 : 5e9;
}

// One stage of so many slots. The shares of the peak are simulated, and the bytes are counted; see
// docs/gpu.md.
static double gpu_stage_seconds(const lc_gpu_info *card, const lc_problem *of_copy, double slots) {
  const lc_system *system = &of_copy->system;
  lc_kernel_family family = lc_family_of(system, of_copy->split);
  double sites = typical_sites(system);
  double operations = lc_stage_operations(system, of_copy->split, TYPICAL_DEGREE);
  double peak = card->multiprocessors * card->clock * lc_gpu_useful_lanes(card, system->precision);
  if (system->dimensions == 1 && family != LC_BY_MATRICES && sites <= LONGEST_RESIDENT_CHAIN) {
    double busy = fmax(slots, card->multiprocessors) * sites * operations;
    return busy / (0.75 * peak) + 400 / card->clock;
  }
  static const double share[] = {0.64, 0.48, 0.22};
  static const double bytes[] = {3, 18, 55};
  bool fused = family == LC_IN_PATCHES || family == LC_IN_CELLS;
  double arithmetic = operations / (share[system->dimensions - 1] * peak);
  double memory = (fused ? bytes[system->dimensions - 1] : 200) * lc_scalar_bytes(system) / 8 /
                  (0.9 * card->bytes_per_second);
  double waiting = (fused ? 2000 : 16000) / card->clock;  // for barriers and launches
  return slots * sites * fmax(arithmetic, memory) + waiting;
}

// One factorization of them all, in whole tiles and at a fifth of the peak. The host sleeps twice
// for each wave, and first fetches every slot's track. For oscillators, one thread then follows the
// potentials around the hottest site. None of these times has been measured on a card.
static double gpu_factorization_seconds(const lc_gpu_info *card, const lc_system *system,
                                        int copies, double realizations) {
  const double wait = 50e-6;
  const double launch = 8e-6;
  const double track = 50e-9;
  const double k = lc_round_up(system->vectors, LC_TILE_SIDE);
  const double rows = fmax(2 * typical_sites(system), LC_ROWS_IN_BLOCK);
  const double operations = 2 * rows * k * k + 2 * k * k * k / 3;
  const double of_wave =
      2 * wait + (11 + 4 * k / LC_TILE_SIDE) * launch + (system->formulas ? 6e5 / card->clock : 0);
  const double waves =
      ceil(realizations / (double)lc_gpu_filling(card, system, system->vectors, copies));
  return waves * of_wave +
         realizations * (copies * track + operations / (0.2 * lc_gpu_peak(card, LC_DOUBLE)));
}

static double gpu_seconds(const lc_gpu_info *card, const lc_problem *problem, double realizations) {
  int copies = 0;
  const lc_problem of_copy = lc_problem_of_copy(
      problem, lc_vectors_in_gpu_slot(&problem->system, problem->split), &copies);
  const double stage = gpu_stage_seconds(card, &of_copy, copies * realizations);
  if (problem->system.vectors <= 1) return stage;
  return stage +
         gpu_factorization_seconds(card, &problem->system, copies, realizations) / TYPICAL_INTERVAL;
}

// For one stage, on the busiest thread. A thread takes a slot's steps, or a realization's
// factorization, in which LAPACK has about a third of our kernels' rate.
static double cpu_seconds(lc_cpu_offer cpu, const lc_problem *problem, double realizations,
                          int *cores) {
  int copies = 0;
  const lc_system system = lc_problem_of_copy(problem, cpu.vectors_in_slot, &copies).system;
  const double sites = typical_sites(&system);
  const double k = problem->system.vectors;
  *cores = (int)fmin(copies * realizations, cpu.threads);
  double operations = copies * realizations / *cores * sites *
                      lc_stage_operations(&system, problem->split, TYPICAL_DEGREE);
  if (k > 1) {
    operations += 3 * fmax(1, realizations / cpu.threads) * (3 * sites * k * k + k * k * k / 6) /
                  TYPICAL_INTERVAL;
  }
  return operations * lc_scalar_bytes(&system) / 8 / core_operations_per_second(cpu.isa);
}

lc_gpu_choice lc_gpu_choose(const lc_gpu_info *card, lc_cpu_offer cpu, const lc_problem *problem,
                            int64_t realizations) {
  const lc_system *system = &problem->system;
  lc_gpu_choice choice = {false, "one chain cannot fill a GPU, and runs as fast on one core"};
  if (realizations == 1 && system->vectors <= 1 && system->dimensions == 1 &&
      typical_sites(system) <= LONGEST_CHAIN_FOR_A_CORE)
    return choice;
  int cores = 0;
  double gain = cpu_seconds(cpu, problem, (double)realizations, &cores) /
                gpu_seconds(card, problem, (double)realizations);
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
