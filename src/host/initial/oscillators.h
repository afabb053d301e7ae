// What the start of a lattice of oscillators has of its own: its parameters, the momenta of its
// packet, and the checks that its formulas can be used there.
#ifndef LC_INITIAL_OSCILLATORS_H
#define LC_INITIAL_OSCILLATORS_H

#include "host/initial/recipe.h"

// Fills all of a realization's arrays: from the source, by their rules, and from each other.
lc_status lc_make_parameters(const lc_recipe *recipe, int64_t realization, double *parameters,
                             lc_error *error);
// The same for any model: it draws a packet's disorder too.
lc_status lc_parameters_on_host(const lc_recipe *recipe, int64_t realization, double *parameters,
                                lc_error *error);
// Fills the arrays that follow from the parameters' own. DDNLS and DKG have none.
void lc_derive_parameters(const lc_settings *settings, const lc_system *system, double *parameters);

bool lc_conserves_momentum(const lc_recipe *recipe);
// Whether all the other sites start with the opposite of a single excited site's momentum.
bool lc_lattice_recoils(const lc_recipe *recipe);
// The packet's momenta come as those for a mass of 1.
void lc_weigh_packet(const lc_recipe *recipe, const double *parameters, lc_fields *fields);
// Of any real model, at packet.temperature. They sum to 0 if their sum is conserved.
void lc_draw_thermal_momenta(const lc_recipe *recipe, int64_t realization, const double *parameters,
                             lc_fields *fields);
// Takes a conserved momentum out of fields that cover the whole lattice.
void lc_stop_lattice(const lc_recipe *recipe, const double *parameters, lc_fields *fields);

// An array named velocity stands for p only if all masses are 1. The message names no key.
lc_status lc_check_momentum_name(const lc_system *system, const char *name, lc_error *error);

// Refuses a mass that is not positive, and a potential that is not finite. The message names no
// key; `faulty` says which it is about.
lc_status lc_check_formulas(const lc_recipe *recipe, int64_t realization, const double *parameters,
                            const lc_fields *fields, lc_key_id *faulty, lc_error *error);

#endif
