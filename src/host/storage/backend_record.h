// Which back end computed a file, and the warning for a result that more than one has computed.
#ifndef LC_BACKEND_RECORD_H
#define LC_BACKEND_RECORD_H

#include "host/backends/backend_id.h"
#include "host/storage/members.h"
#include "host/support/lines.h"

void lc_backend_record_write(lc_h5 *h5, hid_t file, const lc_backend_id *id);
lc_status lc_backend_record_read(const lc_file *file, lc_backend_id *id, lc_error *error);

// Adds a warning if work on `now` does not give the bits of that on `before`, or if either was
// itself on several back ends. An empty `before` stands for no work.
void lc_warn_of_backends(const lc_system *system, const lc_backend_id *before,
                         const lc_backend_id *now, lc_lines *warnings);

#endif
