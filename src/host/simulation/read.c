// Reading a simulation's state, which does not change its course.
#include <stdio.h>
#include <string.h>

#include "host/initial/names.h"
#include "host/simulation/simulation.h"
#include "host/support/ndarray.h"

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

static lc_status read_slot(lc_simulation *s, int slot, field_list list, double *values,
                           lc_error *error) {
  lc_window whole = lc_whole_lattice(&s->plan.problem.system);
  if (list.of_parameters) {
    memcpy(values, lc_simulation_parameters(s, slot) + (size_t)list.first * lc_window_sites(whole),
           (size_t)list.count * lc_window_sites(whole) * sizeof *values);
    return LC_OK;
  }
  lc_fields fields;
  lc_track track;
  LC_TRY(lc_ensemble_read(&s->ensemble, slot, &fields, &track, NULL, error));
  for (int k = 0; k < list.count; k++, values += lc_window_sites(whole))
    lc_fields_copy(lc_fields_over(whole, 1, values),
                   lc_fields_over(fields.window, 1, lc_field(&fields, list.first + 2 * k)));
  lc_fields_free(&fields);
  lc_simulation_warn_of_doubts(s, slot, track.status, track.edge_step, track.rim_share);
  return LC_OK;
}

lc_status lc_simulation_read(lc_simulation *s, const char *name, lc_ndarray *array,
                             lc_error *error) {
  const lc_system *system = &s->plan.problem.system;
  const lc_extent *size = &s->plan.settings.size;
  *array = (lc_ndarray){0};
  LC_TRY(lc_simulation_check(s, error));
  field_list list = array_at(s, 0);
  for (int k = 1; list.name && strcmp(list.name, name) != 0; k++) list = array_at(s, k);
  if (!list.name) {
    return LC_FAIL(error, LC_BAD_INPUT, "found no array '%.40s'; this simulation has %s", name,
                   lc_simulation_arrays(s).text);
  }
  size_t shape[2 + LC_AXES] = {(size_t)s->ensemble.count, (size_t)list.count};
  int rank = list.count > 1 ? 2 : 1;
  for (int axis = 0; axis < size->count; axis++) shape[rank++] = (size_t)size->of[axis];
  lc_status status = lc_ndarray_create(rank, shape, array, error);
  const size_t each = (size_t)list.count * lc_lattice_sites(system);
  for (int slot = 0; slot < s->ensemble.count && status == LC_OK; slot++)
    status = read_slot(s, slot, list, array->values + (size_t)slot * each, error);
  if (status != LC_OK) lc_ndarray_free(array);
  return status;
}
