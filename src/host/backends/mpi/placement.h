// Which GPU and which cores each rank gets.
#ifndef LC_PLACEMENT_H
#define LC_PLACEMENT_H

#include "host/backends/backend.h"

// One rank's share of what lc_backend_open and lc_backend are told.
typedef struct {
  int64_t wanted, realizations;
  lc_backend_id earlier;
} lc_rank_work;

// Every rank opens its own batch. Rank 0 then warns of ranks that are badly placed, and learns the
// back end of all.
lc_status lc_place_rank(const lc_run_options *options, const lc_problem *problem,
                        const lc_rank_work *work, lc_batch **own, lc_backend_id *of_all,
                        lc_error *why);

#endif
