// Plain loops and libm over lc_fields: short enough to check by eye. Everything else is tested
// against these. `epsilon` always covers the whole lattice.
#ifndef LC_PLAIN_H
#define LC_PLAIN_H

#include "kernels/model/fields.h"
#include "kernels/model/observables.h"

// A realization in the engine `reference`.
typedef struct {
  const lc_problem *problem;
  const double *epsilon;
  lc_fields fields;
  double *work;  // for the unsplit solvers
} lc_plain_sites;

#ifdef __cplusplus
extern "C" {
#endif

void lc_plain_apply(const lc_system *system, const lc_map_list *maps, const double *epsilon,
                    lc_fields *fields);
lc_survey lc_plain_survey(const lc_system *system, const double *epsilon, const lc_fields *fields);
lc_sample lc_plain_measure(const lc_system *system, const double *epsilon,
                           const lc_fields *synchronized, lc_track *track);
// The density of LC_PACKET or LC_DVD over the whole lattice, summing to 1.
void lc_plain_profile(const lc_system *system, const double *epsilon, const lc_fields *synchronized,
                      int distribution, double *profile);

// The site of the orbit (first = LC_Q) or of the deviation vector (LC_DQ); zero where there is
// none.
LC_INLINE lc_site lc_plain_site(const lc_system *system, const lc_fields *fields, int first,
                                int row, int column) {
  if (system->periodic) {
    row = lc_wrap(row, system->size[LC_ROW]);
    column = lc_wrap(column, system->size[LC_COLUMN]);
  }
  if (!fields->of[first] || !lc_window_holds(fields->window, row, column)) return lc_site_zero();
  size_t i = lc_window_index(fields->window, row, column);
  lc_site site = {fields->of[first][i], fields->of[first + 1][i]};
  return site;
}

LC_INLINE void lc_plain_neighbours(const lc_system *system, const lc_fields *fields, int first,
                                   int row, int column, lc_site *neighbour) {
  bool sheet = system->dimensions == 2;
  neighbour[0] = lc_plain_site(system, fields, first, row, column - 1);
  neighbour[1] = lc_plain_site(system, fields, first, row, column + 1);
  neighbour[2] = sheet ? lc_plain_site(system, fields, first, row - 1, column) : lc_site_zero();
  neighbour[3] = sheet ? lc_plain_site(system, fields, first, row + 1, column) : lc_site_zero();
}

#ifdef __cplusplus
}
#endif

#endif
