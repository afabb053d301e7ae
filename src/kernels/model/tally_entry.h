// What the host and a GPU must do alike to a tally; see backends/lyapunov/tally.h.
#ifndef LC_TALLY_ENTRY_H
#define LC_TALLY_ENTRY_H

#include "kernels/model/real.h"

// An entry of a column that is to get the length 1. Numbers near the end of a double's range would
// only be slow.
LC_INLINE double lc_tally_entry(double entry, double length) {
  return fabs(entry) > 1e-250 * length ? entry / length : 0;
}

#endif
