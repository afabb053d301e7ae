#include "host/simulation/drift.h"

#include "kernels/model/stage.h"

// Of the square of a float that is multiplied by this factor. A change below the last bit is lost
// whole. The rounding of a larger one is a sawtooth in the float's value, which averages out as one
// over the number of its teeth.
static double bias_of_factor(double factor) {
  double change = fabs(fabs(factor) - 1);
  return change > 0 ? 2 * fmin(change, 0.1 * 0x1p-46 / change) : 0;
}

// The share of the norm on the sites that lack a partner in one of a stage's three bond maps. A
// packet in a large lattice has next to none there.
static double share_at_walls(const lc_system *system, int hop) {
  double share = 0;
  for (int axis = lc_first_axis(system); axis < LC_AXES && !system->periodic; axis++) {
    int size = system->size[axis];
    int walls = size % 2 ? 1 : hop == 1 ? 2 : 0;
    if (!system->grow || size <= 64) share += (double)walls / size;
  }
  return share;
}

// The factors have biases of either sign, which add in quadrature.
static double bond_bias(const lc_problem *problem) {
  lc_stage_list stages;
  lc_stages_build(problem, LC_CYCLE, &stages);
  double gain = 1;
  double bias = 0;
  for (const lc_stage *stage = stages.stage; stage < stages.stage + stages.count; stage++) {
    gain *= stage->gain;
    // A symmetric scheme has each factor twice.
    for (int hop = 0; hop < LC_STAGE_HOPS; hop++)
      bias =
          hypot(bias, 2 * share_at_walls(&problem->system, hop) * bias_of_factor(stage->lone[hop]));
  }
  return hypot(bias, bias_of_factor(gain));
}

// Drifts and kicks add to a site, and lean only where what they add is lost, near a turning point.
// The step at which that is the rule is measured, for frequencies of about 1.
static double shear_bias(const lc_problem *problem) {
  return 0x1p-24 * fmin(1, pow(2e-6 / problem->system.dt, 2));
}

// Each operation on a site is off by about a quarter of a float's last bit, and these add up as a
// random walk. bench/single_physics.py measures the errors that this is compared with.
static double walk_in_one_step(const lc_problem *problem) {
  lc_stage_list stages;
  lc_stages_build(problem, LC_CYCLE, &stages);
  int roundings = problem->split == LC_SPLIT_BOND ? 3 + 6 * problem->system.dimensions : 3;
  return 0x1p-25 * sqrt((double)stages.count * roundings);
}

static double cycles_of(const lc_plan *plan) {
  return plan->endless ? 1e6 : lc_cycles_in(plan, plan->schedule.steps);
}

double lc_rounding_walk(const lc_plan *plan) {
  return walk_in_one_step(&plan->problem) * sqrt(cycles_of(plan));
}

double lc_rounding_drift(const lc_plan *plan) {
  const lc_problem *problem = &plan->problem;
  if (problem->system.precision != LC_SINGLE) return 0;
  return cycles_of(plan) *
         (problem->split == LC_SPLIT_BOND ? bond_bias(problem) : shear_bias(problem));
}

bool lc_drift_matters(const lc_plan *plan) {
  double drift = lc_rounding_drift(plan);
  return drift > lc_rounding_limit(&plan->settings) && drift > lc_rounding_walk(plan);
}
