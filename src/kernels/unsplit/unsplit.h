// Solvers of the whole equations of motion and their variational equations, with no splitting. They
// are independent cross-checks of the maps, and are written for clarity more than speed.
#ifndef LC_UNSPLIT_H
#define LC_UNSPLIT_H

#include "kernels/reference/plain.h"

enum {
  LC_HIGHEST_ORDER = 24,
  LC_TERM_ARRAYS = LC_FIELDS + 2,
  LC_UNSPLIT_ARRAYS = (LC_HIGHEST_ORDER + 1) * LC_TERM_ARRAYS + 1
};

// A term is LC_TERM_ARRAYS arrays over the window: the fields, then two for products of them.
typedef struct {
  const lc_system *system;
  lc_window window;
  size_t sites, values;  // values: those of the fields in use
  const double *epsilon;
  double *terms;
  double tolerance;
} lc_equations;

LC_INLINE double *lc_term(const lc_equations *equations, int index) {
  return equations->terms + (size_t)index * LC_TERM_ARRAYS * equations->sites;
}

// Given the Taylor terms 0 to k of the state, from `series` on, gives term k of its rate. With k =
// 0 that is the right-hand side of the equations.
void lc_rate_term(const lc_equations *equations, double *series, int k, double *rate);
// The largest magnitude in the orbit (field 0) or the deviation vector (1); infinite for NaN.
double lc_largest(const lc_equations *equations, const double *term, int field);

// Each tries a step of at most `*h` on the state in term 0, and returns the time it advanced. They
// may change `*h` for the next one.
double lc_dop853_step(const lc_equations *equations, double *h, bool first);
double lc_taylor_step(const lc_equations *equations, double most);

// A state that cannot be advanced becomes NaN, which the next check flags.
void lc_unsplit_advance(lc_plain_sites *sites, double time);

#endif
