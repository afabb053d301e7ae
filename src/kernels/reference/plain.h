// Plain loops and libm over lc_fields: short enough to check by eye. Everything else is tested
// against these. The parameters always cover the whole lattice.
#ifndef LC_PLAIN_H
#define LC_PLAIN_H

#include "kernels/model/fields.h"
#include "kernels/model/observables.h"

// A realization in the engine `reference`.
typedef struct {
  const lc_problem *problem;
  const double *parameters;
  lc_fields fields;
  double *work;  // for the unsplit solvers
} lc_plain_sites;

#ifdef __cplusplus
extern "C" {
#endif

void lc_plain_apply(const lc_system *system, const lc_map_list *maps, const double *parameters,
                    lc_fields *fields);
lc_survey lc_plain_survey(const lc_system *system, const double *parameters,
                          const lc_fields *fields);
lc_sample lc_plain_measure(const lc_system *system, const double *parameters,
                           const lc_fields *synchronized, lc_track *track);
// The density of LC_PACKET or LC_DVD over the whole lattice, summing to 1.
void lc_plain_profile(const lc_system *system, const double *parameters,
                      const lc_fields *synchronized, int distribution, double *profile);

// A site of the pair of fields that starts at `first`, such as LC_Q; zero where there is none.
LC_INLINE lc_site lc_plain_site(const lc_fields *fields, int first, lc_position site) {
  if (first >= fields->count || !lc_window_holds(fields->window, site)) return lc_site_zero();
  return lc_field_site(fields, first, lc_window_index(fields->window, site));
}

// Those of a site in the window, in the order of lc_neighbourhood.
LC_INLINE void lc_plain_neighbours(const lc_system *system, const lc_fields *fields, int first,
                                   lc_position site, lc_site *neighbour) {
  ptrdiff_t own = (ptrdiff_t)lc_window_index(fields->window, site);
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++) {
    int axis = LC_COLUMN - k / 2;
    int next = lc_neighbour(system, site, axis, k % 2).at[axis];
    bool exists = k < 2 * system->dimensions && next >= fields->window.lo[axis] &&
                  next < fields->window.hi[axis];
    ptrdiff_t distance = (next - site.at[axis]) * (ptrdiff_t)lc_window_stride(fields->window, axis);
    neighbour[k] = exists ? lc_field_site(fields, first, (size_t)(own + distance)) : lc_site_zero();
  }
}

#ifdef __cplusplus
}
#endif

#endif
