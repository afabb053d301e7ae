// What `check` knows of the temperature of a filled lattice.
#ifndef LC_TEMPERATURE_H
#define LC_TEMPERATURE_H

#include "host/tools/forecast.h"

// Adds "temperature" to the report, and a note to the forecast. A packet has neither.
lc_status lc_temperature_describe(const lc_plan *plan, lc_forecast *forecast, lc_json report,
                                  lc_error *error);

#endif
