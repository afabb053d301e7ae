// Realizations that repeat one orbit: from one state of the user's, or from one start on a clean
// lattice. They are one sample of the ensemble, however their deviation vectors differ.
#ifndef LC_ORBITS_H
#define LC_ORBITS_H

#include "host/analysis/pool.h"

// Ends a list of repeats.
#define LC_NO_MEMBER SIZE_MAX

// Sets orbit[m], for each of the given members m of the pool, to a member that is the same for all
// those with m's orbit. An orbit is followed up to the sample `last`: realizations that chaos has
// parted by then are different ones. `m2` may be any positive observable that the orbit alone
// decides.
lc_status lc_orbits_find(lc_pool pool, const lc_array *m2, size_t last, const size_t *members,
                         size_t count, size_t *orbit, lc_error *error);
// Replaces the row of each of the members by its mean with the rows that `next_repeat` leads to.
// A geometric mean takes only positive values.
void lc_orbits_average(const size_t *members, size_t count, const size_t *next_repeat,
                       bool geometric, lc_array *array);

#endif
