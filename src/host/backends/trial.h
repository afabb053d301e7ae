// A trial runs a few steps from a random state on some back end and on `reference`, and compares
// all that comes out. It serves `selftest`, the check before each CUDA run, and the test suite.
#ifndef LC_TRIAL_H
#define LC_TRIAL_H

#include "host/backends/batch.h"
#include "host/formula/oscillators.h"

typedef struct {
  lc_problem problem;
  lc_window window;  // to start from; it grows if the problem lets it
  int narrowing;     // each further slot's window has so many columns fewer
  double disorder;   // the width of epsilon's range
  double amplitude;  // of q and p
  int realizations;
  int64_t steps;
  uint64_t seed;
  const lc_oscillators *oscillators;  // NULL for DDNLS and DKG
} lc_trial;

#ifdef __cplusplus
extern "C" {
#endif

// A trial on the whole lattice, with ordinary values for the rest. The model is the first that the
// scheme serves.
lc_trial lc_trial_of(const char *scheme, lc_extent size, bool periodic, int vectors);
// The trials that together take every path of the GPU kernels which a system can come to use, from
// index 0 on. Returns false after the last.
bool lc_trial_of_kernel(const lc_system *system, lc_split split, int index, lc_trial *trial);
// Makes a trial of DKG one of oscillators, whose lattice does not grow. The potentials, from index
// 0 to before lc_trial_potentials, together have every kind of force. They are compiled into
// `storage`.
extern const int lc_trial_potentials;
lc_status lc_trial_take_potential(lc_trial *trial, int index, bool free_ends,
                                  lc_oscillators *storage, lc_error *error);
// Adds the running averages, and but for oscillators the modes. Only DDNLS can be uniform.
void lc_trial_take_observers(lc_trial *trial, bool is_uniform);
// `batch` must be for the trial's problem, with a slot for each realization. A difference past
// rounding gives LC_FAILED.
lc_status lc_trial_run(const lc_trial *trial, lc_batch *batch, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
