#include "host/analysis/pool.h"

#include <stdlib.h>

#include "host/support/error.h"

// With `initial`, the seed decides at most the deviation vector.
static bool share_a_realization(const lc_result *a, const lc_result *b) {
  if (!a->settings.initial && a->settings.seed != b->settings.seed) return false;
  const lc_layout *first = &a->file.layout;
  const lc_layout *second = &b->file.layout;
  for (int64_t i = 0, j = 0; i < first->members && j < second->members;) {
    double of_a = lc_layout_realization(first, i);
    double of_b = lc_layout_realization(second, j);
    if (of_a == of_b) return true;
    i += of_a < of_b;
    j += !(of_a < of_b);
  }
  return false;
}

static lc_status compare(const lc_result *first, const lc_result *other, lc_error *error) {
  lc_settings alike = other->settings;
  alike.seed = first->settings.seed;
  alike.realizations = first->settings.realizations;
  alike.snapshots = first->settings.snapshots;
  alike.snapshots_per_decade = first->settings.snapshots_per_decade;
  alike.snapshot_every = first->settings.snapshot_every;
  alike.snapshot_states = first->settings.snapshot_states;
  alike.snapshot_realizations = first->settings.snapshot_realizations;
  // The choice of `auto` depends on the seed.
  if (first->setup.automatic && other->setup.automatic) {
    alike.scheme = first->settings.scheme;
    alike.dt = first->settings.dt;
  }
  lc_error why = {"the files named by initial hold different states"};
  lc_status status = lc_settings_compare(&first->settings, &alike, false, &why);
  if (status == LC_OK && first->initial_checksum == other->initial_checksum) return LC_OK;
  return LC_FAIL(error, status == LC_OK ? LC_BAD_INPUT : status,
                 "%s and %s cannot be pooled, since they differ in more than the seed: %s",
                 first->path, other->path, why.message);
}

lc_status lc_pool_check(lc_pool pool, lc_error *error) {
  if (pool.count < 1) return LC_FAIL(error, LC_BAD_INPUT, "no files to analyse");
  for (int i = 1; i < pool.count; i++) {
    LC_TRY(compare(pool.results[0], pool.results[i], error));
    for (int j = 0; j < i; j++) {
      if (!share_a_realization(pool.results[i], pool.results[j])) continue;
      return LC_FAIL(error, LC_BAD_INPUT,
                     "duplicate: %s and %s hold the same realizations, which would count twice",
                     pool.results[j]->path, pool.results[i]->path);
    }
  }
  return LC_OK;
}

// Where a time lies among a run's own samples. The ends of two runs may differ by a step.
typedef struct {
  size_t before, after;
  double share;
} place;

static void find_places(const lc_array *own_time, const lc_array *time, place *places) {
  const double *at = own_time->values;
  size_t after = 0;
  for (size_t t = 0; t < time->shape[0]; t++) {
    while (after + 1 < own_time->shape[0] && at[after] < time->values[t]) after++;
    size_t before = after > 0 && at[after] > time->values[t] ? after - 1 : after;
    places[t] =
        (place){before, after,
                before == after ? 0 : (time->values[t] - at[before]) / (at[after] - at[before])};
  }
}

// One run's part of a dataset, on its way to the rows from `values` on.
typedef struct {
  const lc_result *result;
  const char *dataset;
  lc_reduction *reduce;
  size_t members, times, stored_width, width;
  const place *places;
  double *values;
} reading;

// A run may have millions of samples, of which few are wanted. So they are read in blocks of about
// this size, and a long gap ends a block.
enum { VALUES_AT_ONCE = 1 << 20, LONGEST_GAP = 512 };

static size_t end_of_block(const reading *r, size_t first) {
  const place *at = r->places;
  size_t end = first + 1;
  while (end < r->times &&
         at[end].before <= at[end - 1].after + 1 + LONGEST_GAP / r->stored_width &&
         (at[end].after - at[first].before) * r->stored_width < VALUES_AT_ONCE)
    end++;
  return end;
}

static void interpolate(const reading *r, const double *early, const double *late, double share,
                        double *values) {
  for (size_t k = 0; k < r->width; k++) {
    values[k] = r->reduce ? r->reduce(early, r->stored_width) : early[k];
    if (late != early)
      values[k] += share * ((r->reduce ? r->reduce(late, r->stored_width) : late[k]) - values[k]);
  }
}

static lc_status read_block(const reading *r, size_t first, size_t end, lc_error *error) {
  const size_t width = r->stored_width;
  const size_t start = r->places[first].before;
  const size_t samples = r->places[end - 1].after + 1 - start;
  const size_t most =
      (size_t)fmin((double)r->members, 1 + VALUES_AT_ONCE / (double)(samples * width));
  double *block = malloc((most * samples * width + 1) * sizeof *block);
  if (!block) return LC_OUT_OF_MEMORY(error);
  lc_h5 h5 = lc_h5_begin(r->result->path, false);
  for (size_t member = 0; member < r->members && !h5.failed; member += most) {
    const size_t members = r->members - member < most ? r->members - member : most;
    lc_h5_read(&h5, r->result->file.id, r->dataset, H5T_NATIVE_DOUBLE,
               (lc_slab){{member, start}, {members, samples, width}}, block);
    for (size_t i = 0; i < members * (end - first) && !h5.failed; i++) {
      const size_t m = i / (end - first);
      const size_t t = first + i % (end - first);
      const place at = r->places[t];
      interpolate(r, block + (m * samples + at.before - start) * width,
                  block + (m * samples + at.after - start) * width, at.share,
                  r->values + ((member + m) * r->times + t) * r->width);
    }
  }
  free(block);
  return lc_h5_end(&h5, error);
}

static lc_status read_shape(const lc_result *result, const char *dataset, lc_array *shape,
                            lc_error *error) {
  if (!lc_result_has(result, dataset))
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found no dataset %s", result->path, dataset);
  hsize_t stored[H5S_MAX_RANK] = {0};
  lc_h5 h5 = lc_h5_begin(result->path, false);
  *shape = (lc_array){.rank = lc_h5_shape(&h5, result->file.id, dataset, stored)};
  for (int axis = 0; axis < 3; axis++) shape->shape[axis] = axis < shape->rank ? stored[axis] : 1;
  return lc_h5_end(&h5, error);
}

// `like` is the shape in the first run. `samples` is 0 for a dataset that has none.
static lc_status check_shape(const reading *r, const lc_array *like, size_t samples,
                             lc_error *error) {
  lc_array own;
  LC_TRY(read_shape(r->result, r->dataset, &own, error));
  const lc_system *system = &r->result->file.layout.system;
  const size_t widest = (size_t)fmax(2 * (double)lc_lattice_sites(system), LC_AXES);
  const bool has_axes = samples ? own.rank > 1 && own.rank < 4 && own.shape[1] == samples
                                : own.rank == 1 || own.rank == 2;
  if (!has_axes || own.shape[0] != r->members || r->stored_width - 1 >= widest) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: the shape of %s does not fit the rest of the file",
                   r->result->path, r->dataset);
  }
  if (own.rank == like->rank && own.shape[samples ? 2 : 1] == r->stored_width) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%s: the shape of %s does not fit the other runs",
                 r->result->path, r->dataset);
}

static lc_status append(reading r, const lc_array *like, const lc_array *time, lc_array *all,
                        lc_error *error) {
  lc_array own_time = {0};
  if (time) LC_TRY(lc_result_read(r.result, "time", &own_time, error));
  place *places = calloc(r.times + 1, sizeof *places);
  if (places && time && own_time.shape[0]) find_places(&own_time, time, places);
  lc_status status = check_shape(&r, like, own_time.shape[0], error);
  lc_array_free(&own_time);
  const size_t each = r.times * r.width;
  double *grown =
      status == LC_OK
          ? realloc(all->values, ((all->shape[0] + r.members) * each + 1) * sizeof *grown)
          : NULL;
  if (grown) all->values = grown;
  if (status == LC_OK && !(grown && places)) status = LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) {
    r.places = places;
    r.values = grown + all->shape[0] * each;
    all->shape[0] += r.members;
  }
  if (status == LC_OK && !time && r.members > 0) {
    lc_h5 h5 = lc_h5_begin(r.result->path, false);
    lc_h5_read(&h5, r.result->file.id, r.dataset, H5T_NATIVE_DOUBLE,
               (lc_slab){{0}, {r.members, r.width}}, r.values);
    status = lc_h5_end(&h5, error);
  }
  for (size_t first = 0, end = 0; time && first < r.times && status == LC_OK; first = end) {
    end = end_of_block(&r, first);
    status = read_block(&r, first, end, error);
  }
  free(places);
  return status;
}

lc_status lc_pool_reduce(lc_pool pool, const char *dataset, const lc_array *time,
                         lc_reduction *reduce, lc_array *array, lc_error *error) {
  lc_array like;
  *array = (lc_array){0};
  LC_TRY(read_shape(pool.results[0], dataset, &like, error));
  reading r = {.dataset = dataset,
               .reduce = reduce,
               .times = time ? time->shape[0] : 1,
               .stored_width = like.shape[time ? 2 : 1]};
  r.width = reduce ? 1 : r.stored_width;
  *array = (lc_array){.rank = reduce ? 2 : like.rank,
                      .shape = {0, time ? r.times : r.width, time ? r.width : 1}};
  lc_status status = LC_OK;
  for (int i = 0; i < pool.count && status == LC_OK; i++) {
    r.result = pool.results[i];
    r.members = (size_t)r.result->file.layout.members;
    status = append(r, &like, time, array, error);
  }
  if (status != LC_OK) lc_array_free(array);
  return status;
}

lc_status lc_pool_read(lc_pool pool, const char *dataset, const lc_array *time, lc_array *array,
                       lc_error *error) {
  return lc_pool_reduce(pool, dataset, time, NULL, array, error);
}

bool lc_pool_has(lc_pool pool, const char *dataset) {
  bool has = true;
  for (int i = 0; i < pool.count; i++) has = has && lc_result_has(pool.results[i], dataset);
  return has;
}

lc_status lc_pool_doubts(lc_pool pool, lc_period period, lc_lines *warnings, lc_error *error) {
  for (int i = 0; i < pool.count; i++) {
    const lc_result *result = pool.results[i];
    lc_lines own;
    LC_TRY(lc_doubts_find(&result->file, &result->setup, period, &own, error));
    for (int k = 0; k < own.count; k++)
      lc_lines_add(warnings, "%s%s%s", pool.count > 1 ? result->path : "",
                   pool.count > 1 ? ": " : "", own.line[k]);
  }
  return LC_OK;
}
