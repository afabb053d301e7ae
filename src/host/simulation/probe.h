// A short trial run of the first few realizations, cropped to the packet's surroundings. It depends
// on the physics and the seed alone: not on the back end, the ensemble's size or the end time.
#ifndef LC_PROBE_H
#define LC_PROBE_H

#include "host/initial/initial.h"
#include "host/schemes/schemes.h"

enum { LC_PROBE_REALIZATIONS = 24 };

typedef struct {
  lc_system system;
  int count;
  double *parameters[LC_PROBE_REALIZATIONS];
  lc_fields fields[LC_PROBE_REALIZATIONS];
  double band_width;  // of the frequencies at t = 0, nonlinear shift included
} lc_probe;

// Free the probe whatever the status.
lc_status lc_probe_create(const lc_recipe *recipe, lc_probe *probe, lc_error *error);
void lc_probe_free(lc_probe *probe);

// The median over realizations of the largest scaled energy error up to `time`.
lc_status lc_probe_error(const lc_probe *probe, const lc_scheme *scheme, double dt, double time,
                         double *energy_error, lc_error *error);

// Whether the state fills the lattice, and so will not thin out.
bool lc_probe_is_filled(const lc_probe *probe);
// The largest band width that any realization shows up to `time`.
lc_status lc_probe_widest_band(const lc_probe *probe, const lc_scheme *scheme, double dt,
                               double time, double *widest, lc_error *error);

#endif
