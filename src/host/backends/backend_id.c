#include "host/backends/backend_id.h"

#include <stdio.h>
#include <string.h>

static const char mixed[] = "mixed";

lc_backend_id lc_backend_id_of(const char *name, const char *instruction_set) {
  lc_backend_id id = {"", ""};
  (void)snprintf(id.name, sizeof id.name, "%s", name);
  (void)snprintf(id.instruction_set, sizeof id.instruction_set, "%s", instruction_set);
  return id;
}

static const char *joined(const char *a, const char *b) {
  if (!*a || !*b) return *a ? a : b;
  return strcmp(a, b) == 0 ? a : mixed;
}

void lc_backend_id_join(lc_backend_id *id, const lc_backend_id *other) {
  *id = lc_backend_id_of(joined(id->name, other->name),
                         joined(id->instruction_set, other->instruction_set));
}

bool lc_backend_id_is_mixed(const lc_backend_id *id) {
  return strcmp(id->name, mixed) == 0 || strcmp(id->instruction_set, mixed) == 0;
}
