#ifndef LATCHAOS_MODES_H
#define LATCHAOS_MODES_H

#include <stdbool.h>

#include "latchaos/config.h"

// Finds the linear normal modes of each realization, and a chain's localization length. The JSON
// has the ensemble's means; `output`, unless NULL, gets every mode. See docs/modes.md.
LC_API lc_status lc_modes(const lc_config *config, const char *output, bool force, char **json,
                          lc_error *error);

#endif
