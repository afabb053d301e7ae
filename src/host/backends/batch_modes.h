// With measure.modes, a slot that has been written needs the normal modes of its parameters.
#ifndef LC_BATCH_MODES_H
#define LC_BATCH_MODES_H

#include "host/backends/batch.h"

lc_status lc_batch_give_modes(lc_batch *batch, const lc_system *system, int slot,
                              const double *parameters, lc_error *error);
// Only finds whether there are usable ones.
lc_status lc_batch_check_modes(const lc_system *system, const double *parameters, lc_error *error);

#endif
