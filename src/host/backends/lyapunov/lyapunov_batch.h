// Several deviation vectors, on any back end. This batch holds each realization as copies in an
// inner batch, and stops them now and then to make the vectors orthonormal again.
//
// Its reads give orthonormal vectors if they are synchronized, and else the vectors as they stand.
// Either way the fields' tally holds all that has been taken out, and the track's log2_scale is 0.
#ifndef LC_LYAPUNOV_BATCH_H
#define LC_LYAPUNOV_BATCH_H

#include "host/backends/lyapunov/copies.h"

#ifdef __cplusplus
extern "C" {
#endif

// Takes over `inner`, which has the problem of lc_problem_of_copy, whatever the status. `threads`
// of them may read and write different slots of it at once.
lc_status lc_lyapunov_batch_create(const lc_problem *problem, int most_vectors, lc_batch *inner,
                                   int threads, lc_batch **batch, lc_error *error);
const lc_copies *lc_lyapunov_batch_copies(const lc_batch *batch);
// The most memory that it needs on the host, besides the inner batch.
double lc_lyapunov_batch_bytes(const lc_system *system, int slots, int threads);

#ifdef __cplusplus
}
#endif

#endif
