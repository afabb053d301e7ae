// Rank 0 broadcasts each batch operation as an order, and every rank then obeys it on its own part.
// Slot s is slot s / ranks of rank s % ranks. MPI's default error handler ends the job on a lost
// rank, which leaves the last checkpoint to resume from.
#include "host/backend/ranks.h"

#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "host/backend/gpu.h"
#include "host/backend/group.h"
#include "host/support/error.h"

typedef enum { OPEN, DRAW, WRITE, READ, ADVANCE, MEASURE, COLLECT, END } order_kind;

typedef struct {
  order_kind kind;
  int slot, used;
  bool closed;
  int64_t from, to, wanted;
  lc_disorder disorder;
  lc_track track;
  lc_status status;
} order;

// One rank's part. On rank 0 it is also the whole batch.
typedef struct {
  lc_batch base;
  int rank, ranks;
  lc_problem problem;
  lc_batch *own;
  lc_sample *samples;  // room for every rank's
  double *epsilon;
} member;

// Whoever started MPI also ends it.
static bool started_here;

// A rank that waits should not spin on a core that another could use.
static void finish(MPI_Request *request) {
  int done = 0;
  for (int polls = 0; MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;
       polls++) {
    if (polls > 2000) (void)nanosleep(&(struct timespec){0, 200000}, NULL);
  }
}

static void broadcast(void *bytes, size_t size, int root) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(bytes, (int)size, MPI_BYTE, root, MPI_COMM_WORLD, &request);
  finish(&request);
}

// Every rank gets the status and the message of the first that failed.
static lc_status agree(const member *m, lc_status status, lc_error *why) {
  int own = status == LC_OK ? m->ranks : m->rank;
  int failed = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(&own, &failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &request);
  finish(&request);
  if (failed == m->ranks) return LC_OK;
  broadcast(&status, sizeof status, failed);
  broadcast(why, sizeof *why, failed);
  return LC_FAIL(why, status == LC_OK ? LC_FAILED : status, "rank %d: %s", failed, why->message);
}

static void move(const member *m, double *values, size_t count, int from, int to) {
  enum { PIECE = 1 << 26 };
  for (size_t done = 0; from != to && done < count; done += PIECE) {
    int length = count - done < PIECE ? (int)(count - done) : PIECE;
    if (m->rank == from) MPI_Send(values + done, length, MPI_DOUBLE, to, 0, MPI_COMM_WORLD);
    if (m->rank == to)
      MPI_Recv(values + done, length, MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

// Creates the fields on the rank that receives them.
static lc_status move_fields(const member *m, lc_fields *fields, lc_window window, int from, int to,
                             lc_error *why) {
  const lc_system *system = &m->problem.system;
  bool made = m->rank != to || from == to || lc_fields_create(fields, system, window);
  LC_TRY(agree(m, made ? LC_OK : LC_OUT_OF_MEMORY(why), why));
  for (int k = 0; k < lc_field_count(system); k++)
    move(m, fields->of[k], lc_window_sites(window), from, to);
  return LC_OK;
}

// The ranks of one machine share its GPUs, and the cores that none of them is bound to.
static lc_status open_own(member *m, const lc_run_options *given, int64_t wanted, lc_error *why) {
  MPI_Comm machine = MPI_COMM_NULL;
  int place = 0;
  int neighbours = 1;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &place);
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
  lc_run_options options = *given;
  lc_backend backend;
  if (m->rank > 0) options.on_notice = NULL;
  LC_TRY(lc_backend_choose(&options, &backend, why));
  int share = (int)sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
  if (options.threads == 0 && backend.threads > share) backend.threads = share > 1 ? share : 1;
  int device = 0;
  int gpus = 0;
  if (options.device_count > 0) {
    device = options.devices[place % options.device_count];
  } else if ((backend.kind == LC_BACKEND_AUTO || backend.kind == LC_BACKEND_CUDA) &&
             lc_gpu_count(&gpus, NULL) == LC_OK) {
    device = place % gpus;
  }
  options.devices = &device;
  options.device_count = 1;
  return lc_backend_open(&backend, &m->problem, (wanted + m->ranks - 1) / m->ranks, &m->own, why);
}

static lc_status obey_open(member *m, const lc_run_options *options, int64_t wanted,
                           lc_error *why) {
  broadcast(&m->problem, sizeof m->problem, 0);
  LC_TRY(agree(m, open_own(m, options, wanted, why), why));
  int own[] = {m->own->slots, m->own->backend[1], -m->own->backend[1]};
  int least[LC_COUNT(own)];
  MPI_Allreduce(own, least, LC_COUNT(own), MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  m->base.slots = least[0] * m->ranks;
  m->base.backend = least[1] == -least[2] ? m->own->backend : "mixed";
  (void)snprintf(m->base.hardware, sizeof m->base.hardware, "%d ranks, the first with %.200s",
                 m->ranks, m->own->hardware);
  m->samples = calloc((size_t)m->base.slots, sizeof *m->samples);
  m->epsilon = calloc(lc_lattice_sites(&m->problem.system), sizeof *m->epsilon);
  return agree(m, m->samples && m->epsilon ? LC_OK : LC_OUT_OF_MEMORY(why), why);
}

// On rank 0, `epsilon` and `fields` are the caller's; elsewhere they are buffers.
static lc_status obey_for_slot(member *m, order *o, double *epsilon, lc_fields *fields,
                               lc_error *why) {
  int owner = o->slot % m->ranks;
  int slot = o->slot / m->ranks;
  bool owns = m->rank == owner;
  size_t sites = lc_lattice_sites(&m->problem.system);
  const lc_batch_ops *ops = m->own->ops;
  if (o->kind == DRAW) {
    LC_TRY(agree(m, owns ? ops->draw(m->own, slot, &o->disorder, epsilon, why) : LC_OK, why));
    move(m, epsilon, sites, owner, 0);
    return LC_OK;
  }
  if (o->kind == WRITE) {
    move(m, epsilon, sites, 0, owner);
    LC_TRY(move_fields(m, fields, o->track.window, 0, owner, why));
    return agree(m, owns ? ops->write(m->own, slot, epsilon, fields, &o->track, why) : LC_OK, why);
  }
  LC_TRY(agree(m, owns ? ops->read(m->own, slot, o->closed, fields, &o->track, why) : LC_OK, why));
  broadcast(&o->track, sizeof o->track, owner);
  return move_fields(m, fields, o->track.window, owner, 0, why);
}

static lc_status obey_for_all(member *m, const order *o, lc_error *why) {
  const lc_batch_ops *ops = m->own->ops;
  int used = lc_share_of(o->used, m->rank, m->ranks);
  if (o->kind == ADVANCE) return agree(m, ops->advance(m->own, used, o->from, o->to, why), why);
  if (o->kind == MEASURE) return agree(m, ops->measure(m->own, used, why), why);
  LC_TRY(agree(m, ops->collect(m->own, used, m->samples, why), why));
  int bytes = m->base.slots / m->ranks * (int)sizeof *m->samples;
  MPI_Gather(m->rank == 0 ? MPI_IN_PLACE : m->samples, bytes, MPI_BYTE, m->samples, bytes, MPI_BYTE,
             0, MPI_COMM_WORLD);
  return LC_OK;
}

static lc_status lead(lc_batch *base, order *o, double *epsilon, lc_fields *fields,
                      lc_error *error) {
  member *m = (member *)base;
  lc_error why = {""};
  broadcast(o, sizeof *o, 0);
  lc_status status =
      o->kind <= READ ? obey_for_slot(m, o, epsilon, fields, &why) : obey_for_all(m, o, &why);
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *epsilon,
                      lc_error *error) {
  return lead(base, &(order){DRAW, slot, .disorder = *disorder}, epsilon, &(lc_fields){0}, error);
}

static lc_status write_slot(lc_batch *base, int slot, const double *epsilon,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  return lead(base, &(order){WRITE, slot, .track = *track}, (double *)epsilon, (lc_fields *)fields,
              error);
}

static lc_status read_slot(lc_batch *base, int slot, bool closed, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  order o = {READ, slot, .closed = closed};
  lc_status status = lead(base, &o, NULL, fields, error);
  *track = o.track;
  return status;
}

static lc_status advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  return lead(base, &(order){ADVANCE, .used = used, .from = from, .to = to}, NULL, NULL, error);
}

static lc_status measure(lc_batch *base, int used, lc_error *error) {
  return lead(base, &(order){MEASURE, .used = used}, NULL, NULL, error);
}

static lc_status collect(lc_batch *base, int used, lc_sample *samples, lc_error *error) {
  const member *m = (member *)base;
  LC_TRY(lead(base, &(order){COLLECT, .used = used}, NULL, NULL, error));
  for (int slot = 0; slot < used; slot++) {
    samples[slot] = m->samples[slot % m->ranks * (base->slots / m->ranks) + slot / m->ranks];
  }
  return LC_OK;
}

static void leave(member *m) {
  lc_batch_destroy(m->own);
  free(m->samples);
  free(m->epsilon);
}

static void destroy(lc_batch *base) {
  leave((member *)base);
  free(base);
}

static member join(void) {
  static const lc_batch_ops ops = {draw, write_slot, read_slot, advance, measure, collect, destroy};
  member m = {.base.ops = &ops};
  MPI_Comm_rank(MPI_COMM_WORLD, &m.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &m.ranks);
  return m;
}

lc_status lc_ranks_begin(bool *leads, lc_error *error) {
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
  *leads = join().rank == 0;
  return LC_OK;
}

lc_status lc_ranks_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                        lc_batch **batch, lc_error *error) {
  member *m = malloc(sizeof *m);
  if (!m) return LC_OUT_OF_MEMORY(error);
  *m = join();
  m->problem = *problem;
  *batch = &m->base;
  lc_error why = {""};
  broadcast(&(order){OPEN, .wanted = wanted}, sizeof(order), 0);
  lc_status status = obey_open(m, backend->options, wanted, &why);
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}

lc_status lc_ranks_serve(const lc_run_options *options, lc_error *error) {
  member m = join();
  order o;
  // Failures have been agreed on, and it is for rank 0 to act on them.
  for (broadcast(&o, sizeof o, 0); o.kind != END; broadcast(&o, sizeof o, 0)) {
    lc_error why = {""};
    lc_fields fields = {0};
    if (o.kind == OPEN) {
      (void)obey_open(&m, options, o.wanted, &why);
    } else if (m.own) {
      (void)(o.kind <= READ ? obey_for_slot(&m, &o, m.epsilon, &fields, &why)
                            : obey_for_all(&m, &o, &why));
    }
    lc_fields_free(&fields);
  }
  leave(&m);
  if (started_here) MPI_Finalize();
  return o.status == LC_OK ? LC_OK : LC_FAIL(error, o.status, "see the message of rank 0");
}

void lc_ranks_end(lc_status status) {
  broadcast(&(order){END, .status = status}, sizeof(order), 0);
  if (started_here) MPI_Finalize();
}
