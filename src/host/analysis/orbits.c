#include "host/analysis/orbits.h"

#include <complex.h>
#include <stdlib.h>

#include "host/initial/draw.h"
#include "host/support/error.h"

// Repeats have nearly the same m2 at first, so each is sought only among its neighbours in that.
enum { COMPARED_SAMPLES = 8, COMPARED_ORBITS = 64 };
// Relative differences of m2. The first is rounding, and the second allows for floats, for another
// step, and for chaos that has only begun to part two orbits.
static const double rounding = 1e-10;
static const double closeness = 1e-3;

// Random projections of the disorder and of the state, which a common phase leaves as they are.
typedef struct {
  bool known;
  double parameters, state[2], length;
} projections;

typedef struct {
  size_t member;
  double first_m2;
  projections start;
} candidate;

typedef struct {
  lc_pool pool;
  const lc_array *m2;
  size_t last;
  lc_error *error;
} search;

static int compare_candidates(const void *a, const void *b) {
  const double first = ((const candidate *)a)->first_m2;
  const double second = ((const candidate *)b)->first_m2;
  return (first > second) - (first < second);
}

static projections project(const lc_system *system, const double *parameters, const double *q,
                           const double *p) {
  const size_t sites = lc_lattice_sites(system);
  projections found = {.known = true};
  double complex sums[2] = {0};
  for (size_t i = 0; i < sites; i++) {
    lc_uniform_pair weight = lc_draw_counter((lc_stream){0, 0, LC_RANDOM_BOOTSTRAP}, i);
    for (int k = 0; k < lc_parameter_count(system); k++)
      found.parameters += weight.first * (k + 1) * parameters[(size_t)k * sites + i];
    sums[0] += weight.first * (q[i] + I * p[i]);
    sums[1] += weight.second * (q[i] + I * p[i]);
    found.length += q[i] * q[i] + p[i] * p[i];
  }
  for (int k = 0; k < 2; k++) found.state[k] = cabs(sums[k]);
  found.length = sqrt(found.length);
  return found;
}

// Leaves the projections unknown if the file lacks its states.
static lc_status read_start(const search *s, candidate *c) {
  int64_t member = (int64_t)c->member;
  const lc_result *const *result = s->pool.results;
  while (member >= (*result)->file.layout.members) member -= (*result++)->file.layout.members;
  const lc_file *file = &(*result)->file;
  if (c->start.known || !lc_file_has_initial_states(file)) return LC_OK;
  const size_t sites = lc_lattice_sites(&file->layout.system);
  double *arrays = calloc(2 * sites + lc_parameter_values(&file->layout.system), sizeof *arrays);
  if (!arrays) return LC_OUT_OF_MEMORY(s->error);
  lc_status status = lc_member_read_parameters(file, member, arrays + 2 * sites, s->error);
  for (int field = LC_Q; field <= LC_P && status == LC_OK; field++)
    status =
        lc_member_read_initial(file, member, 1 + field, arrays + (size_t)field * sites, s->error);
  c->start = project(&file->layout.system, arrays + 2 * sites, arrays, arrays + sites);
  free(arrays);
  return status;
}

static bool start_alike(projections a, projections b) {
  const double allowed = 1e-6 * a.length;
  return a.known && b.known && a.parameters == b.parameters &&
         fabs(a.state[0] - b.state[0]) <= allowed && fabs(a.state[1] - b.state[1]) <= allowed;
}

// An m2 that moves, and agrees to rounding, settles the matter, also for mirror images. One that is
// constant or only close could belong to another orbit, so then the states are read.
static lc_status is_repeat(const search *s, candidate *a, candidate *b, bool *repeat) {
  const double *of_a = s->m2->values + a->member * s->m2->shape[1];
  const double *of_b = s->m2->values + b->member * s->m2->shape[1];
  double lowest = INFINITY;
  double highest = 0;
  double difference = 0;
  *repeat = false;
  for (size_t t = s->last, compared = 0; t > 0 && compared < COMPARED_SAMPLES; t--) {
    if (isnan(of_a[t] - of_b[t])) continue;
    compared++;
    lowest = fmin(lowest, of_a[t]);
    highest = fmax(highest, of_a[t]);
    difference = fmax(difference, fabs(of_a[t] - of_b[t]));
    if (difference > closeness * highest) return LC_OK;
  }
  *repeat = highest - lowest > closeness * highest && difference <= rounding * highest;
  if (*repeat || isinf(lowest)) return LC_OK;
  LC_TRY(read_start(s, a));
  LC_TRY(read_start(s, b));
  *repeat = start_alike(a->start, b->start);
  return LC_OK;
}

// Binary disorder has few patterns near a packet, and independent draws may well share one.
static bool may_coincide(const lc_settings *settings) {
  LC_FOR_EACH_VARYING(one, &settings->parameters) {
    if (one->rule.kind == LC_RULE_BINARY) return true;
  }
  return !settings->initial && settings->disorder_kind == LC_BINARY && settings->disorder > 0;
}

lc_status lc_orbits_find(lc_pool pool, const lc_array *m2, size_t last, const size_t *members,
                         size_t count, size_t *orbit, lc_error *error) {
  for (size_t i = 0; i < count; i++) orbit[members[i]] = members[i];
  if (may_coincide(&pool.results[0]->settings)) return LC_OK;
  candidate *all = calloc(count + 1, sizeof *all);
  if (!all) return LC_OUT_OF_MEMORY(error);
  for (size_t i = 0; i < count; i++) {
    all[i].member = members[i];
    all[i].first_m2 = fmax(0, m2->values[members[i] * m2->shape[1] + 1]);
  }
  qsort(all, count, sizeof *all, compare_candidates);
  const search s = {pool, m2, last, error};
  lc_status status = LC_OK;
  // One candidate of each orbit that has been met moves to the front.
  for (size_t i = 0, orbits = 0; i < count && status == LC_OK; i++) {
    bool repeat = false;
    for (size_t k = orbits;
         k-- > 0 && orbits - k <= COMPARED_ORBITS && !repeat && status == LC_OK;) {
      status = is_repeat(&s, &all[k], &all[i], &repeat);
      if (repeat) orbit[all[i].member] = all[k].member;
    }
    if (!repeat) all[orbits++] = all[i];
  }
  free(all);
  return status;
}

void lc_orbits_average(const size_t *members, size_t count, const size_t *next_repeat,
                       bool geometric, lc_array *array) {
  const size_t width = array->shape[1] * (array->rank == 3 ? array->shape[2] : 1);
  for (const size_t *first = members; first < members + count; first++) {
    for (size_t k = 0; next_repeat[*first] != LC_NO_MEMBER && k < width; k++) {
      double mean = 0;
      double terms = 0;
      for (size_t m = *first; m != LC_NO_MEMBER; m = next_repeat[m]) {
        double term = geometric ? log(array->values[m * width + k]) : array->values[m * width + k];
        if (isfinite(term)) mean += (term - mean) / ++terms;
      }
      if (terms > 0) array->values[*first * width + k] = geometric ? exp(mean) : mean;
    }
  }
}
