#include "host/simulation/tangent_flow.h"

#include <stdlib.h>
#include <string.h>

#include "host/support/number.h"
#include "host/support/room.h"

// So many sites fill a GPU. Further slots would only take memory, and so the rest goes in waves.
enum { MOST_SITES_AT_ONCE = 1 << 23 };

static lc_problem problem_of_copies(const lc_simulation *s) {
  enum { STEPS_BETWEEN_CHECKS = 8 };
  lc_problem problem = s->plan.problem;
  lc_system *system = &problem.system;
  system->vectors = 1;
  system->precision = LC_DOUBLE;
  system->grow = false;
  system->observing = (lc_observing){0};
  // Each interval is a new start, after which every step is checked for some times the cadence.
  if (!system->adaptive && system->cadence > STEPS_BETWEEN_CHECKS)
    system->cadence = STEPS_BETWEEN_CHECKS;
  return problem;
}

static bool is_on_gpu(const lc_simulation *s) {
  return strcmp(s->ensemble.batch->backend.name, "cuda") == 0;
}

// All that the simulation and a flow need on the host, if the flow has only one slot.
static double own_bytes(const lc_simulation *s) {
  const lc_backend *backend = &s->backend;
  const lc_problem copies = problem_of_copies(s);
  const int count = s->ensemble.count;
  const double orbits = 2.0 * count * (double)lc_lattice_sites(&copies.system) * sizeof(double);
  const double resident = is_on_gpu(s) ? 0
                                       : lc_backend_host_bytes(&s->plan.problem, backend->engine,
                                                               count, backend->threads);
  return backend->spare_bytes + orbits + resident +
         lc_backend_host_bytes(&copies, backend->engine, 1, 1);
}

lc_status lc_tangent_flow_check_room(const lc_simulation *s, double bytes, const char *what,
                                     const char *advice, lc_error *error) {
  // Finding the limit reads several files, which takes longer than a small map does.
  if (bytes < 0x1p24) return LC_OK;
  const double room = fmax(0, lc_memory_to_offer() - own_bytes(s));
  if (bytes <= room) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s of %d realization%s on %zu sites need about %s of memory; this machine can "
                 "spare %s beside the simulation. %s",
                 what, s->ensemble.count, s->ensemble.count == 1 ? "" : "s",
                 lc_lattice_sites(&s->plan.problem.system), lc_format_bytes(bytes).text,
                 lc_format_bytes(room).text, advice);
}

// On the simulation's own back end, of which the user has been told.
static lc_status open_batch(const lc_tangent_flow *flow, lc_error *error) {
  lc_simulation *s = flow->simulation;
  const double vectors = (double)s->ensemble.count * flow->count;
  const double enough = fmax(s->backend.threads, 2.0 * MOST_SITES_AT_ONCE / (double)flow->length);
  const int64_t wanted = (int64_t)fmin(vectors, enough);
  if (s->tangent_batch && s->tangent_slots_wanted == wanted) return LC_OK;
  lc_batch_destroy(s->tangent_batch);
  s->tangent_batch = NULL;
  lc_run_options options = s->options;
  options.batch = 0;
  options.on_notice = NULL;
  lc_backend backend = s->backend;
  backend.options = &options;
  if (backend.kind == LC_BACKEND_AUTO)
    backend.kind = is_on_gpu(s) ? LC_BACKEND_CUDA : LC_BACKEND_CPU;
  backend.wants_all_resident = false;
  backend.spare_bytes = own_bytes(s) + vectors * (double)flow->length * sizeof(double);
  lc_batch *batch = NULL;
  LC_TRY(lc_backend_open(&backend, &flow->problem, wanted, &batch, error));
  s->tangent_batch = batch;
  s->tangent_slots_wanted = wanted;
  return LC_OK;
}

static lc_fields pair_over(const lc_tangent_flow *flow, const double *values) {
  return lc_fields_over(lc_whole_lattice(&flow->problem.system), 2, values);
}

static double *orbit_of(const lc_tangent_flow *flow, int realization) {
  return flow->orbits + (size_t)realization * flow->length;
}

static lc_status read_orbits(const lc_tangent_flow *flow, lc_error *error) {
  lc_simulation *s = flow->simulation;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    lc_fields fields;
    lc_track *track = &flow->tracks[slot];
    LC_TRY(lc_ensemble_read(&s->ensemble, slot, &fields, track, NULL, error));
    // A window never shrinks, so the sites beyond it are still zero.
    lc_fields_copy(pair_over(flow, orbit_of(flow, slot)), fields);
    lc_fields_free(&fields);
    lc_simulation_warn_of_doubts(s, slot, track->status, track->edge_step, track->rim_share);
    if (track->status != LC_SOUND) flow->failed[slot] = true;
  }
  return LC_OK;
}

// A stable scheme cannot stretch much in a few steps, but an adaptive solver's step is only a unit.
static double shortest_interval(const lc_tangent_flow *flow) {
  return flow->problem.system.adaptive ? 1 : 8;
}

// By how much an interval should stretch a vector, and with it the gap between a copy and its
// orbit. That gap begins at rounding, or at an adaptive solver's tolerance.
static double usual_stretch(const lc_tangent_flow *flow) {
  const lc_system *own = &flow->simulation->plan.problem.system;
  return own->adaptive || own->precision == LC_SINGLE ? 10 : 300;
}

// Chaos can set in within one interval, so the fastest stretching that the orbits allow counts too.
static void choose_interval(lc_tangent_flow *flow, int64_t last_steps, double last_stretch) {
  const lc_system *system = &flow->problem.system;
  const double aim = log(usual_stretch(flow));
  double steps =
      fmin(4.0 * (double)flow->interval, (double)last_steps * aim / log(fmax(last_stretch, 1.001)));
  for (int slot = 0; slot < flow->simulation->ensemble.count; slot++) {
    if (flow->failed[slot]) continue;
    const lc_fields orbit = pair_over(flow, orbit_of(flow, slot));
    const double rate = lc_models[system->model].stretching_rate(
        system, lc_simulation_parameters(flow->simulation, slot), &orbit);
    if (rate > 0) steps = fmin(steps, 2 * aim / (rate * system->dt));
  }
  flow->interval = (int64_t)fmax(shortest_interval(flow), fmin(steps, 0x1p40));
}

// NOLINTNEXTLINE(readability-non-const-parameter): the flow writes through it.
lc_status lc_tangent_flow_begin(lc_tangent_flow *flow, lc_simulation *s, double *vectors, int count,
                                lc_error *error) {
  const size_t realizations = (size_t)s->ensemble.count;
  const size_t length = 2 * lc_lattice_sites(&s->plan.problem.system);
  *flow = (lc_tangent_flow){.simulation = s,
                            .problem = problem_of_copies(s),
                            .count = count,
                            .length = length,
                            .vectors = vectors,
                            .orbits = calloc(realizations * length, sizeof(double)),
                            .tracks = calloc(realizations, sizeof(lc_track)),
                            .failed = calloc(realizations, sizeof(bool))};
  if (!flow->orbits || !flow->tracks || !flow->failed) return LC_OUT_OF_MEMORY(error);
  flow->interval = (int64_t)shortest_interval(flow);
  LC_TRY(open_batch(flow, error));
  flow->copies = lc_ensemble_of(&s->plan, s->tangent_batch, 0, s->ensemble.step);
  return read_orbits(flow, error);
}

// The vectors that are in the batch together.
typedef struct {
  size_t *vector;  // for each slot, counted through all the realizations
  lc_fields fields;
  size_t next;
  double stretch;  // the largest in any wave so far
} wave;

// The vector goes in at about unit length, and the track keeps the power of two that it has lost.
static lc_status write_copy(const lc_tangent_flow *flow, const wave *w, int slot, lc_error *error) {
  const int realization = (int)(w->vector[slot] / (size_t)flow->count);
  const lc_fields vector = pair_over(flow, flow->vectors + w->vector[slot] * flow->length);
  lc_track track = flow->tracks[realization];
  track.start = track.step;
  track.looks = 0;
  track.window = w->fields.window;
  track.log2_scale = ilogbl(lc_fields_length(&vector, 0));
  memcpy(w->fields.values, orbit_of(flow, realization), flow->length * sizeof(double));
  const double factor = scalbln(1, -track.log2_scale);
  double *scaled = lc_field(&w->fields, LC_DQ);
  for (size_t i = 0; i < flow->length; i++) scaled[i] = factor * vector.values[i];
  lc_batch *batch = flow->copies.batch;
  return batch->ops->write(batch, slot, lc_simulation_parameters(flow->simulation, realization),
                           &w->fields, &track, error);
}

static lc_status read_copy(const lc_tangent_flow *flow, wave *w, int slot, lc_error *error) {
  lc_batch *batch = flow->copies.batch;
  lc_fields fields;
  lc_track track;
  LC_TRY(batch->ops->read(batch, slot, true, &fields, &track, error));
  const lc_fields vector = pair_over(flow, flow->vectors + w->vector[slot] * flow->length);
  const double before = (double)lc_fields_length(&vector, 0);
  const double factor = scalbln(1, track.log2_scale);
  const double *scaled = lc_field(&fields, LC_DQ);
  for (size_t i = 0; i < flow->length; i++) vector.values[i] = factor * scaled[i];
  lc_fields_free(&fields);
  const double after = (double)lc_fields_length(&vector, 0);
  if (track.status == LC_SOUND && isnormal(after)) {
    w->stretch = fmax(w->stretch, after / before);
  } else {
    flow->failed[w->vector[slot] / (size_t)flow->count] = true;
  }
  return LC_OK;
}

static lc_status advance_wave(lc_tangent_flow *flow, wave *w, int64_t to, lc_error *error) {
  const lc_simulation *s = flow->simulation;
  lc_ensemble *copies = &flow->copies;
  const size_t all = (size_t)s->ensemble.count * (size_t)flow->count;
  for (copies->count = 0; copies->count < copies->batch->slots && w->next < all; w->next++) {
    if (!flow->failed[w->next / (size_t)flow->count]) w->vector[copies->count++] = w->next;
  }
  if (copies->count == 0) return LC_OK;
  copies->step = copies->start = s->ensemble.step;
  LC_TRY(lc_ensemble_begin(copies, error));
  for (int slot = 0; slot < copies->count; slot++) LC_TRY(write_copy(flow, w, slot, error));
  while (copies->step < to) {
    if (lc_is_asked_to_stop(&s->options))
      return LC_FAIL(error, LC_STOPPED, "stopped at t = %g", lc_simulation_time(s));
    const int64_t stop = lc_ensemble_next_stop(copies, copies->stride);
    LC_TRY(lc_ensemble_stride(copies, stop < to ? stop : to, error));
  }
  for (int slot = 0; slot < copies->count; slot++) LC_TRY(read_copy(flow, w, slot, error));
  return LC_OK;
}

static lc_status advance_vectors(lc_tangent_flow *flow, int64_t to, double *stretch,
                                 lc_error *error) {
  lc_simulation *s = flow->simulation;
  const lc_system *system = &flow->problem.system;
  wave w = {.vector = calloc((size_t)flow->copies.batch->slots, sizeof *w.vector)};
  const bool made = w.vector && lc_fields_create(&w.fields, system, lc_whole_lattice(system));
  lc_status status = made ? LC_OK : LC_OUT_OF_MEMORY(error);
  while (status == LC_OK && w.next < (size_t)s->ensemble.count * (size_t)flow->count)
    status = advance_wave(flow, &w, to, error);
  *stretch = w.stretch;
  free(w.vector);
  lc_fields_free(&w.fields);
  // A batch that has failed is not used again.
  if (status != LC_OK) s->tangent_slots_wanted = 0;
  return status;
}

lc_status lc_tangent_flow_advance(lc_tangent_flow *flow, int64_t last, lc_error *error) {
  lc_simulation *s = flow->simulation;
  const int64_t from = s->ensemble.step;
  const int64_t to = last - from > flow->interval ? from + flow->interval : last;
  double stretch = 1;
  LC_TRY(advance_vectors(flow, to, &stretch, error));
  LC_TRY(lc_simulation_go_to(s, to, error));
  LC_TRY(read_orbits(flow, error));
  choose_interval(flow, to - from, stretch);
  return LC_OK;
}

int lc_tangent_flow_first_lost(const lc_tangent_flow *flow) {
  for (int slot = 0; slot < flow->simulation->ensemble.count; slot++) {
    if (flow->failed[slot] && flow->tracks[slot].status == LC_SOUND) return slot;
  }
  return -1;
}

void lc_tangent_flow_free(lc_tangent_flow *flow) {
  free(flow->orbits);
  free(flow->tracks);
  free(flow->failed);
}
