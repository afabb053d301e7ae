// Realization k at t = 0.
#ifndef LC_INITIAL_H
#define LC_INITIAL_H

#include "host/initial/recipe.h"
#include "host/initial/window.h"
#include "kernels/model/track.h"

#ifdef __cplusplus
extern "C" {
#endif

// Creates the fields. If lc_draws_disorder, the parameters must hold the disorder of
// lc_disorder_of, whose part under the packet may be drawn again; `draws`, unless NULL, says how
// often. Otherwise this fills them.
lc_status lc_initial_state(const lc_recipe *recipe, int64_t realization, double *parameters,
                           lc_fields *fields, int *draws, lc_error *error);
// The same, but it draws a packet's disorder itself, on the host.
lc_status lc_initial_state_on_host(const lc_recipe *recipe, int64_t realization, double *parameters,
                                   lc_fields *fields, lc_error *error);
lc_track lc_initial_track(const lc_system *system, double threshold, const double *parameters,
                          const lc_fields *fields);
// Refuses a state at which the formulas cannot be used. The message names the key.
lc_status lc_start_check(const lc_recipe *recipe, int64_t realization, const double *parameters,
                         const lc_fields *fields, lc_error *error);
// NULL unless the realizations start as copies. Then it says of what and why, as in "one orbit,
// since initial has one state for them all".
const char *lc_cause_of_copies(const lc_recipe *recipe);
// Adds a note if the first window must be wider than the orbit needs, to have room for the vectors.
lc_status lc_note_crowded_vectors(const lc_recipe *recipe, lc_lines *notes, lc_error *error);
// Refuses a state that the system's precision cannot hold.
lc_status lc_check_range(const lc_system *system, double peak_density, double threshold,
                         lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
