#include "host/backends/operations.h"

#include "kernels/model/stage.h"

// Of both derivatives of a potential. That for bytecode is a typical figure.
static int potential_operations(const lc_system *system, lc_potential which) {
  const lc_series *series = &system->force.of[which];
  if (!series->exists) return 80;
  return 2 * series->powers + (series->function == LC_NO_FUNCTION ? 0 : 22);
}

int lc_stage_operations(const lc_system *system, lc_split split, int degree) {
  int fields = 1 + system->vectors;
  if (split == LC_SPLIT_DRIFT_KICK && system->force.form != LC_FORCE_KLEIN_GORDON) {
    return fields * (2 * system->dimensions + 2) + potential_operations(system, LC_ONSITE) +
           system->dimensions * potential_operations(system, LC_BOND);
  }
  if (split == LC_SPLIT_DRIFT_KICK) return fields * (2 * system->dimensions + 4) + system->vectors;
  int hops = 6 * system->dimensions;
  if (split == LC_SPLIT_MATRIX) {
    hops = 0;
    for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) hops += 4 * system->size[axis];
  }
  return 8 + degree + 9 * system->vectors + fields * hops;
}

int lc_step_operations(const lc_problem *problem, double frequency) {
  lc_stage_list stages;
  lc_stages_build(problem, LC_CYCLE, &stages);
  int count = 0;
  for (const lc_stage *stage = stages.stage; stage < stages.stage + stages.count; stage++) {
    int degree = LC_TRIG_MIN_DEGREE;
    while (degree < LC_TRIG_MAX_DEGREE && lc_stage_limit(stage, degree) < frequency) degree++;
    count += lc_stage_operations(&problem->system, problem->split, degree);
  }
  return count;
}
