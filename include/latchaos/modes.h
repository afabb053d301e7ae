#ifndef LATCHAOS_MODES_H
#define LATCHAOS_MODES_H

#include <stdbool.h>

#include "latchaos/config.h"

// Finds the linear normal modes of each realization, and a chain's localization length. The JSON
// has the ensemble's means; `output`, unless NULL, gets every mode. See docs/modes.md.
LC_API lc_status lc_modes(const lc_config *config, const char *output, bool force, char **json,
                          lc_error *error);
// The same, and `output` gets the eigenvectors too. That is refused if the disk has no room.
LC_API lc_status lc_modes_with_vectors(const lc_config *config, const char *output, bool force,
                                       char **json, lc_error *error);
// LC_OK if `path` is such an output, undamaged, and of a format that this release reads.
LC_API lc_status lc_modes_verify(const char *path, lc_error *error);

#endif
