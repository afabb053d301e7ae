#include <stdlib.h>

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

// The weight that each distribution has in each layer across an axis. Its moments follow from
// these, so the sites are visited once, and a ring needs a sine for each layer and not for each
// site.
typedef struct {
  double of[LC_DISTRIBUTIONS];
} layer;

// The compiler then leaves out the work for the first and second moments.
LC_INLINE lc_sums without_moments(lc_sums sums) {
  LC_UNROLL
  for (int k = 0; k < LC_DISTRIBUTIONS; k++)
    sums.of[k] = (lc_moments){.weight = sums.of[k].weight, .square = sums.of[k].square};
  return sums;
}

// Gives all the sums but the first and second moments, and fills the layers.
LC_INLINE lc_sums sum_into_layers(int dimensions, const lc_origins *origins,
                                  const lc_system *system, const double *parameters,
                                  const lc_fields *fields, layer *const layers[LC_AXES]) {
  lc_system own_system = *system;
  own_system.dimensions = dimensions;
  const lc_fields own_fields = *fields;
  const lc_origins own_origins = *origins;
  const lc_window window = fields->window;
  lc_window row_starts = window;
  row_starts.hi[LC_COLUMN] = window.lo[LC_COLUMN] + 1;
  lc_sums total = {0};
  LC_FOR_EACH_SITE (start, row_starts) {
    lc_sums row = {0};
    for (int column = 0; column < lc_window_extent(window, LC_COLUMN); column++) {
      lc_sums site = {0};
      add_site(&site, &own_origins, &own_system, parameters, &own_fields,
               lc_shifted(start, LC_COLUMN, column));
      LC_UNROLL
      for (int k = 0; k < LC_DISTRIBUTIONS; k++)
        layers[LC_COLUMN][column].of[k] += site.of[k].weight;
      row = without_moments(lc_sums_join(row, site));
    }
    for (int axis = 0; axis < LC_COLUMN; axis++) {
      for (int k = 0; k < LC_DISTRIBUTIONS; k++)
        layers[axis][start.at[axis] - window.lo[axis]].of[k] += row.of[k].weight;
    }
    total = lc_sums_join(total, row);
  }
  return total;
}

// Sets the first and second moments about the origins, by taking each axis as a chain of layers.
LC_INLINE void take_moments(lc_sums *sums, const lc_origins *origins, const lc_system *system,
                            lc_window window, layer *const layers[LC_AXES]) {
  for (int k = 0; k < LC_DISTRIBUTIONS; k++) sums->of[k].second = 0;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    const lc_system chain = {
        .dimensions = 1, .size = {1, 1, system->size[axis]}, .periodic = system->periodic};
    lc_moments along[LC_DISTRIBUTIONS] = {0};
    for (int at = window.lo[axis]; at < window.hi[axis]; at++) {
      LC_UNROLL
      for (int k = 0; k < LC_DISTRIBUTIONS; k++) {
        const lc_origin origin = {origins->of[k].found, {0, 0, origins->of[k].at[axis]}};
        lc_moments_add(&along[k], &chain, &origin, (lc_position){{0, 0, at}},
                       layers[axis][at - window.lo[axis]].of[k]);
      }
    }
    for (int k = 0; k < LC_DISTRIBUTIONS; k++) {
      sums->of[k].first[axis] = along[k].first[LC_COLUMN];
      sums->of[k].cosines[axis] = along[k].cosines[LC_COLUMN];
      sums->of[k].second += along[k].second;
    }
  }
}

LC_INLINE lc_sample measure_by_layers(const lc_system *system, const double *parameters,
                                      const lc_fields *fields, lc_track *track,
                                      layer *const layers[LC_AXES]) {
  lc_origins origins = {.excited = track->excited};
  lc_sums sums =
      system->dimensions == 1   ? sum_into_layers(1, &origins, system, parameters, fields, layers)
      : system->dimensions == 2 ? sum_into_layers(2, &origins, system, parameters, fields, layers)
                                : sum_into_layers(3, &origins, system, parameters, fields, layers);
  take_moments(&sums, &origins, system, fields->window, layers);
  origins = lc_origins_at_centers(&sums, system, track);
  take_moments(&sums, &origins, system, fields->window, layers);
  return lc_sample_of(&sums, &origins, system, track);
}

// On a plain x86-64, fma and rint are calls of libm. This copy has instructions for them, and gives
// the same bits.
#ifdef __x86_64__
__attribute__((target("fma"))) static lc_sample measure_with_fma(const lc_system *system,
                                                                 const double *parameters,
                                                                 const lc_fields *fields,
                                                                 lc_track *track,
                                                                 layer *const layers[LC_AXES]) {
  return measure_by_layers(system, parameters, fields, track, layers);
}
#endif

static lc_sample measure(const lc_system *system, const double *parameters, const lc_fields *fields,
                         lc_track *track, layer *const layers[LC_AXES]) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("fma"))
    return measure_with_fma(system, parameters, fields, track, layers);
#endif
  return measure_by_layers(system, parameters, fields, track, layers);
}

// As a GPU does it. This needs no memory.
static lc_sample measure_site_by_site(const lc_system *system, const double *parameters,
                                      const lc_fields *fields, lc_track *track) {
  lc_origins origins = {0};
  lc_sums sums = sums_about(&origins, system, parameters, fields);
  origins = lc_origins_at_centers(&sums, system, track);
  sums = sums_about(&origins, system, parameters, fields);
  return lc_sample_of(&sums, &origins, system, track);
}

lc_sample lc_plain_measure(const lc_system *system, const double *parameters,
                           const lc_fields *synchronized, lc_track *track) {
  size_t first[LC_AXES + 1] = {0};
  for (int axis = 0; axis < LC_AXES; axis++)
    first[axis + 1] = first[axis] + (size_t)lc_window_extent(synchronized->window, axis);
  layer *all = calloc(first[LC_AXES], sizeof *all);
  if (!all) return measure_site_by_site(system, parameters, synchronized, track);
  layer *const layers[LC_AXES] = {all, all + first[LC_ROW], all + first[LC_COLUMN]};
  const lc_sample sample = measure(system, parameters, synchronized, track, layers);
  free(all);
  return sample;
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
