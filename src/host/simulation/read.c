// Reading a simulation's arrays, which does not change its course.
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/names.h"
#include "host/simulation/simulation.h"
#include "host/support/ndarray.h"
#include "host/support/threads.h"

// An array that can be read: every second field from `first` on, or some arrays of parameters.
typedef struct {
  const char *name;  // NULL after the last
  bool of_parameters;
  int first, count;
} field_list;

static field_list array_at(const lc_simulation *s, int index) {
  const lc_system *system = &s->plan.problem.system;
  LC_FOR_EACH_VARYING(one, &s->plan.settings.parameters) {
    if (index-- == 0) return (field_list){one->name.text, true, one->array, one->arrays};
  }
  for (int k = 0; k < LC_NAMED_FIELDS && k < lc_field_count(system); k++) {
    if (index-- == 0) return (field_list){lc_state_names[1 + k], false, k, 1};
  }
  if (index < 0 || index > 1 || system->vectors < 2) return (field_list){0};
  return (field_list){lc_vector_names[index], false, LC_DQ + index, system->vectors};
}

const char *lc_simulation_array(const lc_simulation *s, int index) {
  return array_at(s, index).name;
}

lc_array_names lc_simulation_arrays(const lc_simulation *s) {
  lc_array_names names = {""};
  for (int k = 0; array_at(s, k).name; k++) {
    const size_t used = strlen(names.text);
    (void)snprintf(names.text + used, sizeof names.text - used, "%s%s",
                   k == 0                    ? ""
                   : array_at(s, k + 1).name ? ", "
                                             : " and ",
                   array_at(s, k).name);
  }
  return names;
}

static lc_status provide(const lc_simulation *s, field_list list, lc_ndarray *array,
                         lc_error *error) {
  const lc_extent *size = &s->plan.settings.size;
  size_t shape[2 + LC_AXES] = {(size_t)s->ensemble.count, (size_t)list.count};
  int rank = list.count > 1 ? 2 : 1;
  for (int axis = 0; axis < size->count; axis++) shape[rank++] = (size_t)size->of[axis];
  return lc_ndarray_provide(list.name, rank, shape, array, error);
}

static void copy_out(const lc_simulation *s, int slot, const lc_fields *fields, field_list list,
                     const lc_ndarray *array) {
  const lc_window whole = lc_whole_lattice(&s->plan.problem.system);
  const size_t sites = lc_window_sites(whole);
  const size_t each = (size_t)list.count * sites;
  double *values = array->values + (size_t)slot * each;
  if (list.of_parameters) {
    memcpy(values, lc_simulation_parameters(s, slot) + (size_t)list.first * sites,
           each * sizeof *values);
    return;
  }
  if (fields->sites < sites) memset(values, 0, each * sizeof *values);
  for (int k = 0; k < list.count; k++, values += sites)
    lc_fields_copy(lc_fields_over(whole, 1, values),
                   lc_fields_over(fields->window, 1, lc_field(fields, list.first + 2 * k)));
}

// A reading of `count` arrays, from the index `first` on.
typedef struct {
  const lc_simulation *s;
  int first, count;
  const lc_ndarray *arrays;
  lc_track *tracks;   // NULL if only parameters are read
  atomic_int status;  // of the first failure, which alone writes the error
  lc_error *error;
} read_job;

// A realization is synchronized once for all the arrays.
static bool read_slot(void *context, int slot) {
  read_job *job = context;
  lc_fields fields = {0};
  lc_error why;
  const lc_status status = job->tracks ? lc_ensemble_read(&job->s->ensemble, slot, &fields,
                                                          &job->tracks[slot], NULL, &why)
                                       : LC_OK;
  if (status != LC_OK) {
    if (atomic_compare_exchange_strong(&job->status, &(int){LC_OK}, (int)status))
      lc_error_set(job->error, "%s", why.message);
    return false;
  }
  for (int k = 0; k < job->count; k++)
    copy_out(job->s, slot, &fields, array_at(job->s, job->first + k), &job->arrays[k]);
  lc_fields_free(&fields);
  return true;
}

static lc_status read_arrays(lc_simulation *s, int first, int count, lc_ndarray *arrays,
                             lc_error *error) {
  const int slots = s->ensemble.count;
  bool any_moves = false;
  for (int k = 0; k < count; k++) {
    const field_list list = array_at(s, first + k);
    LC_TRY(provide(s, list, &arrays[k], error));
    any_moves = any_moves || !list.of_parameters;
  }
  read_job job = {s, first, count, arrays, NULL, LC_OK, error};
  if (any_moves && !(job.tracks = calloc((size_t)slots, sizeof *job.tracks)))
    return LC_OUT_OF_MEMORY(error);
  const bool done = lc_parallel_for_size(slots, any_moves ? s->ensemble.batch->reading_threads : 1,
                                         read_slot, &job, any_moves ? slots : 0, &s->read_seconds);
  for (int slot = 0; done && any_moves && slot < slots; slot++) {
    const lc_track *track = &job.tracks[slot];
    lc_simulation_warn_of_doubts(s, slot, track->status, track->edge_step, track->rim_share);
  }
  free(job.tracks);
  return (lc_status)job.status;
}

lc_status lc_simulation_read(lc_simulation *s, const char *name, lc_ndarray *array,
                             lc_error *error) {
  *array = (lc_ndarray){0};
  LC_TRY(lc_simulation_check(s, error));
  for (int k = 0; array_at(s, k).name; k++) {
    if (strcmp(array_at(s, k).name, name) != 0) continue;
    const lc_status status = read_arrays(s, k, 1, array, error);
    if (status != LC_OK) lc_ndarray_free(array);
    return status;
  }
  return LC_FAIL(error, LC_BAD_INPUT, "found no array '%.40s'; this simulation has %s", name,
                 lc_simulation_arrays(s).text);
}

static lc_status check_count(const lc_simulation *s,
                             const char *(*name_at)(const lc_simulation *, int),
                             const lc_ndarray *arrays, int count, lc_error *error) {
  LC_TRY(lc_simulation_check(s, error));
  int names = 0;
  while (name_at(s, names)) names++;
  if (arrays && count == names) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "found %d arrays; allowed is one for each of the %d names",
                 arrays ? count : 0, names);
}

lc_status lc_simulation_read_all(lc_simulation *s, lc_ndarray *arrays, int count, lc_error *error) {
  LC_TRY(check_count(s, lc_simulation_array, arrays, count, error));
  return read_arrays(s, 0, count, arrays, error);
}

lc_status lc_simulation_measure_all(lc_simulation *s, lc_ndarray *arrays, int count,
                                    lc_error *error) {
  LC_TRY(check_count(s, lc_simulation_observable, arrays, count, error));
  for (int k = 0; k < count; k++) {
    const char *name = lc_simulation_observable(s, k);
    lc_ndarray found;
    LC_TRY(lc_simulation_measure(s, name, &found, error));
    const lc_status status = lc_ndarray_provide(name, found.rank, found.shape, &arrays[k], error);
    if (status == LC_OK)
      memcpy(arrays[k].values, found.values, lc_ndarray_count(&found) * sizeof *found.values);
    lc_ndarray_free(&found);
    LC_TRY(status);
  }
  return LC_OK;
}
