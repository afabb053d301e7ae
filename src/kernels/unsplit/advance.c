#include <string.h>

#include "kernels/unsplit/unsplit.h"

// A solution that needs this many steps between two checks has run away.
enum { MOST_STEPS = 1000000 };

void lc_unsplit_advance(lc_plain_sites *sites, double time) {
  const lc_problem *problem = sites->problem;
  lc_fields *fields = &sites->fields;
  size_t count = lc_window_sites(fields->window);
  lc_equations equations = {&problem->system,
                            fields->window,
                            count,
                            count * (size_t)lc_field_count(&problem->system),
                            sites->work,
                            sites->work + count,
                            fmin(fmax(problem->tolerance, 1e-17), 0.1)};
  lc_fields_copy(&(lc_fields){fields->window, {sites->work}},
                 &(lc_fields){lc_whole_lattice(&problem->system), {(double *)sites->epsilon}});
  double *state = lc_term(&equations, 0);
  memcpy(state, fields->of[0], equations.values * sizeof *state);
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
  if (!(time < 1e-14)) state[0] = NAN;
  memcpy(fields->of[0], state, equations.values * sizeof *state);
}
