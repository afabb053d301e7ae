// The covariant Lyapunov vectors of a simulation. Its own vectors settle up to the first time, and
// from there a tangent flow takes copies of them on, for ginelli.c.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/vectors.h"
#include "host/simulation/ginelli.h"
#include "host/simulation/tangent_flow.h"
#include "host/support/blas.h"
#include "host/support/ndarray.h"
#include "host/support/number.h"

// In radians.
static const double doubtful_uncertainty = 0.01;

typedef struct {
  lc_simulation *s;
  lc_covariant_vectors *found;
  int times, carried;
  int64_t *steps;  // of each time, and then of the end
  double *vectors, *log_growth;
  lc_tangent_flow flow;
  int since;  // the number of the last time that has been passed
} search;

static lc_status find_steps(const search *x, const double *times, double settle, lc_error *error) {
  const lc_simulation *s = x->s;
  const double dt = s->plan.settings.dt;
  for (int i = 0; i < x->times; i++) {
    LC_TRY(lc_simulation_find_step(s, times[i], &x->steps[i], error));
    if (i == 0 || x->steps[i] > x->steps[i - 1]) continue;
    return LC_FAIL(error, LC_BAD_INPUT,
                   "times: found %g after %g; allowed are rising times that are at least a step, "
                   "%s, apart",
                   times[i], times[i - 1], lc_format_real(dt).text);
  }
  const double steps = round(settle / dt);
  if (!(steps >= 1 && steps + (double)x->steps[x->times - 1] < LC_MOST_STEPS)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "settle: found %g; allowed are times from a step, %s, to %.3g", settle,
                   lc_format_real(dt).text, (LC_MOST_STEPS - (double)x->steps[x->times - 1]) * dt);
  }
  x->steps[x->times] = x->steps[x->times - 1] + (int64_t)steps;
  // One step is allowed for the rounding of both times.
  const int64_t earliest = s->vectors_start + (int64_t)steps;
  if (x->steps[0] + 1 >= earliest) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "times: found %g, but the vectors were set at t = %g and must settle for %g; "
                 "allowed are times from %s on",
                 times[0], lc_step_time(s->vectors_start, dt), settle,
                 lc_format_real(lc_step_time(earliest, dt)).text);
}

static lc_status check_room(const search *x, lc_error *error) {
  const lc_system *system = &x->s->plan.problem.system;
  const double length = 2 * (double)lc_lattice_sites(system);
  const double k = system->vectors;
  const double each = x->times * (length * (1 + k) + k * (k + 2)) + x->carried * length;
  const double busy = fmin(x->s->backend.threads, x->s->ensemble.count);
  const double work = x->carried * (length + 3.0 * x->carried);
  char what[96];
  (void)snprintf(what, sizeof what, "%d covariant vector%s at %d time%s", system->vectors,
                 k == 1 ? "" : "s", x->times, x->times == 1 ? "" : "s");
  return lc_tangent_flow_check_room(x->s,
                                    (x->s->ensemble.count * each + busy * work) * sizeof(double),
                                    what, "Take fewer times, vectors or realizations", error);
}

// For each realization and time, with so many axes of vectors, and then perhaps the lattice's.
static lc_status create_array(const search *x, int vector_axes, bool on_lattice, lc_ndarray *array,
                              lc_error *error) {
  const lc_extent *size = &x->s->plan.settings.size;
  size_t shape[4 + LC_AXES] = {(size_t)x->s->ensemble.count, (size_t)x->times};
  int rank = 2;
  while (vector_axes-- > 0) shape[rank++] = (size_t)x->s->plan.problem.system.vectors;
  for (int axis = 0; on_lattice && axis < size->count; axis++)
    shape[rank++] = (size_t)size->of[axis];
  return lc_ndarray_create(rank, shape, array, error);
}

static lc_status allocate(search *x, lc_error *error) {
  lc_covariant_vectors *found = x->found;
  const lc_system *system = &x->s->plan.problem.system;
  const size_t shape[] = {(size_t)x->s->ensemble.count, (size_t)system->vectors};
  LC_TRY(lc_ndarray_create(1, &(size_t){(size_t)x->times}, &found->time, error));
  LC_TRY(lc_ndarray_create(2, shape, &found->lyapunov, error));
  LC_TRY(create_array(x, 0, true, &found->q, error));
  LC_TRY(create_array(x, 0, true, &found->p, error));
  LC_TRY(create_array(x, 1, true, &found->vectors_q, error));
  LC_TRY(create_array(x, 1, true, &found->vectors_p, error));
  LC_TRY(create_array(x, 1, false, &found->growth_rate, error));
  LC_TRY(create_array(x, 1, false, &found->uncertainty, error));
  LC_TRY(create_array(x, 2, false, &found->angle, error));
  for (int i = 0; i < x->times; i++) found->time.values[i] = lc_step_time(x->steps[i], system->dt);
  const size_t vectors = shape[0] * (size_t)x->carried;
  x->vectors = calloc(vectors * 2 * lc_lattice_sites(system), sizeof *x->vectors);
  x->log_growth = calloc(vectors, sizeof *x->log_growth);
  return x->vectors && x->log_growth ? LC_OK : LC_OUT_OF_MEMORY(error);
}

// The simulation's own vectors, and a random one after them if there is room for it.
static lc_status take_vectors(const search *x, int slot, lc_error *error) {
  const lc_plan *plan = &x->s->plan;
  lc_system system = plan->problem.system;
  system.vectors = x->carried;
  lc_fields own;
  lc_fields all;
  lc_track track;
  LC_TRY(lc_ensemble_read(&x->s->ensemble, slot, &own, &track, NULL, error));
  const bool made = lc_fields_create(&all, &system, lc_whole_lattice(&system));
  if (made) lc_fields_copy(all, own);
  lc_fields_free(&own);
  if (!made) return LC_OUT_OF_MEMORY(error);
  lc_draw_vectors(&(lc_recipe){&plan->settings, &system, NULL}, slot, plan->problem.system.vectors,
                  all.window, &all);
  memcpy(lc_tangent_vectors(&x->flow, slot), lc_field(&all, LC_DQ),
         (size_t)x->carried * x->flow.length * sizeof(double));
  lc_fields_free(&all);
  return LC_OK;
}

static lc_ginelli ginelli_of(const search *x, int slot) {
  return (lc_ginelli){x->found, slot, lc_tangent_vectors(&x->flow, slot), x->carried,
                      x->log_growth + (ptrdiff_t)slot * x->carried};
}

static bool has_arrived(const search *x) {
  return x->since + 1 < x->times && x->s->ensemble.step == x->steps[x->since + 1];
}

static bool go_forward(void *context, int slot) {
  const search *x = context;
  if (x->flow.failed[slot]) return true;
  if (has_arrived(x)) {
    const size_t sites = x->flow.length / 2;
    const double *orbit = x->flow.orbits + (size_t)slot * x->flow.length;
    memcpy(lc_ginelli_part(&x->found->q, slot, x->since + 1), orbit, sites * sizeof *orbit);
    memcpy(lc_ginelli_part(&x->found->p, slot, x->since + 1), orbit + sites, sites * sizeof *orbit);
  }
  const lc_ginelli ginelli = ginelli_of(x, slot);
  return lc_ginelli_forward(&ginelli, x->since, has_arrived(x), &x->flow.failed[slot]);
}

static bool go_backward(void *context, int slot) {
  const search *x = context;
  const lc_covariant_vectors *found = x->found;
  if (!x->flow.failed[slot]) {
    const lc_ginelli ginelli = ginelli_of(x, slot);
    return lc_ginelli_backward(&ginelli, lc_step_time(x->s->vectors_start, x->s->plan.settings.dt),
                               lc_simulation_time(x->s));
  }
  const lc_ndarray arrays[] = {found->q,         found->p,           found->vectors_q,
                               found->vectors_p, found->growth_rate, found->angle,
                               found->lyapunov,  found->uncertainty};
  for (int k = 0; k < LC_COUNT(arrays); k++) {
    const size_t each = lc_ndarray_count(&arrays[k]) / arrays[k].shape[0];
    for (size_t i = 0; i < each; i++) arrays[k].values[(size_t)slot * each + i] = NAN;
  }
  return true;
}

static lc_status for_each_realization(search *x, bool (*task)(void *, int), lc_error *error) {
  const bool done = lc_parallel_blas(x->s->ensemble.count, x->s->backend.threads, task, x);
  return done ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static void warn_of_doubts(const search *x) {
  enum { MOST_LISTED = 8 };
  const lc_ndarray *uncertainty = &x->found->uncertainty;
  const size_t k = uncertainty->shape[2];
  const size_t values = lc_ndarray_count(uncertainty);
  char list[MOST_LISTED * 16] = "";
  int doubtful = 0;
  for (size_t j = 0; j < k; j++) {
    size_t i = j;
    while (i < values && !(uncertainty->values[i] > doubtful_uncertainty)) i += k;
    if (i >= values || doubtful++ >= MOST_LISTED) continue;
    const size_t used = strlen(list);
    (void)snprintf(list + used, sizeof list - used, "%s%zu", used ? ", " : "", j + 1);
  }
  if (doubtful > 0) {
    lc_notify(&x->s->options, true,
              "%d of the %zu covariant vectors (number %s%s) may be off by over %g radians, see "
              "`uncertainty`; a longer settle helps, unless an exponent equals its neighbour, as "
              "the zero exponents do",
              doubtful, k, list, doubtful > MOST_LISTED ? ", ..." : "", doubtful_uncertainty);
  }
  if (lc_tangent_flow_first_lost(&x->flow) >= 0) {
    lc_notify(&x->s->options, true,
              "realization %d lost its covariant vectors to rounding and has NaN, as may others; "
              "try a smaller integrator.dt",
              lc_tangent_flow_first_lost(&x->flow));
  }
}

static lc_status find(search *x, lc_error *error) {
  lc_simulation *s = x->s;
  LC_TRY(check_room(x, error));
  LC_TRY(allocate(x, error));
  LC_TRY(lc_simulation_go_to(s, x->steps[0], error));
  LC_TRY(lc_tangent_flow_begin(&x->flow, s, x->vectors, x->carried, error));
  for (int slot = 0; slot < s->ensemble.count; slot++) LC_TRY(take_vectors(x, slot, error));
  for (;;) {
    LC_TRY(for_each_realization(x, go_forward, error));
    x->since += has_arrived(x);
    if (s->ensemble.step == x->steps[x->times]) break;
    LC_TRY(lc_tangent_flow_advance(&x->flow, x->steps[x->since + 1], error));
  }
  LC_TRY(for_each_realization(x, go_backward, error));
  warn_of_doubts(x);
  return LC_OK;
}

lc_status lc_simulation_covariant_vectors(lc_simulation *s, const double *times, int count,
                                          double settle, lc_covariant_vectors *found,
                                          lc_error *error) {
  *found = (lc_covariant_vectors){0};
  const lc_system *system = &s->plan.problem.system;
  if (system->vectors == 0) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "deviation.shape: found none; covariant vectors need a simulation with "
                   "deviation vectors, whose number deviation.vectors sets");
  }
  if (!times || count < 1)
    return LC_FAIL(error, LC_BAD_INPUT, "times: found none; allowed are one or more");
  search x = {.s = s,
              .found = found,
              .times = count,
              .carried = system->vectors + ((size_t)system->vectors < 2 * lc_lattice_sites(system)),
              .steps = calloc((size_t)count + 1, sizeof *x.steps),
              .since = -1};
  lc_status status = x.steps ? find_steps(&x, times, settle, error) : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) status = find(&x, error);
  lc_tangent_flow_free(&x.flow);
  free(x.steps);
  free(x.vectors);
  free(x.log_growth);
  if (status != LC_OK) lc_covariant_vectors_free(found);
  return status;
}

void lc_covariant_vectors_free(lc_covariant_vectors *found) {
  lc_ndarray arrays[] = {found->time,      found->q,           found->p,
                         found->vectors_q, found->vectors_p,   found->growth_rate,
                         found->angle,     found->uncertainty, found->lyapunov};
  for (int k = 0; k < LC_COUNT(arrays); k++) lc_ndarray_free(&arrays[k]);
  *found = (lc_covariant_vectors){0};
}
