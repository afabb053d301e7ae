// The linear lattice, whose eigenvectors are the normal modes. For oscillators it is the Hessian at
// q = 0, weighted by the masses. For the other models it is diag(potential) - K; see models.h.
#ifndef LC_HESSIAN_H
#define LC_HESSIAN_H

#include "kernels/model/models.h"
#include "latchaos/status.h"

// The curvatures at one site. The bonds are in the order of lc_neighbourhood.
typedef struct {
  double inverse_mass, onsite, bond[2 * LC_AXES];
  double diagonal;  // their sum
  double force;     // at q = 0
} lc_site_springs;

typedef struct {
  bool is_uniform;
  bool has_onsite;        // some site has a spring of its own
  bool is_surely_stable;  // as the signs of the curvatures show
  // Of a uniform lattice, divided by its mass.
  double onsite, bond[LC_AXES];
} lc_hessian;

lc_site_springs lc_springs_at(const lc_system *system, const double *parameters, lc_position site);
// Refuses a lattice that does not rest at q = 0, or whose curvature there is not finite.
lc_status lc_hessian_survey(const lc_system *system, const double *parameters, lc_hessian *hessian,
                            lc_error *error);
// It is NaN where a real model is unstable.
double lc_frequency_of(const lc_system *system, double eigenvalue);

#endif
