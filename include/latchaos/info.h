// What this build and this machine can do.
#ifndef LATCHAOS_INFO_H
#define LATCHAOS_INFO_H

#include "latchaos/run.h"

LC_API const char *lc_version(void);
// The full hash of the commit that was built, with "-dirty" after it if the sources had changes;
// or "unknown".
LC_API const char *lc_commit(void);
LC_API lc_status lc_schemes_json(char **json, lc_error *error);
LC_API lc_status lc_devices_json(char **json, lc_error *error);

// Checks every kernel variant of the chosen back end against `reference`, with a notice for each.
// With the back end "auto", it checks all that are present.
LC_API lc_status lc_selftest(const lc_run_options *options, lc_error *error);

#endif
