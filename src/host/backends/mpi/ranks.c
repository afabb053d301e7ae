// Rank 0 broadcasts each batch operation as an order, and every rank then obeys it on its own part.
// Slot s is slot s / ranks of rank s % ranks.
#include "host/backends/mpi/ranks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/group/group.h"
#include "host/backends/mpi/messages.h"
#include "host/backends/mpi/placement.h"
#include "host/support/error.h"

typedef enum {
  OPEN,
  DRAW,
  GET,
  PUT,
  WRITE,
  READ,
  ADVANCE,
  CHANGE_MAPS,
  MEASURE,
  COLLECT,
  END
} order_kind;

typedef struct {
  order_kind kind;
  int slot, used;
  lc_record record;
  bool synchronized;
  int64_t from, to;
  lc_rank_work work;
  lc_disorder disorder;
  lc_track track;
  lc_status status;
} order;

// One rank's part. On rank 0 it is also the whole batch.
typedef struct {
  lc_batch base;
  int rank, ranks;
  const lc_run_options *options;
  lc_problem problem;
  lc_formulas formulas;  // those of rank 0, to which the problem points
  lc_batch *own;
  lc_sample *samples;  // room for every rank's
  double *parameters;  // also serves for a record
} member;

// Creates the fields on the rank that receives them.
static lc_status move_fields(const member *m, lc_fields *fields, lc_window window, int from, int to,
                             lc_error *why) {
  const lc_system *system = &m->problem.system;
  bool made = m->rank != to || from == to || lc_fields_create(fields, system, window);
  LC_TRY(lc_agree(made ? LC_OK : LC_OUT_OF_MEMORY(why), why));
  lc_move(
      fields->values,
      (size_t)lc_field_count(system) * lc_window_sites(window) + lc_tally_length(system->vectors),
      from, to);
  return LC_OK;
}

static lc_status obey_open(member *m, const order *o, lc_error *why) {
  lc_broadcast(&m->problem, sizeof m->problem, 0);
  if (m->problem.system.formulas) {
    if (m->rank == 0) m->formulas = *m->problem.system.formulas;
    lc_broadcast(&m->formulas, sizeof m->formulas, 0);
    m->problem.system.formulas = &m->formulas;
  }
  LC_TRY(lc_place_rank(m->options, &m->problem, &o->work, &m->own, &m->base.backend, why));
  m->base.slots = (int)lc_least(m->own->slots) * m->ranks;
  (void)snprintf(m->base.hardware, sizeof m->base.hardware, "%d ranks, the first with %.200s",
                 m->ranks, m->own->hardware);
  m->samples = calloc((size_t)m->base.slots, sizeof *m->samples);
  size_t room = lc_parameter_values(&m->problem.system);
  for (lc_record record = 0; record < LC_RECORDS; record++) {
    const size_t length = lc_record_length(&m->problem.system, record);
    if (length > room) room = length;
  }
  m->parameters = calloc(room, sizeof *m->parameters);
  return lc_agree(m->samples && m->parameters ? LC_OK : LC_OUT_OF_MEMORY(why), why);
}

// On rank 0, `parameters` and `fields` are the caller's; elsewhere they are buffers.
static lc_status obey_for_slot(member *m, order *o, double *parameters, lc_fields *fields,
                               lc_error *why) {
  int owner = o->slot % m->ranks;
  int slot = o->slot / m->ranks;
  bool owns = m->rank == owner;
  size_t values = lc_parameter_values(&m->problem.system);
  const lc_batch_ops *ops = m->own->ops;
  if (o->kind == DRAW) {
    LC_TRY(lc_agree(owns ? ops->draw(m->own, slot, &o->disorder, parameters, why) : LC_OK, why));
    lc_move(parameters, values, owner, 0);
    return LC_OK;
  }
  if (o->kind == GET) {
    LC_TRY(lc_agree(owns ? ops->get(m->own, slot, o->record, parameters, why) : LC_OK, why));
    lc_move(parameters, lc_record_length(&m->problem.system, o->record), owner, 0);
    return LC_OK;
  }
  if (o->kind == PUT) {
    lc_move(parameters, lc_record_length(&m->problem.system, o->record), 0, owner);
    return lc_agree(owns ? ops->put(m->own, slot, o->record, parameters, why) : LC_OK, why);
  }
  if (o->kind == WRITE) {
    lc_move(parameters, values, 0, owner);
    LC_TRY(move_fields(m, fields, o->track.window, 0, owner, why));
    return lc_agree(owns ? ops->write(m->own, slot, parameters, fields, &o->track, why) : LC_OK,
                    why);
  }
  LC_TRY(lc_agree(owns ? ops->read(m->own, slot, o->synchronized, fields, &o->track, why) : LC_OK,
                  why));
  lc_broadcast(&o->track, sizeof o->track, owner);
  return move_fields(m, fields, o->track.window, owner, 0, why);
}

static lc_status obey_for_all(member *m, const order *o, lc_error *why) {
  const lc_batch_ops *ops = m->own->ops;
  int used = lc_share_of(o->used, m->rank, m->ranks);
  if (o->kind == ADVANCE) {
    LC_TRY(lc_agree(ops->advance(m->own, used, o->from, o->to, why), why));
    bool stop = m->rank > 0 && lc_is_asked_to_stop(m->options);
    m->base.asked_to_stop = lc_least(!stop) == 0;
    return LC_OK;
  }
  if (o->kind == CHANGE_MAPS) {
    lc_broadcast(m->problem.maps, sizeof m->problem.maps, 0);
    return lc_agree(ops->change_maps(m->own, used, m->problem.maps, why), why);
  }
  if (o->kind == MEASURE) return lc_agree(ops->measure(m->own, used, why), why);
  LC_TRY(lc_agree(ops->collect(m->own, used, m->samples, why), why));
  lc_gather(m->samples, (size_t)(m->base.slots / m->ranks) * sizeof *m->samples);
  return LC_OK;
}

static lc_status lead(lc_batch *base, order *o, double *parameters, lc_fields *fields,
                      lc_error *error) {
  member *m = (member *)base;
  lc_error why = {""};
  lc_broadcast(o, sizeof *o, 0);
  lc_status status =
      o->kind <= READ ? obey_for_slot(m, o, parameters, fields, &why) : obey_for_all(m, o, &why);
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *parameters,
                      lc_error *error) {
  return lead(base, &(order){DRAW, slot, .disorder = *disorder}, parameters, &(lc_fields){0},
              error);
}

static lc_status write_slot(lc_batch *base, int slot, const double *parameters,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  return lead(base, &(order){WRITE, slot, .track = *track}, (double *)parameters,
              (lc_fields *)fields, error);
}

static lc_status read_slot(lc_batch *base, int slot, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  order o = {READ, slot, .synchronized = synchronized};
  lc_status status = lead(base, &o, NULL, fields, error);
  *track = o.track;
  return status;
}

static lc_status advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  return lead(base, &(order){ADVANCE, .used = used, .from = from, .to = to}, NULL, NULL, error);
}

static lc_status change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error) {
  lc_problem *problem = &((member *)base)->problem;
  memcpy(problem->maps, maps, sizeof problem->maps);
  return lead(base, &(order){CHANGE_MAPS, .used = used}, NULL, NULL, error);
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

static lc_status get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error) {
  return lead(base, &(order){GET, slot, .record = record}, values, &(lc_fields){0}, error);
}

static lc_status put(lc_batch *base, int slot, lc_record record, const double *values,
                     lc_error *error) {
  return lead(base, &(order){PUT, slot, .record = record}, (double *)values, &(lc_fields){0},
              error);
}

static void leave(member *m) {
  lc_batch_destroy(m->own);
  free(m->samples);
  free(m->parameters);
}

static void destroy(lc_batch *base) {
  leave((member *)base);
  free(base);
}

static member join(const lc_run_options *options) {
  static const lc_batch_ops ops = {draw,    write_slot, read_slot, advance, change_maps, measure,
                                   collect, destroy,    get,       put,     NULL};
  lc_world world = lc_world_now();
  return (member){.base.ops = &ops, .rank = world.rank, .ranks = world.ranks, .options = options};
}

static lc_status compare_terms(const lc_rank_terms *own, lc_error *why) {
  uint32_t first[LC_MOST_TERMS];
  memcpy(first, own->checksum, sizeof first);
  lc_broadcast(first, sizeof first, 0);
  for (int k = 0; k < own->count; k++) {
    if (first[k] == own->checksum[k]) continue;
    return LC_FAIL(why, LC_BAD_INPUT,
                   "%s differs from that of rank 0. The ranks of an MPI job share one run and one "
                   "file, and need the same arguments; to run them apart, add --no-mpi to each",
                   own->name[k]);
  }
  return LC_OK;
}

lc_status lc_ranks_begin(lc_rank_terms *terms, bool *leads, lc_error *error) {
  lc_error why = error && terms->status != LC_OK ? *error : (lc_error){""};
  LC_TRY(lc_world_begin(error));
  *leads = lc_world_now().rank == 0;
  lc_status status = lc_agree(terms->status, &why);
  if (status == LC_OK) status = lc_agree(compare_terms(terms, &why), &why);
  if (status != LC_OK) {
    lc_world_end();
    return LC_FAIL(error, status, "%s", why.message);
  }
  double shortest = lc_least(terms->max_wall_seconds > 0 ? terms->max_wall_seconds : INFINITY);
  terms->max_wall_seconds = isinf(shortest) ? 0 : shortest;
  return LC_OK;
}

lc_status lc_ranks_open(const lc_backend *backend, const lc_problem *problem, int64_t wanted,
                        lc_batch **batch, lc_error *error) {
  member *m = malloc(sizeof *m);
  if (!m) return LC_OUT_OF_MEMORY(error);
  *m = join(backend->options);
  m->problem = *problem;
  *batch = &m->base;
  lc_error why = {""};
  order open = {OPEN, .work = {.wanted = (wanted + m->ranks - 1) / m->ranks,
                               .realizations = (backend->realizations + m->ranks - 1) / m->ranks,
                               .earlier = backend->earlier}};
  lc_broadcast(&open, sizeof open, 0);
  lc_status status = obey_open(m, &open, &why);
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}

lc_status lc_ranks_serve(const lc_run_options *options, lc_error *error) {
  member m = join(options);
  order o;
  // Failures have been agreed on, and it is for rank 0 to act on them.
  for (lc_broadcast(&o, sizeof o, 0); o.kind != END; lc_broadcast(&o, sizeof o, 0)) {
    lc_error why = {""};
    lc_fields fields = {0};
    if (o.kind == OPEN) {
      (void)obey_open(&m, &o, &why);
    } else if (m.own) {
      (void)(o.kind <= READ ? obey_for_slot(&m, &o, m.parameters, &fields, &why)
                            : obey_for_all(&m, &o, &why));
    }
    lc_fields_free(&fields);
  }
  leave(&m);
  lc_world_end();
  return o.status == LC_OK ? LC_OK : LC_FAIL(error, o.status, "see the message of rank 0");
}

void lc_ranks_end(lc_status status) {
  lc_broadcast(&(order){END, .status = status}, sizeof(order), 0);
  lc_world_end();
}

lc_rank_share lc_ranks_share(void) {
  lc_world world = lc_world_now();
  return (lc_rank_share){world.rank, world.ranks, world.place};
}

bool lc_ranks_all(bool holds) { return lc_least(holds) != 0; }

// A job must be continued if any rank has stopped, whatever the others have met.
lc_status lc_ranks_join(lc_status status, lc_error *error) {
  lc_error why = error && status != LC_OK ? *error : (lc_error){""};
  bool any_stopped = lc_least(status != LC_STOPPED) == 0;
  status = lc_agree(any_stopped && status != LC_STOPPED ? LC_OK : status, &why);
  lc_world_end();
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}
