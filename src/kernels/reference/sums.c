#include "kernels/reference/plain.h"

lc_survey lc_plain_survey(const lc_system *system, const double *epsilon, const lc_fields *fields) {
  lc_survey survey = {0};
  lc_window window = fields->window;
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      lc_survey_site(&survey, system, system->periodic, window, row - window.lo[LC_ROW],
                     column - window.lo[LC_COLUMN],
                     epsilon[lc_window_index(lc_whole_lattice(system), row, column)],
                     lc_plain_site(system, fields, LC_Q, row, column),
                     lc_plain_site(system, fields, LC_DQ, row, column));
    }
  }
  return survey;
}

static lc_neighbourhood neighbourhood(const lc_system *system, const double *epsilon,
                                      const lc_fields *fields, int row, int column) {
  lc_neighbourhood site;
  site.epsilon = epsilon[lc_window_index(lc_whole_lattice(system), row, column)];
  site.x = lc_plain_site(system, fields, LC_Q, row, column);
  site.d = lc_plain_site(system, fields, LC_DQ, row, column);
  lc_plain_neighbours(system, fields, LC_Q, row, column, site.neighbour);
  return site;
}

static lc_sums sums_about(const lc_origins *origins, const lc_system *system, const double *epsilon,
                          const lc_fields *fields) {
  lc_sums sums = {0};
  lc_window window = fields->window;
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      lc_neighbourhood site = neighbourhood(system, epsilon, fields, row, column);
      lc_sums_add(&sums, system, origins, row, column, &site);
    }
  }
  return sums;
}

lc_sample lc_plain_measure(const lc_system *system, const double *epsilon,
                           const lc_fields *synchronized, lc_track *track) {
  lc_origins origins = {0};
  lc_sums sums = sums_about(&origins, system, epsilon, synchronized);
  origins = lc_origins_at_centers(&sums, system);
  sums = sums_about(&origins, system, epsilon, synchronized);
  return lc_sample_of(&sums, &origins, system, track);
}

void lc_plain_profile(const lc_system *system, const double *epsilon, const lc_fields *synchronized,
                      int distribution, double *profile) {
  const lc_origins origins = {0};
  double total = sums_about(&origins, system, epsilon, synchronized).of[distribution].weight;
  for (int row = 0; row < system->size[LC_ROW]; row++) {
    for (int column = 0; column < system->size[LC_COLUMN]; column++) {
      lc_sums own = {0};
      lc_neighbourhood site = neighbourhood(system, epsilon, synchronized, row, column);
      if (lc_window_holds(synchronized->window, row, column))
        lc_sums_add(&own, system, &origins, row, column, &site);
      *profile++ = own.of[distribution].weight / total;
    }
  }
}
