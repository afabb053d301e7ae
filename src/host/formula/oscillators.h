// A lattice of oscillators, from its two formulas and its parameters to what the kernels take.
#ifndef LC_FORMULA_OSCILLATORS_H
#define LC_FORMULA_OSCILLATORS_H

#include "host/formula/compile.h"
#include "host/formula/parameters.h"
#include "kernels/model/problem.h"

typedef struct {
  const char *text[LC_POTENTIALS];  // NULL for 0
  int dimensions;
  bool free_ends;
  bool has_initial;  // a name that is no parameter is then taken for an array of the user's state
} lc_oscillator_input;

typedef struct lc_oscillators {
  lc_formulas formulas;
  lc_force force;
  lc_array_list list;
  bool has_onsite_force;
  lc_graph graph;
} lc_oscillators;

#ifdef __cplusplus
extern "C" {
#endif

// Marks the parameters that are used, and numbers the arrays of those that vary. The message names
// no key; `faulty` says which formula it is about.
lc_status lc_oscillators_compile(const lc_oscillator_input *input, lc_parameter_set *parameters,
                                 lc_oscillators *oscillators, lc_potential *faulty,
                                 lc_error *error);
// The system borrows the formulas.
static inline void lc_oscillators_install(const lc_oscillators *oscillators, lc_system *system) {
  system->force = oscillators->force;
  system->formulas = &oscillators->formulas;
  system->arrays = oscillators->list.arrays;
}
// Fills the arrays that follow from those of the parameters themselves, each of `sites` values.
void lc_oscillators_derive(const lc_oscillators *oscillators, size_t sites, double *arrays);

#ifdef __cplusplus
}
#endif

#endif
