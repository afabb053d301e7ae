// The potentials of the real models, as a sampler needs them.
#ifndef LC_INITIAL_POTENTIALS_H
#define LC_INITIAL_POTENTIALS_H

#include "host/initial/recipe.h"

// Replaces each q or r by its energy. The parameters of value k are at index[k], or at k if that is
// NULL.
void lc_potential_energies(const lc_system *system, lc_potential which, const double *parameters,
                           const size_t *index, size_t count, double *values);
// Refuses potentials under which exp(-H / T) has no finite integral. The message names no key.
lc_status lc_check_confinement(const lc_recipe *recipe, const double *parameters,
                               double temperature, lc_error *error);

#endif
