// Whether `--backend auto` takes the GPU. The rule is fixed and nothing is timed, so the same
// command on the same machine always gets the same back end, and so the same bits.
#ifndef LC_GPU_CHOICE_H
#define LC_GPU_CHOICE_H

#include "host/backends/cuda/gpu.h"

typedef struct {
  bool takes_gpu;
  char reason[512];
} lc_gpu_choice;

#ifdef __cplusplus
extern "C" {
#endif

// Between one card and so many threads with that instruction set.
lc_gpu_choice lc_gpu_choose(const lc_gpu_info *card, const char *isa, int threads,
                            const lc_problem *problem, int64_t realizations);

#ifdef __cplusplus
}
#endif

#endif
