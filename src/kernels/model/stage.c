#include "kernels/model/stage.h"

#include <string.h>

#include "kernels/model/ddnls.h"

typedef struct {
  double limit;
  double terms[LC_TRIG_MAX_DEGREE + 1];
} trig_entry;

#define ENTRY(degree) [degree] = {LC_TRIG_LIMIT_##degree, {LC_TRIG_TERMS_##degree}},
static const trig_entry trig_table[] = {LC_TRIG_FOR_EACH_DEGREE(ENTRY)};

double lc_stage_limit(const lc_stage *stage, int degree) {
  return trig_table[degree].limit / fabs((double)stage->time);
}

lc_polynomial lc_stage_polynomial(const lc_stage *stage, int degree) {
  const trig_entry *entry = &trig_table[degree];
  double limit = lc_stage_limit(stage, degree);
  lc_polynomial polynomial = {.limit_squared = (lc_scalar)(limit * limit)};
  long double factor = LC_BY_PRECISION(stage->gain, 1);
  for (int k = 0; k <= degree; k++) {
    bool has_one_more_power = LC_BY_PRECISION(false, k % 2 == 0);
    polynomial.terms[k] =
        (lc_scalar)(factor * (has_one_more_power ? stage->time : 1) * entry->terms[k]);
    factor *= stage->time;
  }
  return polynomial;
}

// Fills the hop and on-site times. A stage's places take an outer hop, the inner one, an outer one
// and the on-site map; places that the list skips keep the time zero.
static void place_maps(const lc_map_list *maps, const lc_coefficient *inverse_mass,
                       lc_stage_list *stages) {
  memset(stages, 0, sizeof *stages);
  int next_place = LC_STAGE_HOPS + 1;
  for (int i = 0; i < maps->count; i++) {
    lc_map map = maps->map[i];
    if (map.kind == LC_MAP_DRIFT && !inverse_mass->varies) map.time *= inverse_mass->value;
    int place = next_place == 1 || next_place == 2 ? 2 : 0;
    if (map.kind == LC_MAP_HOP_P || map.kind == LC_MAP_ODD_BONDS) place = 1;
    if (lc_map_is_local(map.kind)) place = LC_STAGE_HOPS;
    if (place < next_place) stages->count++;
    lc_stage *stage = &stages->stage[stages->count - 1];
    *(place == LC_STAGE_HOPS ? &stage->time : &stage->hop[place]) = (lc_scalar)map.time;
    next_place = place + 1;
  }
}

// Turns the hop times into tangents. Returns the factor that makes these very tangents, rounded as
// they are, conserve the norm.
static long double fold_bonds(lc_stage *stage, int dimensions) {
  long double gain = 1;
  for (int k = 0; k < LC_STAGE_HOPS; k++) {
    double time = stage->hop[k];
    stage->hop[k] = (lc_scalar)tan(time);
    long double secant =
        copysignl(sqrtl(1 + (long double)stage->hop[k] * stage->hop[k]), cos(time));
    stage->lone[k] = lc_factor_of((double)secant);
    for (int axis = 0; axis < dimensions; axis++) gain /= secant;
  }
  return gain;
}

static void set_strength(lc_stage *stage, const lc_system *system, double lacking_gain) {
  double sigma = system->power.sigma;
  double strength =
      lc_ddnls_strength(system) * lacking_gain * lacking_gain * pow(fabs(lacking_gain), sigma - 2);
  stage->strength = (lc_scalar)strength;
  stage->twist = (lc_scalar)(sigma * strength * stage->time);
}

#ifdef LC_IN_SINGLE
static void balance_gains(lc_stage_list *stages, const lc_system *system) {
  long double owed = 1;
  for (int i = 0; i < stages->count; i++) {
    lc_stage *stage = &stages->stage[i];
    owed *= fold_bonds(stage, system->dimensions);
    set_strength(stage, system, (double)owed);
    stage->has_gain = i + 1 == stages->count;
    if (stage->has_gain) stage->gain = lc_factor_of((double)owed);
  }
}
#else
// Rounded gains would change the norm by the same factor in every step. Each stage makes up for the
// last one's rounding; what is left goes into the largest tangent, if that barely has to move.
static void balance_gains(lc_stage_list *stages, const lc_system *system) {
  int dimensions = system->dimensions;
  long double owed = 1;
  double *largest = stages->stage[0].hop;
  for (int i = 0; i < stages->count; i++) {
    lc_stage *stage = &stages->stage[i];
    owed *= fold_bonds(stage, dimensions);
    stage->gain = (double)owed;
    owed /= stage->gain;
    set_strength(stage, system, stage->gain);
    for (int k = 0; k < LC_STAGE_HOPS; k++) {
      if (fabs(stage->hop[k]) > fabs(*largest)) largest = &stage->hop[k];
    }
  }
  double nudge = (double)(owed - 1) * (1 + *largest * *largest) / (dimensions * *largest);
  if (fabs(nudge) < 2e-15) *largest += nudge;
}
#endif

void lc_stages_build(const lc_problem *problem, lc_leg leg, lc_stage_list *stages) {
  place_maps(&problem->maps[leg], &problem->system.force.inverse_mass, stages);
  for (int i = 0; i < stages->count; i++) {
    lc_stage *stage = &stages->stage[i];
    if (problem->split == LC_SPLIT_THREE_PART) {
      stage->hop[0] = -stage->hop[0];
      stage->hop[2] = -stage->hop[2];
    }
    stage->gain = lc_factor_of(1);
    set_strength(stage, &problem->system, 1);
    stage->turns = (lc_scalar)(stage->time / 6.283185307179586);
  }
  if (problem->split == LC_SPLIT_BOND) balance_gains(stages, &problem->system);
}
