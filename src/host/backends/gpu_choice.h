// Whether `--backend auto` takes the GPU. The rule is fixed and nothing is timed, so the same
// command on the same machine always gets the same back end, and so the same bits.
#ifndef LC_GPU_CHOICE_H
#define LC_GPU_CHOICE_H

#include "host/backends/cuda/gpu.h"

typedef struct {
  bool takes_gpu;
  char reason[512];
} lc_gpu_choice;

// What the run would have on the CPU.
typedef struct {
  const char *isa;
  int threads;
  int vectors_in_slot;  // the most that share an orbit
} lc_cpu_offer;

#ifdef __cplusplus
extern "C" {
#endif

lc_gpu_choice lc_gpu_choose(const lc_gpu_info *card, lc_cpu_offer cpu, const lc_problem *problem,
                            int64_t realizations);

#ifdef __cplusplus
}
#endif

#endif
