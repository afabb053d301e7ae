#include "host/backends/cpu/host_batch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/cpu/host_slots.h"
#include "host/initial/draw.h"
#include "host/support/blas.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/support/threads.h"
#include "kernels/reference/plain.h"
#include "kernels/unsplit/unsplit.h"

// The stages and polynomials that each slot keeps, which count where there are many small ones.
enum { SLOT_OVERHEAD_BYTES = 24576 };
// The kernels give a large lattice whole huge pages, and aligning those can waste one more.
enum { HUGE_PAGE_BYTES = 2 << 20 };

static void apply(const host_batch *batch, const host_slot *slot, lc_leg leg, int64_t repeats) {
  batch->engine->apply(slot->sites, leg, repeats, slot->track.frequency);
}

static bool advance_slot(const host_batch *batch, host_slot *slot, int64_t to) {
  lc_track *track = &slot->track;
  while (track->step < to && track->status == LC_SOUND) {
    if (track->step == track->start) apply(batch, slot, LC_ENTER, 1);
    int64_t next_check = lc_next_check(track->step, track->start, &batch->problem.system);
    int64_t stop = lc_host_next_stop(batch, track->step, track->start, to);
    apply(batch, slot, LC_CYCLE, stop - track->step);
    track->step = stop;
    if (stop == next_check && !lc_host_check(batch, slot)) return false;
    if (!lc_host_look_if_due(batch, slot)) return false;
  }
  return true;
}

// The slots that wait for a thread, as a ring in batch->waiting. They take turns of `slice` steps,
// so that the threads finish together however many slots there are.
typedef struct {
  host_batch *batch;
  int64_t slice, to;
  pthread_mutex_t mutex;
  int first, count;
} slot_queue;

// Puts a slot back at the end of the queue, unless it is -1, and takes the first; -1 if none waits.
static int exchange(slot_queue *queue, int returned) {
  int *waiting = queue->batch->waiting;
  int slots = queue->batch->base.slots;
  int taken = -1;
  (void)pthread_mutex_lock(&queue->mutex);
  if (returned >= 0) waiting[(queue->first + queue->count++) % slots] = returned;
  if (queue->count > 0) {
    taken = waiting[queue->first];
    queue->first = (queue->first + 1) % slots;
    queue->count--;
  }
  (void)pthread_mutex_unlock(&queue->mutex);
  return taken;
}

static bool work_off_queue(void *context, int thread) {
  (void)thread;
  slot_queue *queue = context;
  int64_t to = queue->to;
  bool done = true;
  unsigned long mode = lc_flush_subnormals();
  for (int index = exchange(queue, -1); index >= 0 && done;) {
    host_slot *slot = &queue->batch->slot[index];
    int64_t stop = to - slot->track.step < 2 * queue->slice ? to : slot->track.step + queue->slice;
    done = advance_slot(queue->batch, slot, stop);
    index = exchange(queue, stop < to && slot->track.status == LC_SOUND ? index : -1);
  }
  lc_restore_float_mode(mode);
  return done;
}

static int team_size(const host_batch *batch, int used) {
  return used < 1 ? 1 : used < batch->threads ? used : batch->threads;
}

static lc_status advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  host_batch *batch = (host_batch *)base;
  int threads = team_size(batch, used);
  if (batch->matrices)
    return lc_host_matrices_advance(batch, used, threads, from, to) ? LC_OK
                                                                    : LC_OUT_OF_MEMORY(error);
  if (!lc_host_bundles_advance(batch, used, from, to)) return LC_OUT_OF_MEMORY(error);
  // An adaptive solver's steps depend on where it stops, so it takes no turns.
  int64_t slice = threads == 1 || threads == used || batch->problem.system.adaptive
                      ? to - from
                      : (to - from) / 16;
  if (slice < batch->problem.system.cadence) slice = batch->problem.system.cadence;
  slot_queue queue = {batch, slice, to, PTHREAD_MUTEX_INITIALIZER, 0, 0};
  for (int i = 0; i < used; i++) {
    if (!lc_host_goes_in_bundles(batch, &batch->slot[i])) batch->waiting[queue.count++] = i;
  }
  threads = team_size(batch, queue.count);
  const double steps = (double)(to - from) * queue.count;
  const bool done =
      lc_parallel_for_size(threads, threads, work_off_queue, &queue, steps, &batch->step_seconds);
  return done ? LC_OK : LC_OUT_OF_MEMORY(error);
}

// Takes a copy of a slot's fields through a leg.
static bool take_leg(const host_batch *batch, const lc_problem *problem, const host_slot *slot,
                     lc_leg leg, lc_fields *fields) {
  void *copy = batch->engine->load(problem, slot->parameters, fields);
  if (!copy) return false;
  unsigned long mode = lc_flush_subnormals();
  batch->engine->apply(copy, leg, 1, slot->track.frequency);
  lc_restore_float_mode(mode);
  batch->engine->store(copy, fields);
  batch->engine->free(copy);
  return true;
}

static bool copy_synchronized(const host_batch *batch, const host_slot *slot, lc_fields *fields) {
  const lc_problem *problem = &batch->problem;
  if (slot->track.step == slot->track.start) return lc_host_copy_out(batch, slot, fields);
  if (slot->keeper != batch->engine)
    return lc_host_copy_out(batch, slot, fields) &&
           take_leg(batch, problem, slot, LC_LEAVE, fields);
  unsigned long mode = lc_flush_subnormals();
  const bool done = lc_fields_create(fields, &problem->system, slot->loaded) &&
                    batch->engine->synchronize(slot->sites, problem, slot->track.frequency, fields);
  lc_restore_float_mode(mode);
  return done;
}

static void set_problem(host_batch *batch, const lc_problem *problem) {
  batch->problem = batch->of_orbit = *problem;
  batch->of_orbit.system.vectors = 0;
}

// An engine keeps the stages that it has built, so every slot is loaded anew.
static lc_status change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error) {
  host_batch *batch = (host_batch *)base;
  lc_problem changed = batch->problem;
  memcpy(changed.maps, maps, sizeof changed.maps);
  bool done = true;
  for (host_slot *slot = batch->slot; slot < batch->slot + base->slots && done; slot++) {
    if (!slot->sites) continue;
    const bool converts = slot < batch->slot + used && slot->track.step > slot->track.start;
    lc_fields fields = {0};
    done = converts ? copy_synchronized(batch, slot, &fields) &&
                          take_leg(batch, &changed, slot, LC_ENTER, &fields)
                    : lc_host_copy_out(batch, slot, &fields);
    lc_host_unload(slot);
    done = done && lc_host_load(batch, slot, &fields);
    lc_fields_free(&fields);
  }
  set_problem(batch, &changed);
  return done ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static bool measure_slot(void *context, int index) {
  const host_batch *batch = context;
  host_slot *slot = &batch->slot[index];
  slot->sample = (lc_sample){.step = -1, .status = slot->track.status};
  if (slot->track.status != LC_SOUND || index % (batch->problem.unmeasured_copies + 1) > 0)
    return true;
  lc_fields synchronized = {0};
  bool copied = copy_synchronized(batch, slot, &synchronized);
  unsigned long mode = lc_flush_subnormals();
  copied = copied && lc_host_record(batch, slot, &synchronized);
  if (copied)
    slot->sample =
        lc_plain_measure(&batch->problem.system, slot->parameters, &synchronized, &slot->track);
  lc_restore_float_mode(mode);
  lc_fields_free(&synchronized);
  return copied;
}

static lc_status measure(lc_batch *base, int used, lc_error *error) {
  host_batch *batch = (host_batch *)base;
  bool done =
      lc_parallel_for_size(used, batch->threads, measure_slot, batch, used, &batch->sample_seconds);
  return done ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static lc_status collect(lc_batch *base, int used, lc_sample *samples, lc_error *error) {
  (void)error;
  for (int i = 0; i < used; i++) samples[i] = ((host_batch *)base)->slot[i].sample;
  return LC_OK;
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *parameters,
                      lc_error *error) {
  (void)slot, (void)error;
  lc_draw_disorder(&((host_batch *)base)->problem.system, disorder, parameters);
  return LC_OK;
}

static lc_status write_slot(lc_batch *base, int index, const double *parameters,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  host_batch *batch = (host_batch *)base;
  host_slot *slot = &batch->slot[index];
  size_t bytes = lc_parameter_values(&batch->problem.system) * sizeof *parameters;
  if (!slot->parameters) slot->parameters = malloc(bytes);
  if (!slot->parameters) return LC_OUT_OF_MEMORY(error);
  memcpy(slot->parameters, parameters, bytes);
  const lc_system *system = &batch->problem.system;
  if (lc_records_length(system) > 0 && index % (batch->problem.unmeasured_copies + 1) == 0) {
    if (!slot->records) slot->records = calloc(lc_records_length(system), sizeof(double));
    if (!slot->records) return LC_OUT_OF_MEMORY(error);
    if (track->looks == 0) memset(slot->records, 0, lc_sums_length(system) * sizeof(double));
  }
  // After an overflow, even the padding between the sites may be NaN.
  if (slot->track.status != LC_SOUND) lc_host_unload(slot);
  slot->track = *track;
  return lc_host_load(batch, slot, fields) ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static lc_status read_slot(lc_batch *base, int index, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  const host_batch *batch = (host_batch *)base;
  const host_slot *slot = &batch->slot[index];
  *track = slot->track;
  if (synchronized ? copy_synchronized(batch, slot, fields)
                   : lc_host_copy_out(batch, slot, fields)) {
    return LC_OK;
  }
  lc_fields_free(fields);
  return LC_OUT_OF_MEMORY(error);
}

static void destroy(lc_batch *base) {
  host_batch *batch = (host_batch *)base;
  for (int i = 0; batch->slot && i < base->slots; i++) {
    lc_host_unload(&batch->slot[i]);
    free(batch->slot[i].parameters);
    free(batch->slot[i].records);
  }
  lc_host_matrices_free(batch->matrices);
  free(batch->slot);
  free(batch->waiting);
  free(batch);
}

lc_status lc_host_batch_create(const lc_problem *problem, const lc_engine *engine, int slots,
                               int threads, lc_batch **created, lc_error *error) {
  static const lc_batch_ops ops = {draw,        write_slot,  read_slot, advance,
                                   change_maps, measure,     collect,   destroy,
                                   lc_host_get, lc_host_put, NULL};
  const lc_engine *looking_engine = engine;
  if (problem->system.vectors > engine->most_vectors(problem)) engine = &lc_engine_reference;
  if (problem->system.precision == LC_SINGLE) engine = engine->in_single;
  if (!engine) {
    return LC_FAIL(
        error, LC_BAD_INPUT,
        "integrator.precision: the back end reference has only double; single is offered "
        "by the back ends cpu and cuda");
  }
  host_batch *batch = malloc(sizeof *batch);
  if (!batch) return LC_OUT_OF_MEMORY(error);
  *batch =
      (host_batch){.base = {.ops = &ops, .slots = slots},
                   .looking_engine = looking_engine,
                   .engine = lc_splits[problem->split].is_fused ? engine : &lc_engine_reference,
                   .threads = threads,
                   .slot = calloc((size_t)slots, sizeof *batch->slot),
                   .waiting = calloc((size_t)slots, sizeof *batch->waiting)};
  set_problem(batch, problem);
  bool with_blas = problem->split == LC_SPLIT_MATRIX && engine != &lc_engine_reference;
  if (with_blas) batch->matrices = lc_host_matrices_create(&batch->problem, engine);
  if (with_blas && threads > lc_blas_most_threads()) batch->threads = lc_blas_most_threads();
  if (!batch->slot || !batch->waiting || (with_blas && !batch->matrices)) {
    destroy(&batch->base);
    return LC_OUT_OF_MEMORY(error);
  }
  if (!with_blas) batch->base.reading_threads = threads;
  bool with_simd = with_blas || batch->engine != &lc_engine_reference;
  batch->base.backend = lc_backend_id_of(engine == &lc_engine_reference ? "reference" : "cpu",
                                         with_simd ? engine->name : "");
  int lanes = lc_host_lanes(problem, batch->engine);
  threads = team_size(batch, (slots + lanes - 1) / lanes);
  (void)snprintf(batch->base.hardware, sizeof batch->base.hardware, "%s, %d thread%s",
                 with_blas                               ? "BLAS"
                 : batch->engine == &lc_engine_reference ? "plain loops"
                                                         : engine->name,
                 threads, threads == 1 ? "" : "s");
  *created = &batch->base;
  return LC_OK;
}

double lc_host_batch_bytes(const lc_problem *problem, double slots, int threads) {
  const lc_system *system = &problem->system;
  double sites = (double)lc_lattice_sites(system);
  double field_bytes = lc_field_count(system) * (double)sizeof(double);
  // The packed layout pads each row, and adds rows and planes for margins and ghosts.
  double padded = system->size[LC_COLUMN] + 32.0;
  for (int axis = lc_first_axis(system); axis < LC_COLUMN; axis++)
    padded *= system->size[axis] + 14.0;
  const double parameter_bytes = lc_parameter_count(system) * (double)sizeof(double);
  double packed = padded * (field_bytes + parameter_bytes);
  // A slot with several vectors records a 2 x 2 matrix a site, and a ring a direction a column.
  if (system->vectors > 1) packed += padded * 4 * sizeof(double);
  if (system->periodic) packed += system->size[LC_COLUMN] * 2.0 * sizeof(double);
  if (system->precision == LC_SINGLE) packed *= 0.5 + 16.0 / (system->size[LC_COLUMN] + 32.0);
  if (4 * packed > HUGE_PAGE_BYTES) packed = (ceil(packed / HUGE_PAGE_BYTES) + 1) * HUGE_PAGE_BYTES;
  if (system->adaptive) packed += sites * (double)lc_unsplit_arrays(problem) * sizeof(double);
  double slot = packed + sites * parameter_bytes + SLOT_OVERHEAD_BYTES;
  const double records = (double)lc_records_length(system) * sizeof(double);
  slot += records / (problem->unmeasured_copies + 1);
  double measuring =
      packed + sites * field_bytes + (double)system->observing.work_length * sizeof(double);
  double run_loop = sites * (field_bytes + parameter_bytes + sizeof(double)) + 3 * records;
  return slots * slot + fmin(threads, slots) * measuring + run_loop;
}
