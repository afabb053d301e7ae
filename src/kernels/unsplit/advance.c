#include <string.h>

#include "kernels/unsplit/unsplit.h"

// A solution that needs this many steps between two checks has run away.
enum { MOST_STEPS = 1000000 };

size_t lc_unsplit_arrays(const lc_problem *problem) {
  size_t in_term = lc_term_arrays(&problem->system, problem->split != LC_UNSPLIT_TAYLOR);
  return 1 + (LC_HIGHEST_ORDER + 1) * in_term;  // the first is parameters
}

void lc_unsplit_advance(const lc_problem *problem, const double *parameters,
                        const lc_fields *fields, double *work, double time) {
  const lc_system *system = &problem->system;
  bool only_first_term = problem->split != LC_UNSPLIT_TAYLOR;
  lc_equations equations = {.system = system,
                            .window = fields->window,
                            .sites = fields->sites,
                            .values = fields->sites * (size_t)fields->count,
                            .arrays = lc_term_arrays(system, only_first_term),
                            .only_first_term = only_first_term,
                            .parameters = parameters,
                            .epsilon = work,
                            .terms = work + fields->sites,
                            .tolerance = fmin(fmax(problem->tolerance, 1e-17), 0.1)};
  lc_fields_copy(lc_fields_over(fields->window, 1, work),
                 lc_fields_over(lc_whole_lattice(system), 1, parameters));
  double *state = lc_term(&equations, 0);
  memcpy(state, fields->values, equations.values * sizeof *state);
  double h = 0.1;
  for (int step = 0; time > 0 && step < MOST_STEPS && h > 1e-14; step++) {
    if (problem->split == LC_UNSPLIT_TAYLOR) {
      h = lc_taylor_step(&equations, time);
      time -= h;
    } else {
      h = fmin(h, time);
      time -= lc_dop853_step(&equations, &h, step == 0);
    }
  }
  for (size_t i = 0; i < fields->sites; i++)
    state[i] = lc_drifted(&system->force, (lc_site){state[i], 0}, 0);
  if (!(time < 1e-14)) state[0] = NAN;
  memcpy(fields->values, state, equations.values * sizeof *state);
}
