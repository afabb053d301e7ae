// MPI. Rank 0 runs the one run loop and writes the one file; its batch is spread over all ranks,
// and the others only serve it. So a checkpoint does not know how many ranks wrote it.
#ifndef LC_RANKS_H
#define LC_RANKS_H

#include "host/backends/backend.h"

enum { LC_MOST_TERMS = 64 };

// What a rank was asked to do. All ranks must agree on each term, which they compare by checksum.
typedef struct {
  lc_status status;  // other than LC_OK if this rank cannot take part; the error then says why
  int count;
  const char *name[LC_MOST_TERMS];
  uint32_t checksum[LC_MOST_TERMS];
  double max_wall_seconds;  // becomes the shortest of all ranks
} lc_rank_terms;

// Starts MPI if the caller has not. If it fails, it does so on every rank, with one message.
lc_status lc_ranks_begin(lc_rank_terms *terms, bool *leads, lc_error *error);
// On the other ranks: works until rank 0 ends, and returns its status.
lc_status lc_ranks_serve(const lc_run_options *options, lc_error *error);
// On rank 0.
lc_status lc_ranks_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                        lc_batch **batch, lc_error *error);
void lc_ranks_end(lc_status status);

// For a sweep, whose ranks each run points of their own. After lc_ranks_begin, the first gives this
// rank's share; the second says whether something holds on every rank; and the last ends MPI, and
// gives every rank the outcome of the first that had trouble.
typedef struct {
  int rank, ranks;
  int place;  // among the ranks of its node
} lc_rank_share;
lc_rank_share lc_ranks_share(void);
bool lc_ranks_all(bool holds);
lc_status lc_ranks_join(lc_status status, lc_error *error);

#endif
