// Which GPU and which cores each rank gets.
#ifndef LC_PLACEMENT_H
#define LC_PLACEMENT_H

#include "host/backends/backend.h"

// Every rank opens its own batch, for `wanted` realizations. Rank 0 then warns of ranks that are
// badly placed. `backend_name` becomes that of all ranks, or "mixed".
lc_status lc_place_rank(const lc_run_options *options, const lc_problem *problem, int64_t wanted,
                        int64_t realizations, lc_batch **own, const char **backend_name,
                        lc_error *why);

#endif
