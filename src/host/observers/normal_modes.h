// The normal modes of one realization, from 0 in the order of rising frequency; see docs/modes.md.
// No message here names a key.
#ifndef LC_NORMAL_MODES_H
#define LC_NORMAL_MODES_H

#include "host/observers/waves.h"
#include "kernels/model/fields.h"
#include "latchaos/status.h"

// The sites first <= index < end, outside which an eigenvector is below rounding.
typedef struct {
  size_t mode, first, end;
} lc_mode_reach;

typedef struct {
  size_t count;
  double *frequency;
  double *center;  // LC_AXES for each mode; those of a uniform lattice all have its middle
  double *m2, *participation;
  double *root_mass;  // for each site
  double period;      // of rotors that only their bonds hold; else 0
  bool is_uniform;
  // A uniform lattice's mode is the product of one wave for each axis. Those are given as a site
  // is, by its index in the lattice.
  lc_waves waves[LC_AXES];
  size_t *waves_of_mode, *mode_of_waves;
  // Any other lattice has its eigenvectors, and their reaches in their order along the lattice.
  double *vectors;
  lc_mode_reach *reach;
} lc_normal_modes;

#ifdef __cplusplus
extern "C" {
#endif

// There are lc_mode_count of them. Free them whatever the status.
lc_status lc_normal_modes_find(const lc_system *system, const double *parameters,
                               lc_normal_modes *modes, lc_error *error);
// The same, but the modes in which a real model is unstable get the frequency NaN.
lc_status lc_normal_modes_find_any(const lc_system *system, const double *parameters,
                                   lc_normal_modes *modes, lc_error *error);
void lc_normal_modes_free(lc_normal_modes *modes);
// Refuses a lattice that has no modes, without finding them unless its stability is in doubt.
lc_status lc_normal_modes_check(const lc_system *system, const double *parameters, lc_error *error);

// Sets the members of system->observing that follow from its `modes`.
void lc_size_mode_basis(lc_system *system, bool is_always_uniform);
// Fills the record LC_MODE_BASIS.
void lc_normal_modes_basis(const lc_normal_modes *modes, const lc_system *system, double *basis);

// The waves of a uniform lattice's mode.
lc_position lc_waves_of(const lc_normal_modes *modes, size_t mode);
// A component of the unit eigenvector, in sqrt(m) q. Only a travelling wave's is complex.
lc_complex lc_mode_at(const lc_normal_modes *modes, const lc_system *system, size_t mode,
                      lc_position site);
// The mode that is largest on the middle site; the lowest of those that tie.
size_t lc_center_mode(const lc_normal_modes *modes, const lc_system *system);
// The -k of a travelling wave; or -1 for a standing one, as a ring's k = 0 and k = pi are too.
ptrdiff_t lc_opposite_mode(const lc_normal_modes *modes, size_t mode);
// Adds so much harmonic energy, or norm, to q and p. The phase is in radians. At 0, a standing mode
// has p = 0 and Q > 0, and a travelling wave has a crest on the first site.
void lc_add_mode(const lc_normal_modes *modes, const lc_system *system, size_t mode, double energy,
                 double phase, lc_fields *whole);

#ifdef __cplusplus
}
#endif

#endif
