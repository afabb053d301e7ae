// The two-part schemes of DDNLS on the CPU. Each thread gathers its share of the batch into one
// matrix, and BLAS applies the hopping to all of it at once.
#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/cpu/host_slots.h"
#include "host/backends/propagator.h"
#include "host/support/blas.h"
#include "host/support/machine.h"
#include "kernels/reference/plain.h"

struct lc_host_matrices {
  const lc_engine *engine;
  lc_stage_list stages[LC_LEGS];
  lc_polynomial polynomial[LC_LEGS][LC_MAX_STAGES];
  lc_propagators propagators;
};

struct lc_host_matrices *lc_host_matrices_create(const lc_problem *problem,
                                                 const lc_engine *engine) {
  struct lc_host_matrices *matrices = malloc(sizeof *matrices);
  if (!matrices) return NULL;
  matrices->engine = engine;
  for (lc_leg leg = 0; leg < LC_LEGS; leg++) {
    lc_stage_list *stages = &matrices->stages[leg];
    lc_stages_build(problem, leg, stages);
    for (int i = 0; i < stages->count; i++)
      matrices->polynomial[leg][i] = lc_stage_polynomial(&stages->stage[i], LC_TRIG_MAX_DEGREE);
  }
  if (lc_propagators_create(&problem->system, matrices->stages, &matrices->propagators))
    return matrices;
  free(matrices);
  return NULL;
}

void lc_host_matrices_free(struct lc_host_matrices *matrices) {
  if (matrices) free(matrices->propagators.values);
  free(matrices);
}

// One thread's sound slots, side by side.
typedef struct {
  const host_batch *batch;
  host_slot **slot;
  int count;
  size_t values;  // in a slot
  double *now, *spare;
} share;

static void hop(share *s, int axis, const double *matrix) {
  const lc_system *system = &s->batch->problem.system;
  lc_hopping hopping = {system, axis, matrix, s->now, s->spare, s->count * (1 + system->vectors)};
  lc_product product;
  const lc_product *p = &product;
  for (int index = 0; lc_hopping_product(&hopping, index, &product); index++) {
    for (int i = 0; i < p->batches; i++) {
      cblas_dgemm(CblasColMajor, CblasNoTrans, p->transpose_b ? CblasTrans : CblasNoTrans, p->m,
                  p->n, p->k, 1, p->a + i * p->stride_a, p->lda, p->b + i * p->stride_b, p->ldb,
                  p->beta, p->c + i * p->stride_c, p->ldc);
    }
  }
  double *result = s->spare;
  s->spare = s->now;
  s->now = result;
}

static void apply(share *s, lc_leg leg) {
  const struct lc_host_matrices *matrices = s->batch->matrices;
  const lc_system *system = &s->batch->problem.system;
  for (int i = 0; i < matrices->stages[leg].count; i++) {
    const lc_stage *stage = &matrices->stages[leg].stage[i];
    for (int axis = lc_first_axis(system); stage->hop[0] != 0 && axis < LC_AXES; axis++) {
      hop(s, axis, matrices->propagators.values + matrices->propagators.offset[leg][i][axis]);
    }
    for (int k = 0; k < s->count; k++) {
      lc_fields fields = lc_fields_over(lc_whole_lattice(system), lc_field_count(system),
                                        s->now + (size_t)k * s->values);
      matrices->engine->onsite(&system->power, stage, &matrices->polynomial[leg][i],
                               s->slot[k]->parameters, &fields);
    }
  }
}

static double *values_of(const host_slot *slot) {
  return ((lc_plain_sites *)slot->sites)->fields.values;
}

static bool advance_to_stop(share *s, int64_t from, int64_t to, bool check) {
  for (int k = 0; k < s->count; k++)
    memcpy(s->now + (size_t)k * s->values, values_of(s->slot[k]), s->values * sizeof(double));
  if (from == s->slot[0]->track.start) apply(s, LC_ENTER);
  for (int64_t step = from; step < to; step++) apply(s, LC_CYCLE);
  for (int k = 0; k < s->count; k++) {
    memcpy(values_of(s->slot[k]), s->now + (size_t)k * s->values, s->values * sizeof(double));
    s->slot[k]->track.step = to;
    if (check && !lc_host_check(s->batch, s->slot[k])) return false;
    if (!lc_host_look_if_due(s->batch, s->slot[k])) return false;
  }
  return true;
}

static bool advance_share(const host_batch *batch, int first, int end, int64_t step, int64_t to) {
  const lc_system *system = &batch->problem.system;
  share s = {.batch = batch, .values = lc_lattice_sites(system) * (size_t)lc_field_count(system)};
  size_t all = s.values * (size_t)(end - first);
  double *memory = s.now = malloc((2 * all + 1) * sizeof *memory);
  s.slot = calloc((size_t)(end - first) + 1, sizeof(host_slot *));
  bool done = memory && s.slot;
  if (done) s.spare = memory + all;
  for (int64_t stop = 0; done && step < to; step = stop) {
    s.count = 0;
    for (int k = first; k < end; k++) {
      if (batch->slot[k].track.status == LC_SOUND) s.slot[s.count++] = &batch->slot[k];
    }
    if (s.count == 0) break;
    const int64_t start = s.slot[0]->track.start;
    stop = lc_host_next_stop(batch, step, start, to);
    done = advance_to_stop(&s, step, stop, stop == lc_next_check(step, start, system));
  }
  free(memory);
  free(s.slot);
  return done;
}

typedef struct {
  const host_batch *batch;
  int used, shares;
  int64_t from, to;
} division;

static bool advance_nth_share(void *context, int n) {
  const division *d = context;
  unsigned long mode = lc_flush_subnormals();
  bool done = advance_share(d->batch, (int)((int64_t)d->used * n / d->shares),
                            (int)((int64_t)d->used * (n + 1) / d->shares), d->from, d->to);
  lc_restore_float_mode(mode);
  return done;
}

bool lc_host_matrices_advance(const host_batch *batch, int used, int threads, int64_t from,
                              int64_t to) {
  return lc_parallel_blas(threads, threads, advance_nth_share,
                          &(division){batch, used, threads, from, to});
}
