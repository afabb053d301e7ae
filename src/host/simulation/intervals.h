// The step must divide every interval that the settings give, so that even samples are even.
#ifndef LC_INTERVALS_H
#define LC_INTERVALS_H

#include "host/config/settings.h"

typedef struct {
  double numerator, denominator;
} lc_fraction;

// The fraction of small whole numbers that a double stands for, such as 10/39 or 23/200; or else
// the double itself over 1.
lc_fraction lc_fraction_of(double value);

// `auto` takes a step that divides this. It divides each interval, and 10 where it can.
lc_fraction lc_step_unit(const lc_settings *settings);
// Refuses intervals that no step divides, and a given step that does not divide them.
lc_status lc_intervals_check(const lc_config *config, const lc_settings *settings, lc_error *error);

#endif
