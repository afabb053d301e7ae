// A back end's slot may take fewer deviation vectors than a realization has. The realization is
// then held in several slots in a row, each with a copy of its orbit and a share of its vectors.
// The copies take the same steps, and so their orbits stay the same.
#ifndef LC_COPIES_H
#define LC_COPIES_H

#include "host/backends/batch.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  lc_batch *batch;
  lc_system whole, of_one;
  int count;  // for each realization
} lc_copies;

// The problem of each copy, where a slot takes at most so many vectors; and the number of copies.
lc_problem lc_problem_of_copy(const lc_problem *problem, int most_vectors, int *copies);

// `slot` counts realizations. This creates the fields, which the caller frees whatever the status.
lc_status lc_copies_gather(const lc_copies *c, int slot, bool synchronized, lc_fields *all,
                           lc_track *track, lc_error *error);
lc_status lc_copies_scatter(const lc_copies *c, int slot, const double *parameters,
                            const lc_fields *all, const lc_track *track, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
