// How stiff a lattice of oscillators is, and may soon become. That sets its fastest frequency.
#ifndef LC_STIFFNESS_H
#define LC_STIFFNESS_H

#include "kernels/model/fields.h"

// Both are for a state over the whole lattice; see lc_model_info.
double lc_oscillators_band_width(const lc_system *system, const double *parameters,
                                 const lc_fields *state);
double lc_oscillators_stretching_rate(const lc_system *system, const double *parameters,
                                      const lc_fields *state);

#endif
