// MPI. Rank 0 runs the one run loop and writes the one file; its batch is spread over all ranks,
// and the others only serve it. So a checkpoint does not know how many ranks wrote it.
#ifndef LC_RANKS_H
#define LC_RANKS_H

#include "host/backend/backend.h"

// Starts MPI if the caller has not.
lc_status lc_ranks_begin(bool *leads, lc_error *error);
// On the other ranks: works until rank 0 ends, and returns its status.
lc_status lc_ranks_serve(const lc_run_options *options, lc_error *error);
// On rank 0.
lc_status lc_ranks_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                        lc_batch **batch, lc_error *error);
void lc_ranks_end(lc_status status);

#endif
