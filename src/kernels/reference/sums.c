#include "kernels/reference/plain.h"

lc_survey lc_plain_survey(const lc_system *system, const double *parameters,
                          const lc_fields *fields) {
  lc_survey survey = {0};
  LC_FOR_EACH_SITE (at, fields->window) {
    lc_position from_corner = at;
    for (int axis = 0; axis < LC_AXES; axis++) from_corner.at[axis] -= fields->window.lo[axis];
    lc_survey_site(&survey, system, system->dimensions, system->periodic, fields->window,
                   from_corner, parameters[lc_lattice_index(system, at)],
                   lc_plain_site(fields, LC_Q, at), lc_plain_site(fields, LC_DQ, at));
  }
  return survey;
}

LC_INLINE void add_site(lc_sums *sums, const lc_origins *origins, const lc_system *system,
                        const double *parameters, const lc_fields *fields, lc_position at) {
  lc_neighbourhood site;
  site.position = at;
  site.parameters = lc_parameters_at(system, lc_host_arrays(system, parameters), at);
  size_t i = lc_window_index(fields->window, at);
  site.x = lc_field_site(fields, LC_Q, i);
  site.d = fields->count > LC_DQ ? lc_field_site(fields, LC_DQ, i) : lc_site_zero();
  lc_plain_neighbours(system, fields, LC_Q, at, site.neighbour);
  lc_sums_add(sums, system, origins, &site);
}

static lc_sums sums_about(const lc_origins *origins, const lc_system *system,
                          const double *parameters, const lc_fields *fields) {
  lc_sums sums = {0};
  // Copies, which the compiler need not read again after each call of libm.
  const lc_system own_system = *system;
  const lc_fields own_fields = *fields;
  LC_FOR_EACH_SITE (at, own_fields.window) {
    add_site(&sums, origins, &own_system, parameters, &own_fields, at);
  }
  return sums;
}

lc_sample lc_plain_measure(const lc_system *system, const double *parameters,
                           const lc_fields *synchronized, lc_track *track) {
  lc_origins origins = {0};
  lc_sums sums = sums_about(&origins, system, parameters, synchronized);
  origins = lc_origins_at_centers(&sums, system, track);
  sums = sums_about(&origins, system, parameters, synchronized);
  return lc_sample_of(&sums, &origins, system, track);
}

void lc_plain_profile(const lc_system *system, const double *parameters,
                      const lc_fields *synchronized, int distribution, double *profile) {
  const lc_origins origins = {0};
  double total = sums_about(&origins, system, parameters, synchronized).of[distribution].weight;
  LC_FOR_EACH_SITE (at, lc_whole_lattice(system)) {
    lc_sums own = {0};
    if (lc_window_holds(synchronized->window, at))
      add_site(&own, &origins, system, parameters, synchronized, at);
    *profile++ = own.of[distribution].weight / total;
  }
}
