// The CPU tables of Many Manda's thesis: one realization with its deviation vector, on a fixed
// lattice and one core of a 3.0 GHz Xeon E5-2623.
#ifndef LC_THESIS_H
#define LC_THESIS_H

#include <stdbool.h>

enum { LC_THESIS_CASES = 4 };

typedef struct {
  const char *name, *yaml;
} lc_thesis_case;

typedef struct {
  const char *scheme;
  double energy_error;  // the table's E_r
  // Some printed steps are far shorter than their accuracy needs, so a speed-up would flatter.
  bool comparable;
  double dt[LC_THESIS_CASES];  // 0 for the adaptive solvers, whose tolerance was 1e-16
  double seconds[LC_THESIS_CASES];
} lc_thesis_row;

extern const lc_thesis_case lc_thesis_cases[LC_THESIS_CASES];
// The first is s11ABC6, the thesis's choice.
extern const lc_thesis_row lc_thesis_rows[];
extern const int lc_thesis_row_count;

#endif
