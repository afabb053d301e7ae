#include "host/storage/backend_record.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"

void lc_backend_record_write(lc_h5 *h5, hid_t file, const lc_backend_id *id) {
  lc_h5_set_text(h5, file, "backend", id->name);
  if (*id->instruction_set) lc_h5_set_text(h5, file, "instruction_set", id->instruction_set);
}

// Files of version 0.1.0 have it only in their description of the hardware.
static const char *instruction_set_in(const char *hardware) {
  static const char *const names[] = {"avx512", "avx2", "portable"};
  for (int i = 0; hardware && i < LC_COUNT(names); i++) {
    if (strstr(hardware, names[i])) return names[i];
  }
  return "";
}

lc_status lc_backend_record_read(const lc_file *file, lc_backend_id *id, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, false);
  char *name = lc_h5_text(&h5, file->id, "backend");
  char *set = lc_h5_text(&h5, file->id, "instruction_set");
  char *hardware = lc_h5_text(&h5, file->id, "hardware");
  *id = lc_backend_id_of(name ? name : "", set ? set : instruction_set_in(hardware));
  free(name);
  free(set);
  free(hardware);
  return lc_h5_end(&h5, error);
}

void lc_warn_of_backends(const lc_system *system, const lc_backend_id *before,
                         const lc_backend_id *now, lc_lines *warnings) {
  lc_backend_id both = *before;
  lc_backend_id_join(&both, now);
  // Every back end that has the adaptive solvers runs the same code for them.
  if (system->adaptive || !lc_backend_id_is_mixed(&both)) return;
  char which[128] = "on several back ends or instruction sets";
  if (!lc_backend_id_is_mixed(before) && !lc_backend_id_is_mixed(now)) {
    (void)snprintf(which, sizeof which, "partly on %s%s%s and partly on %s%s%s", before->name,
                   *before->instruction_set ? " with " : "", before->instruction_set, now->name,
                   *now->instruction_set ? " with " : "", now->instruction_set);
  }
  lc_lines_add(warnings,
               "this result was computed %s, which round differently; its statistics are sound, "
               "but a new run will not repeat it bit for bit; the same --backend and --isa "
               "throughout avoid that",
               which);
}
