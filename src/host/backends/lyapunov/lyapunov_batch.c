#include "host/backends/lyapunov/lyapunov_batch.h"

#include <stdlib.h>
#include <string.h>

#include "host/backends/lyapunov/tally.h"
#include "host/support/blas.h"
#include "host/support/error.h"
#include "host/support/threads.h"
#include "kernels/model/models.h"

typedef struct {
  double *parameters;  // its allocation also holds the next two
  double *tally, *spectrum;
  int status;
  int64_t step, start;
} member;

typedef struct {
  lc_batch base;
  lc_problem problem;
  lc_copies copies;
  int threads;
  member *member;
  lc_sample *samples;    // of the inner slots
  int *due;              // the members that have something to do
  lc_factorized *found;  // for each of those, by the inner batch
} lyapunov_batch;

static size_t tally_bytes(const lyapunov_batch *b) {
  return lc_tally_length(b->problem.system.vectors) * sizeof(double);
}

static lc_tally tally_of(const lyapunov_batch *b, double *numbers) {
  return lc_tally_over(numbers, b->problem.system.vectors);
}

// An inner batch that factorizes has the tally's newest lists, and a member only its pace.
static lc_status copy_tally(const lyapunov_batch *b, int slot, bool into_batch, lc_error *error) {
  const lc_factorizer *inner = b->copies.batch->ops->factorizer;
  if (!inner) return LC_OK;
  return inner->copy_tally(b->copies.batch, slot, tally_of(b, b->member[slot].tally).log_growth,
                           into_batch, error);
}

static double stretching_rate(const lyapunov_batch *b, int slot, const lc_fields *orbit) {
  const lc_system *system = &b->problem.system;
  return lc_models[system->model].stretching_rate(system, b->member[slot].parameters, orbit);
}

// Creates the fields, which the caller frees whatever the status.
static lc_status gather(const lyapunov_batch *b, int slot, bool synchronized, lc_fields *all,
                        lc_track *track, lc_error *error) {
  LC_TRY(lc_copies_gather(&b->copies, slot, synchronized, all, track, error));
  LC_TRY(copy_tally(b, slot, false, error));
  memcpy(all->tally, b->member[slot].tally, tally_bytes(b));
  return LC_OK;
}

static lc_status scatter(const lyapunov_batch *b, int slot, const lc_fields *all,
                         const lc_track *track, lc_error *error) {
  b->member[slot].status = track->status;
  LC_TRY(copy_tally(b, slot, true, error));
  return lc_copies_scatter(&b->copies, slot, b->member[slot].parameters, all, track, error);
}

// Stops every copy of a realization.
static lc_status flag(const lyapunov_batch *b, int slot, int status, lc_error *error) {
  lc_fields all;
  lc_track track;
  lc_status done = gather(b, slot, false, &all, &track, error);
  track.status = status;
  if (done == LC_OK) done = scatter(b, slot, &all, &track, error);
  lc_fields_free(&all);
  return done;
}

// One factorization of a realization's vectors, by LAPACK.
typedef struct {
  double *r;
  double loss;
  lc_fields fields;
  lc_track track;
} factorization;

static lc_status factorize_fields(const lyapunov_batch *b, lc_wanted_q wanted, factorization *f,
                                  lc_error *error) {
  const int k = b->problem.system.vectors;
  f->loss = INFINITY;
  if (!lc_state_is_usable(f->track.status)) return LC_OK;
  if (!lc_factorize(lc_field(&f->fields, LC_DQ), 2 * f->fields.sites, k, wanted, f->r))
    return LC_OUT_OF_MEMORY(error);
  f->loss = lc_tally_loss(f->r, k);
  return LC_OK;
}

static lc_status factorize(const lyapunov_batch *b, int slot, bool measured, factorization *f,
                           lc_error *error) {
  LC_TRY(gather(b, slot, measured, &f->fields, &f->track, error));
  return factorize_fields(b, measured ? LC_NO_Q : LC_ROUGH_Q, f, error);
}

static lc_status renew(const lyapunov_batch *b, int slot, factorization *f, lc_error *error) {
  member *m = &b->member[slot];
  LC_TRY(factorize(b, slot, false, f, error));
  if (f->track.status != LC_SOUND) return flag(b, slot, f->track.status, error);
  if (f->loss > LC_MOST_LOSS) return flag(b, slot, LC_VECTORS_LOST, error);
  lc_tally_add(tally_of(b, m->tally), f->r);
  lc_tally_pace(tally_of(b, m->tally), &b->problem, stretching_rate(b, slot, &f->fields), m->step,
                f->loss);
  return scatter(b, slot, &f->fields, &f->track, error);
}

// On a copy of the tally, so that a sample changes nothing.
static lc_status find_spectrum(const lyapunov_batch *b, int slot, factorization *f,
                               lc_error *error) {
  member *m = &b->member[slot];
  const bool has_moved = m->step > m->start;
  if (has_moved) LC_TRY(factorize(b, slot, true, f, error));
  if (has_moved && f->loss > LC_MOST_LOSS)
    return flag(b, slot, f->track.status != LC_SOUND ? f->track.status : LC_VECTORS_LOST, error);
  // NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): a tally is never empty.
  double *numbers = malloc(tally_bytes(b));
  if (!numbers) return LC_OUT_OF_MEMORY(error);
  lc_tally tally = tally_of(b, memcpy(numbers, m->tally, tally_bytes(b)));
  if (has_moved) lc_tally_add(tally, f->r);
  lc_tally_spectrum(tally, (double)m->step * b->problem.system.dt, m->spectrum);
  free(numbers);
  return LC_OK;
}

// What `read` gives out of a state that is synchronized.
static lc_status finish_reading(const lyapunov_batch *b, int slot, factorization *f,
                                lc_error *error) {
  (void)slot;
  LC_TRY(factorize_fields(b, LC_ORTHONORMAL_Q, f, error));
  if (isfinite(f->loss)) lc_tally_add(tally_of(b, f->fields.tally), f->r);
  return LC_OK;
}

// Some work that calls BLAS, for each of the first members of `due`.
typedef struct {
  const lyapunov_batch *batch;
  lc_status (*work)(const lyapunov_batch *b, int slot, factorization *f, lc_error *error);
  factorization *given;  // if the caller has the fields
  pthread_mutex_t mutex;
  lc_status status;
  lc_error *error;
} joint_work;

static bool do_work(void *context, int index) {
  joint_work *all = context;
  const size_t k = (size_t)all->batch->problem.system.vectors;
  factorization own = {0};
  factorization *f = all->given ? all->given : &own;
  lc_error why;
  f->r = malloc(k * k * sizeof *f->r);
  lc_status status =
      f->r ? all->work(all->batch, all->batch->due[index], f, &why) : LC_OUT_OF_MEMORY(&why);
  free(f->r);
  lc_fields_free(&own.fields);
  if (status == LC_OK) return true;
  (void)pthread_mutex_lock(&all->mutex);
  all->status = LC_FAIL(all->error, status, "%s", why.message);
  (void)pthread_mutex_unlock(&all->mutex);
  return false;
}

static lc_status for_those_due(joint_work all, int count) {
  if (count == 0) return LC_OK;
  return lc_parallel_blas(count, all.batch->threads, do_work, &all) ? LC_OK : all.status;
}

static lc_status accept(const lyapunov_batch *b, int slot, bool measured,
                        const lc_factorized *found, lc_error *error) {
  const member *m = &b->member[slot];
  const int k = b->problem.system.vectors;
  if (found->loss > LC_MOST_LOSS) return flag(b, slot, LC_VECTORS_LOST, error);
  if (measured) {
    const lc_tally sample = {.vectors = k, .log_growth = found->logs, .log_sine = found->logs + k};
    lc_tally_spectrum(sample, (double)m->step * b->problem.system.dt, m->spectrum);
  } else {
    lc_tally_pace(tally_of(b, m->tally), &b->problem, found->stretching_rate, m->step, found->loss);
  }
  return LC_OK;
}

// All at once where the vectors are, if the inner batch can. LAPACK takes those that it leaves.
static lc_status factorize_those_due(const lyapunov_batch *b, int count, bool measured,
                                     lc_error *error) {
  const lc_factorizer *inner = b->copies.batch->ops->factorizer;
  int left = count;
  // The sound members are all at one step, and have one start.
  if (inner && count > 0 && b->member[b->due[0]].step > b->member[b->due[0]].start) {
    LC_TRY(inner->factorize(b->copies.batch, b->due, count, measured, b->found, error));
    left = 0;
    for (int i = 0; i < count; i++) {
      if (b->found[i].done) LC_TRY(accept(b, b->due[i], measured, &b->found[i], error));
      if (!b->found[i].done) b->due[left++] = b->due[i];
    }
  }
  return for_those_due((joint_work){b, measured ? find_spectrum : renew, NULL,
                                    PTHREAD_MUTEX_INITIALIZER, LC_OK, error},
                       left);
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *parameters,
                      lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  return b->copies.batch->ops->draw(b->copies.batch, slot * b->copies.count, disorder, parameters,
                                    error);
}

static lc_status write_slot(lc_batch *base, int slot, const double *parameters,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  const int k = b->problem.system.vectors;
  const size_t values = lc_parameter_values(&b->problem.system);
  member *m = &b->member[slot];
  if (!m->parameters)
    m->parameters = calloc(values + lc_tally_length(k) + 2 * (size_t)k, sizeof(double));
  if (!m->parameters) return LC_OUT_OF_MEMORY(error);
  m->tally = m->parameters + values;
  m->spectrum = m->tally + lc_tally_length(k);
  m->step = track->step;
  m->start = track->start;
  memcpy(m->parameters, parameters, values * sizeof *parameters);
  memcpy(m->tally, fields->tally, tally_bytes(b));
  lc_tally_begin(tally_of(b, m->tally), &b->problem, stretching_rate(b, slot, fields), track->step,
                 track->step == track->start);
  return scatter(b, slot, fields, track, error);
}

static lc_status read_slot(lc_batch *base, int slot, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  factorization f = {0};
  lc_status status = gather(b, slot, synchronized, &f.fields, &f.track, error);
  b->due[0] = slot;
  if (status == LC_OK && synchronized && f.track.step > f.track.start)
    status = for_those_due(
        (joint_work){b, finish_reading, &f, PTHREAD_MUTEX_INITIALIZER, LC_OK, error}, 1);
  if (status != LC_OK) lc_fields_free(&f.fields);
  *fields = f.fields;
  *track = f.track;
  return status;
}

static int64_t next_factorization(const lyapunov_batch *b, int slot) {
  const member *m = &b->member[slot];
  return m->status == LC_SOUND ? lc_tally_next_step(tally_of(b, m->tally)) : INT64_MAX;
}

static lc_status advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  for (int64_t stop = to; from < to; from = stop, stop = to) {
    for (int slot = 0; slot < used; slot++)
      stop = next_factorization(b, slot) < stop ? next_factorization(b, slot) : stop;
    LC_TRY(
        b->copies.batch->ops->advance(b->copies.batch, used * b->copies.count, from, stop, error));
    int count = 0;
    for (int slot = 0; slot < used; slot++) {
      if (b->member[slot].status == LC_SOUND) b->member[slot].step = stop;
      if (next_factorization(b, slot) == stop) b->due[count++] = slot;
    }
    LC_TRY(factorize_those_due(b, count, false, error));
  }
  return LC_OK;
}

static lc_status change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error) {
  const lc_copies *copies = &((lyapunov_batch *)base)->copies;
  return copies->batch->ops->change_maps(copies->batch, used * copies->count, maps, error);
}

static lc_sample *sample_of(const lyapunov_batch *b, int slot, int copy) {
  return b->samples + (ptrdiff_t)slot * b->copies.count + copy;
}

// A vector that overflows stops only its own copy, so all of them are asked.
static int status_of_copies(const lyapunov_batch *b, int slot) {
  int status = LC_SOUND;
  for (int copy = 0; copy < b->copies.count && status == LC_SOUND; copy++)
    status = sample_of(b, slot, copy)->status;
  return status;
}

static lc_status measure(lc_batch *base, int used, lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  LC_TRY(b->copies.batch->ops->measure(b->copies.batch, used * b->copies.count, error));
  LC_TRY(b->copies.batch->ops->collect(b->copies.batch, used * b->copies.count, b->samples, error));
  int count = 0;
  for (int slot = 0; slot < used; slot++) {
    member *m = &b->member[slot];
    for (int i = 0; i < 2 * b->problem.system.vectors; i++) m->spectrum[i] = NAN;
    int status = status_of_copies(b, slot);
    if (status == LC_SOUND) b->due[count++] = slot;
    if (status != m->status) LC_TRY(flag(b, slot, status, error));
  }
  LC_TRY(factorize_those_due(b, count, true, error));
  for (int slot = 0; slot < used; slot++) {
    sample_of(b, slot, 0)->ftmle = b->member[slot].spectrum[0];
    sample_of(b, slot, 0)->status = b->member[slot].status;
  }
  return LC_OK;
}

static lc_status collect(lc_batch *base, int used, lc_sample *samples, lc_error *error) {
  (void)error;
  for (int slot = 0; slot < used; slot++)
    samples[slot] = *sample_of((lyapunov_batch *)base, slot, 0);
  return LC_OK;
}

static lc_status get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error) {
  const lyapunov_batch *b = (lyapunov_batch *)base;
  if (record != LC_SPECTRUM)
    return b->copies.batch->ops->get(b->copies.batch, slot * b->copies.count, record, values,
                                     error);
  memcpy(values, b->member[slot].spectrum,
         lc_record_length(&b->problem.system, record) * sizeof *values);
  return LC_OK;
}

static lc_status put(lc_batch *base, int slot, lc_record record, const double *values,
                     lc_error *error) {
  const lc_copies *copies = &((lyapunov_batch *)base)->copies;
  return copies->batch->ops->put(copies->batch, slot * copies->count, record, values, error);
}

static void destroy(lc_batch *base) {
  lyapunov_batch *b = (lyapunov_batch *)base;
  for (int slot = 0; b->member && slot < base->slots; slot++) free(b->member[slot].parameters);
  lc_batch_destroy(b->copies.batch);
  free(b->member);
  free(b->samples);
  free(b->due);
  free(b->found);
  free(b);
}

lc_status lc_lyapunov_batch_create(const lc_problem *problem, int most_vectors, lc_batch *inner,
                                   int threads, lc_batch **batch, lc_error *error) {
  static const lc_batch_ops ops = {draw,    write_slot, read_slot, advance, change_maps, measure,
                                   collect, destroy,    get,       put,     NULL};
  lyapunov_batch *b = malloc(sizeof *b);
  if (!b) {
    lc_batch_destroy(inner);
    return LC_OUT_OF_MEMORY(error);
  }
  *b = (lyapunov_batch){.base = *inner, .problem = *problem, .threads = threads};
  b->copies = (lc_copies){.batch = inner, .whole = problem->system};
  b->copies.of_one = lc_problem_of_copy(problem, most_vectors, &b->copies.count).system;
  b->base.ops = &ops;
  b->base.reading_threads = 1;
  b->base.slots = inner->slots / b->copies.count;
  b->member = calloc((size_t)b->base.slots, sizeof *b->member);
  b->samples = calloc((size_t)inner->slots, sizeof *b->samples);
  b->due = calloc((size_t)b->base.slots, sizeof *b->due);
  b->found = calloc((size_t)b->base.slots, sizeof *b->found);
  if (!b->member || !b->samples || !b->due || !b->found) {
    destroy(&b->base);
    return LC_OUT_OF_MEMORY(error);
  }
  *batch = &b->base;
  return LC_OK;
}

const lc_copies *lc_lyapunov_batch_copies(const lc_batch *batch) {
  return &((const lyapunov_batch *)batch)->copies;
}

double lc_lyapunov_batch_bytes(const lc_system *system, int slots, int threads) {
  double sites = (double)lc_lattice_sites(system);
  double tally = (double)lc_tally_length(system->vectors);
  double fields = sites * (2 + 2.0 * system->vectors) + tally;
  int busy = threads < slots ? threads : slots;
  // Each busy thread has the fields twice, an R and a tally; and the run loop has fields of its
  // own.
  return sizeof(double) * (slots * ((double)lc_parameter_values(system) + tally) +
                           busy * 2 * (fields + tally) + fields);
}
