#include "host/backends/mpi/messages.h"

#include <mpi.h>
#include <stdbool.h>
#include <time.h>

#include "host/support/error.h"
#include "host/support/limits.h"

static bool started_here;
static lc_world world;

lc_status lc_world_begin(lc_error *error) {
  int running = 0;
  int ended = 0;
  int provided = 0;
  MPI_Initialized(&running);
  MPI_Finalized(&ended);
  started_here = !running;
  if (ended ||
      (!running && MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)) {
    return LC_FAIL(error, LC_FAILED,
                   "cannot start MPI; to run more than once, call MPI_Init yourself");
  }
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &world.ranks);
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &world.place);
  MPI_Comm_size(node, &world.neighbours);
  MPI_Comm_free(&node);
  lc_limits_set_node_ranks(world.neighbours);
  return LC_OK;
}

void lc_world_end(void) {
  lc_limits_set_node_ranks(0);
  if (started_here) MPI_Finalize();
}

lc_world lc_world_now(void) { return world; }

// A rank that waits should not spin on a core that another could use.
static void finish(MPI_Request *request) {
  int done = 0;
  for (int polls = 0; MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;
       polls++) {
    if (polls > 2000) (void)nanosleep(&(struct timespec){0, 200000}, NULL);
  }
}

void lc_broadcast(void *bytes, size_t size, int root) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(bytes, (int)size, MPI_BYTE, root, MPI_COMM_WORLD, &request);
  finish(&request);
}

double lc_least(double value) {
  double least = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(&value, &least, 1, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD, &request);
  finish(&request);
  return least;
}

lc_status lc_agree(lc_status status, lc_error *why) {
  int failed = (int)lc_least(status == LC_OK ? world.ranks : world.rank);
  if (failed == world.ranks) return LC_OK;
  lc_broadcast(&status, sizeof status, failed);
  lc_broadcast(why, sizeof *why, failed);
  return LC_FAIL(why, status == LC_OK ? LC_FAILED : status, "rank %d: %s", failed, why->message);
}

void lc_move(double *values, size_t count, int from, int to) {
  enum { PIECE = 1 << 26 };
  for (size_t done = 0; from != to && done < count; done += PIECE) {
    int length = count - done < PIECE ? (int)(count - done) : PIECE;
    if (world.rank == from) MPI_Send(values + done, length, MPI_DOUBLE, to, 0, MPI_COMM_WORLD);
    if (world.rank == to)
      MPI_Recv(values + done, length, MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

void lc_gather(void *bytes, size_t size) {
  MPI_Gather(world.rank == 0 ? MPI_IN_PLACE : bytes, (int)size, MPI_BYTE, bytes, (int)size,
             MPI_BYTE, 0, MPI_COMM_WORLD);
}
