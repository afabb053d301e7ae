// The stages of a problem, in the form that the kernels read.
#include "kernels/cuda/launchers.h"

static lc_device_stage *add_choices(lc_device_stage *next, const lc_stage *stage,
                                    const lc_power *power) {
  for (int k = 0; k < LC_DEGREE_CHOICES; k++) {
    // The track does not follow the frequency of a general sigma.
    int degree = power->kind == LC_SIGMA_ANY ? LC_TRIG_MAX_DEGREE : LC_LEAST_DEGREE + 2 * k;
    *next++ = (lc_device_stage){lc_stage_polynomial(stage, degree), *stage, degree};
  }
  return next;
}

int LC_FOR_PRECISION(lc_write_program)(const lc_problem *problem, lc_leg leg, void *choices) {
  const lc_system *system = &problem->system;
  // In cells, each stage of the three-part split becomes two; see cell.cuh.
  bool doubled =
      problem->split == LC_SPLIT_THREE_PART && lc_family_of(system, problem->split) == LC_IN_CELLS;
  lc_stage_list stages;
  lc_stages_build(problem, leg, &stages);
  lc_device_stage *next = choices;
  for (int i = 0; choices && i < stages.count; i++) {
    lc_stage stage = stages.stage[i];
    if (doubled) {
      lc_stage hops_alone = {.hop = {stage.hop[0], stage.hop[1]}, .gain = lc_factor_of(1)};
      next = add_choices(next, &hops_alone, &system->power);
      stage.hop[0] = stage.hop[2];
      stage.hop[1] = stage.hop[2] = 0;
    }
    next = add_choices(next, &stage, &system->power);
  }
  return stages.count * (doubled ? 2 : 1);
}

int LC_FOR_PRECISION(lc_device_stage_bytes)(void) { return sizeof(lc_device_stage); }
