// The reasons to doubt a result. They are worked out from what a file holds, so `run`, `merge` and
// `analyze` give the same warnings, for files of any release.
#ifndef LC_DOUBTS_H
#define LC_DOUBTS_H

#include "host/storage/members.h"
#include "host/support/lines.h"

// What is known about how a run was set up, and cannot be seen in its settings or data.
typedef struct {
  bool automatic;  // `auto` chose the scheme or the step, so the tolerance was a promise
  lc_lines warnings;
} lc_setup;

// The times that the result is used for. For a whole run, `to` is infinite.
typedef struct {
  double from, to;
} lc_period;

lc_status lc_doubts_find(const lc_file *file, const lc_setup *setup, lc_period period,
                         lc_lines *warnings, lc_error *error);

// Adds a warning, and gives true, if these scaled energy errors of some realizations are far above
// the tolerance that `auto` was to meet. Sorts them. `of_norm` is a typical error of the norm, or
// 0.
bool lc_warn_of_errors(const lc_settings *settings, double *errors, size_t count, double of_norm,
                       lc_lines *warnings);

void lc_setup_write(lc_h5 *h5, hid_t file, const lc_setup *setup);
void lc_setup_read(lc_h5 *h5, hid_t file, lc_setup *setup);
// Adds the warnings for what the version that wrote a file is now known to have got wrong.
void lc_setup_recall_faults(lc_setup *setup, const lc_settings *settings, const char *version);
// For a run that goes on from another, or is merged with it.
void lc_setup_join(lc_setup *setup, const lc_setup *other);
// As an attribute of the root, unless there are none.
void lc_warnings_write(lc_h5 *h5, hid_t file, const char *name, const lc_lines *warnings);

#endif
