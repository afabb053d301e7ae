// What the ranks say to each other. MPI's default error handler ends the job on a lost rank, which
// leaves the last checkpoint to resume from.
#ifndef LC_MESSAGES_H
#define LC_MESSAGES_H

#include <stddef.h>

#include "latchaos/status.h"

typedef struct {
  int rank, ranks;
  int place, neighbours;  // the same two, among the ranks of this node
} lc_world;

// Starts MPI if the program has not. Whoever started it also ends it.
lc_status lc_world_begin(lc_error *error);
void lc_world_end(void);
lc_world lc_world_now(void);

void lc_broadcast(void *bytes, size_t size, int root);
// The least value that any rank gives.
double lc_least(double value);
// Every rank gets the status and the message of the first that failed.
lc_status lc_agree(lc_status status, lc_error *why);
// Only the ranks `from` and `to` take part.
void lc_move(double *values, size_t count, int from, int to);
// Rank 0 has room for `size` bytes from every rank, and its own are there already.
void lc_gather(void *bytes, size_t size);

#endif
