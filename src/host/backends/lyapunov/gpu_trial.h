// Trials of a GPU's kernels for several deviation vectors, against the host. Each adds to the count
// of trials, and a difference past rounding gives LC_FAILED.
#ifndef LC_LYAPUNOV_GPU_TRIAL_H
#define LC_LYAPUNOV_GPU_TRIAL_H

#include "kernels/model/problem.h"
#include "latchaos/status.h"

#ifdef __cplusplus
extern "C" {
#endif

// Those that a system with several vectors can come to use.
lc_status lc_gpu_check_spectrum(const lc_system *system, lc_split split, int device, int *trials,
                                lc_error *error);
// Those of any system with this split.
lc_status lc_gpu_check_all_spectra(lc_split split, int device, int *trials, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
