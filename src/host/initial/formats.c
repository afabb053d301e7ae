#include "host/initial/formats.h"

#include "host/support/error.h"

static lc_status load_parameter(lc_source *source, int index, lc_entry_loader *load, void *file,
                                lc_error *error) {
  const int *entry = source->picks.parameter_entry[index];
  const lc_named_parameter *about = &source->picks.parameters->of[index];
  const int axes = about->is_in[LC_BOND] ? source->system.dimensions : 1;
  const bool by_axes = entry[1] >= 0 || entry[2] >= 0;
  lc_input_array *array = &source->parameter[(ptrdiff_t)index * LC_AXES];
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (by_axes && (entry[axis] >= 0) != (axis < axes)) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "%s: found %s%s_%c; allowed is one for each of the lattice's %d axes",
                     source->path, entry[axis] < 0 ? "no " : "", about->name.text, 'x' + axis,
                     axes);
    }
    if (entry[axis] >= 0) LC_TRY(load(file, entry[axis], &array[axis], error));
  }
  array->of_vectors = array->of_bonds = entry[0] >= 0 && axes > 1 && !by_axes;
  return LC_OK;
}

lc_status lc_source_load_picked(lc_source *source, lc_entry_loader *load, void *file,
                                lc_error *error) {
  int loaded = -1;
  for (int k = 0; source->picks.parameters && k < source->picks.parameters->count; k++)
    LC_TRY(load_parameter(source, k, load, file, error));
  for (lc_pick *pick = source->picks.of + lc_first_pick(&source->picks);
       pick < source->picks.of + source->picks.arrays; pick++) {
    if (pick->entry != loaded)
      LC_TRY(load(file, pick->entry, &source->array[source->array_count++], error));
    loaded = pick->entry;
    pick->entry = source->array_count - 1;
  }
  const int *entry = source->picks.vector_entry;
  // A growing lattice makes room for the vectors even if it does not use them; see initial.c.
  bool has_both = entry[0] >= 0 && entry[1] >= 0;
  bool is_wanted = source->system.vectors > 1 || (source->system.grow && has_both);
  if (!is_wanted || (entry[0] < 0 && entry[1] < 0)) return LC_OK;
  for (int part = 0; part < 2; part++) {
    if (entry[part] < 0) {
      return LC_FAIL(error, LC_BAD_INPUT, "%s: found %s, but no %s", source->path,
                     lc_vector_names[1 - part], lc_vector_names[part]);
    }
    LC_TRY(load(file, entry[part], &source->vectors[part], error));
    source->vectors[part].of_vectors = true;
  }
  return LC_OK;
}
