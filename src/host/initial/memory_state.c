// A state in arrays that a program has handed over.
#include "host/initial/formats.h"
#include "host/support/error.h"

enum { MOST_ENTRIES = LC_QUANTITIES + LC_AXES * LC_MOST_VARYING };

typedef struct {
  const char *path;
  const lc_named_array *arrays;
  int count;
  const lc_named_array *entry[MOST_ENTRIES];  // those that are not coordinates
} handed_over;

static lc_status load_entry(void *context, int entry, lc_input_array *array, lc_error *error) {
  const handed_over *given = context;
  lc_error why;
  lc_status status =
      lc_input_array_over(given->entry[entry], given->arrays, given->count, array, &why);
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(error, status, "%s: %s: %s", given->path, array->name, why.message);
}

lc_status lc_memory_open(const lc_named_array *arrays, int count, lc_source *source,
                         lc_error *error) {
  const char *names[MOST_ENTRIES];
  handed_over given = {source->path, arrays, count, {0}};
  int entries = 0;
  for (int k = 0; k < count; k++) {
    if (lc_named_array_is_coordinate(&arrays[k])) continue;
    // Unlike a file, a program has no reason to hand over arrays that are not used.
    const lc_parameter_set *set = source->picks.parameters;
    const lc_quantity holds = lc_quantity_named(arrays[k].name);
    int axis = 0;
    const bool is_used = holds > (set ? LC_HOLDS_EPSILON : LC_HOLDS_NOTHING_KNOWN) ||
                         lc_parameter_named(set, arrays[k].name, &axis) >= 0;
    if (entries == MOST_ENTRIES || !is_used) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "initial: found %s; allowed are %s, vectors_q and vectors_p, once each",
                     arrays[k].name,
                     set ? "mass, the parameters in the formulas, q, p, dq, dp"
                         : "epsilon, q, p, dq, dp, psi, dpsi");
    }
    given.entry[entries] = &arrays[k];
    names[entries++] = arrays[k].name;
  }
  lc_error why;
  if (lc_pick_state(names, entries, "array", &source->picks, &why) != LC_OK)
    return LC_FAIL(error, LC_BAD_INPUT, "%s: %s", source->path, why.message);
  return lc_source_load_picked(source, load_entry, &given, error);
}
