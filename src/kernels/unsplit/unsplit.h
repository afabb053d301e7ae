// Solvers of the whole equations of motion and their variational equations, with no splitting. They
// are independent cross-checks of the maps, and are written for clarity more than speed.
#ifndef LC_UNSPLIT_H
#define LC_UNSPLIT_H

#include "kernels/model/fields.h"

enum { LC_HIGHEST_ORDER = 24 };

// The solvers' memory is a list of terms: of a Taylor series, or the stages of a Runge-Kutta step.
// A term is `arrays` arrays over the window: the fields, and then some for products of them.
typedef struct {
  const lc_system *system;
  lc_window window;
  size_t sites, values;  // values: those of all the fields
  size_t arrays;
  bool only_first_term;      // no Taylor series is wanted, just the rate of a state
  const double *parameters;  // over the whole lattice
  const double *epsilon;     // the first of them, over the window
  double *terms;
  double tolerance;
} lc_equations;

LC_INLINE double *lc_term(const lc_equations *equations, int index) {
  return equations->terms + (size_t)index * equations->arrays * equations->sites;
}

size_t lc_term_arrays(const lc_system *system, bool only_first_term);
// Given the Taylor terms 0 to k of the state, from `series` on, gives term k of its rate. With k =
// 0 that is the right-hand side of the equations.
void lc_rate_term(const lc_equations *equations, double *series, int k, double *rate);
// The largest magnitude in the orbit (field 0) or a deviation vector (from 1); infinite for NaN.
double lc_largest(const lc_equations *equations, const double *term, int field);

// Each tries a step of at most `*h` on the state in term 0, and returns the time it advanced. They
// may change `*h` for the next one.
double lc_dop853_step(const lc_equations *equations, double *h, bool first);
double lc_taylor_step(const lc_equations *equations, double most);

// How many arrays over the window `work` must have room for.
size_t lc_unsplit_arrays(const lc_problem *problem);
// A state that cannot be advanced becomes NaN, which the next check flags.
void lc_unsplit_advance(const lc_problem *problem, const double *parameters,
                        const lc_fields *fields, double *work, double time);

#endif
