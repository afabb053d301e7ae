// What rounding will do to a run in single precision.
#ifndef LC_ROUNDING_H
#define LC_ROUNDING_H

#include "host/analysis/regime.h"
#include "host/simulation/plan.h"
#include "host/support/json.h"

// Fills `about` with the predictions for time.end, notes them, and warns where they matter.
void lc_rounding_describe(const lc_plan *plan, const lc_regime *regime, lc_json about,
                          lc_lines *notes, lc_lines *warnings);

#endif
