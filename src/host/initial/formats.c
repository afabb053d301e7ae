#include "host/initial/formats.h"

#include "host/support/error.h"

lc_status lc_source_load_picked(lc_source *source, lc_entry_loader *load, void *file,
                                lc_error *error) {
  int loaded = -1;
  for (lc_pick *pick = source->picks.of; pick < source->picks.of + source->picks.arrays; pick++) {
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
