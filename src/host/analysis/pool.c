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

// The ends of two runs may differ by a step.
static void resample(const lc_array *own_time, const double *own, const lc_array *time,
                     size_t width, double *values) {
  const double *at = own_time->values;
  size_t after = 0;
  for (size_t t = 0; t < time->shape[0]; t++) {
    while (after + 1 < own_time->shape[0] && at[after] < time->values[t]) after++;
    size_t before = after > 0 && at[after] > time->values[t] ? after - 1 : after;
    double share = before == after ? 0 : (time->values[t] - at[before]) / (at[after] - at[before]);
    for (size_t k = 0; k < width; k++) {
      double early = own[before * width + k];
      values[t * width + k] =
          before == after ? early : early + share * (own[after * width + k] - early);
    }
  }
}

static lc_status append(const lc_result *result, const char *dataset, const lc_array *time,
                        lc_array *all, lc_error *error) {
  lc_array own_time = {0};
  lc_array own = {0};
  const size_t members = (size_t)result->file.layout.members;
  lc_status status = time ? lc_result_read(result, "time", &own_time, error) : LC_OK;
  if (status == LC_OK)
    status = lc_result_read_shaped(result, dataset, members, own_time.shape[0], &own, error);
  const size_t width = all->rank == 3 ? all->shape[2] : 1;
  const size_t each = (time ? time->shape[0] : 1) * width;
  if (status == LC_OK && (own.rank != all->rank || (own.rank == 3 && own.shape[2] != width)))
    status = LC_FAIL(error, LC_BAD_INPUT, "%s: the shape of %s does not fit the other runs",
                     result->path, dataset);
  double *grown = status == LC_OK
                      ? realloc(all->values, ((all->shape[0] + members) * each + 1) * sizeof *grown)
                      : NULL;
  if (grown) all->values = grown;
  if (status == LC_OK && !grown) status = LC_OUT_OF_MEMORY(error);
  for (size_t member = 0; grown && member < members; member++) {
    double *values = grown + all->shape[0]++ * each;
    if (time)
      resample(&own_time, own.values + member * own_time.shape[0] * width, time, width, values);
    if (!time) *values = own.values[member];
  }
  lc_array_free(&own_time);
  lc_array_free(&own);
  return status;
}

lc_status lc_pool_read(lc_pool pool, const char *dataset, const lc_array *time, lc_array *array,
                       lc_error *error) {
  const lc_result *first = pool.results[0];
  LC_TRY(lc_result_read_shaped(first, dataset, (size_t)first->file.layout.members,
                               time ? time->shape[0] : 0, array, error));
  lc_status status = LC_OK;
  for (int i = 1; i < pool.count && status == LC_OK; i++)
    status = append(pool.results[i], dataset, time, array, error);
  if (status != LC_OK) lc_array_free(array);
  return status;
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
