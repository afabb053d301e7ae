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
  return LC_OK;
}
