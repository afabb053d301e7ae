#include "host/observers/normal_modes.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "host/observers/eigenvectors.h"
#include "host/observers/hessian.h"
#include "host/support/error.h"

// `place` has each axis's place in the order of lc_wave_in_order, given as a site is.
typedef struct {
  double stiffness;
  size_t place;
} ranked_waves;

static int by_place(const void *a, const void *b) {
  const size_t first = ((const ranked_waves *)a)->place;
  const size_t second = ((const ranked_waves *)b)->place;
  return (first > second) - (first < second);
}

static int by_stiffness(const void *a, const void *b) {
  const double first = ((const ranked_waves *)a)->stiffness;
  const double second = ((const ranked_waves *)b)->stiffness;
  return first == second ? by_place(a, b) : first > second ? 1 : -1;
}

// Sums that differ only by rounding are ties, and are made equal. A chain is in order already.
static void sort_waves(ranked_waves *all, size_t count) {
  size_t sorted = 1;
  while (sorted < count && all[sorted - 1].stiffness <= all[sorted].stiffness) sorted++;
  if (sorted == count) return;
  qsort(all, count, sizeof *all, by_stiffness);
  for (size_t first = 0, end = 0; first < count; first = end) {
    const double least = all[first].stiffness;
    while (end < count && all[end].stiffness - least <= 16 * DBL_EPSILON * fabs(least))
      all[end++].stiffness = least;
    qsort(all + first, end - first, sizeof *all, by_place);
  }
}

static void rank_waves(const lc_system *system, const lc_hessian *hessian,
                       const lc_normal_modes *modes, ranked_waves *all) {
  const size_t sites = lc_lattice_sites(system);
  for (size_t i = 0; i < sites; i++) all[i] = (ranked_waves){0, i};
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    const lc_waves *waves = &modes->waves[axis];
    const size_t stride = lc_window_stride(lc_whole_lattice(system), axis);
    for (size_t place = 0; place < waves->sites; place++) {
      const double own =
          hessian->bond[axis] * lc_wave_stiffness(waves, lc_wave_in_order(waves, place));
      for (size_t first = place * stride; first < sites; first += stride * waves->sites) {
        for (size_t i = first; i < first + stride; i++) all[i].stiffness += own;
      }
    }
  }
  sort_waves(all, sites);
}

static void describe_waves(const lc_system *system, lc_normal_modes *modes, size_t mode,
                           size_t place) {
  lc_position chosen = lc_window_position(lc_whole_lattice(system), place);
  modes->participation[mode] = 1;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    const lc_waves *waves = &modes->waves[axis];
    const size_t wave = lc_wave_in_order(waves, (size_t)chosen.at[axis]);
    chosen.at[axis] = (int)wave;
    modes->center[mode * LC_AXES + (size_t)axis] = (system->size[axis] - 1) / 2.0;
    modes->m2[mode] += lc_wave_m2(waves, wave);
    modes->participation[mode] *= lc_wave_participation(waves, wave);
  }
  modes->waves_of_mode[mode] = lc_lattice_index(system, chosen);
  modes->mode_of_waves[modes->waves_of_mode[mode]] = mode;
}

// Like the next, it leaves all the eigenvalues in `frequency`, that of a zero mode included.
static lc_status find_waves(const lc_system *system, const lc_hessian *hessian,
                            lc_normal_modes *modes, lc_error *error) {
  const size_t sites = lc_lattice_sites(system);
  const size_t left_out = sites - modes->count;
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (!lc_waves_create(&modes->waves[axis], system, axis)) return LC_OUT_OF_MEMORY(error);
  }
  modes->waves_of_mode = calloc(2 * sites, sizeof *modes->waves_of_mode);
  ranked_waves *all = modes->waves_of_mode ? calloc(sites, sizeof *all) : NULL;
  if (!all) return LC_OUT_OF_MEMORY(error);
  modes->mode_of_waves = modes->waves_of_mode + sites;
  rank_waves(system, hessian, modes, all);
  for (size_t i = 0; i < sites; i++) {
    modes->frequency[i] = hessian->onsite + all[i].stiffness;
    if (i >= left_out) describe_waves(system, modes, i - left_out, all[i].place);
  }
  free(all);
  return LC_OK;
}

static int by_middle(const void *a, const void *b) {
  const lc_mode_reach *one = a;
  const lc_mode_reach *other = b;
  if (one->first + one->end == other->first + other->end) return one->mode > other->mode ? 1 : -1;
  return one->first + one->end > other->first + other->end ? 1 : -1;
}

static lc_status find_eigenvectors(const lc_system *system, const double *parameters,
                                   lc_normal_modes *modes, lc_error *error) {
  const double rounding = 1e-15;
  const size_t sites = lc_lattice_sites(system);
  LC_TRY(lc_diagonalize(system, parameters, modes->frequency, &modes->vectors, error));
  modes->reach = calloc(sites, sizeof *modes->reach);
  if (!modes->reach) return LC_OUT_OF_MEMORY(error);
  if (modes->count < sites)
    memmove(modes->vectors, modes->vectors + sites, modes->count * sites * sizeof(double));
  for (size_t mode = 0; mode < modes->count; mode++) {
    const double *vector = modes->vectors + mode * sites;
    const lc_shape shape = lc_eigenvector_shape(system, vector);
    memcpy(modes->center + mode * LC_AXES, shape.center, sizeof shape.center);
    modes->m2[mode] = shape.m2;
    modes->participation[mode] = shape.participation;
    lc_mode_reach reach = {mode, 0, sites};
    while (fabs(vector[reach.first]) < rounding) reach.first++;
    while (fabs(vector[reach.end - 1]) < rounding) reach.end--;
    modes->reach[mode] = reach;
  }
  qsort(modes->reach, modes->count, sizeof *modes->reach, by_middle);
  return LC_OK;
}

// The eigenvalues are the lowest of all, and the lowest that is not left out as the zero mode.
static lc_status check_minimum(const lc_system *system, double lowest, double lowest_kept,
                               double rounding, lc_error *error) {
  if (lc_models[system->model].is_complex) return LC_OK;
  if (isnan(lc_frequency_of(system, lowest + rounding))) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "q = 0 is no minimum of the energy, so some normal modes have no real "
                   "frequency; allowed are potentials with a minimum there, such as a double well "
                   "that is shifted to have one of its wells at 0");
  }
  if (lc_frequency_of(system, lowest_kept - rounding) > 0) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "the potentials have no curvature at q = 0 to hold some of the sites, so there "
                 "are normal modes with the frequency 0; allowed are potentials with a quadratic "
                 "term, such as r^2/2");
}

static lc_status check_count(const lc_system *system, lc_error *error) {
  if (lc_mode_count(system) > 0) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "one site that nothing holds in place has no normal mode; allowed are more sites, "
                 "walls, or an on-site potential");
}

// The arrays of doubles share one allocation.
static lc_status create(const lc_system *system, const double *parameters,
                        const lc_hessian *hessian, lc_normal_modes *modes, lc_error *error) {
  const size_t sites = lc_lattice_sites(system);
  modes->count = lc_mode_count(system);
  modes->is_uniform = hessian->is_uniform;
  modes->period = hessian->has_onsite ? 0 : system->force.period.value;
  modes->frequency = calloc((4 + LC_AXES) * sites, sizeof *modes->frequency);
  if (!modes->frequency) return LC_OUT_OF_MEMORY(error);
  modes->m2 = modes->frequency + sites;
  modes->participation = modes->m2 + sites;
  modes->root_mass = modes->participation + sites;
  modes->center = modes->root_mass + sites;
  for (size_t i = 0; i < sites; i++) {
    const lc_site_parameters own = {lc_host_arrays(system, parameters), i};
    modes->root_mass[i] =
        system->formulas ? 1 / sqrt(lc_coefficient_at(&own, &system->force.inverse_mass)) : 1;
  }
  return LC_OK;
}

static lc_status find(const lc_system *system, const double *parameters, bool needs_minimum,
                      lc_normal_modes *modes, lc_error *error) {
  *modes = (lc_normal_modes){0};
  lc_hessian hessian;
  LC_TRY(check_count(system, error));
  LC_TRY(lc_hessian_survey(system, parameters, &hessian, error));
  if (system->observing.has_uniform_modes && !hessian.is_uniform) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "this lattice is not uniform, but the normal modes were set up for one that "
                   "is; start from a configuration whose first realization is not uniform");
  }
  LC_TRY(create(system, parameters, &hessian, modes, error));
  LC_TRY(modes->is_uniform ? find_waves(system, &hessian, modes, error)
                           : find_eigenvectors(system, parameters, modes, error));
  const size_t sites = lc_lattice_sites(system);
  const double *eigenvalue = modes->frequency;
  const double *kept = eigenvalue + (sites - modes->count);
  const double rounding =
      modes->is_uniform ? 0 : 1e-14 * fmax(fabs(eigenvalue[0]), fabs(eigenvalue[sites - 1]));
  if (needs_minimum) LC_TRY(check_minimum(system, eigenvalue[0], kept[0], rounding, error));
  for (size_t mode = 0; mode < modes->count; mode++)
    modes->frequency[mode] = lc_frequency_of(system, kept[mode]);
  return LC_OK;
}

lc_status lc_normal_modes_find(const lc_system *system, const double *parameters,
                               lc_normal_modes *modes, lc_error *error) {
  return find(system, parameters, true, modes, error);
}

lc_status lc_normal_modes_find_any(const lc_system *system, const double *parameters,
                                   lc_normal_modes *modes, lc_error *error) {
  return find(system, parameters, false, modes, error);
}

void lc_normal_modes_free(lc_normal_modes *modes) {
  for (int axis = 0; axis < LC_AXES; axis++) lc_waves_free(&modes->waves[axis]);
  free(modes->frequency);
  free(modes->waves_of_mode);
  free(modes->vectors);
  free(modes->reach);
  *modes = (lc_normal_modes){0};
}

lc_status lc_normal_modes_check(const lc_system *system, const double *parameters,
                                lc_error *error) {
  lc_hessian hessian;
  LC_TRY(check_count(system, error));
  LC_TRY(lc_hessian_survey(system, parameters, &hessian, error));
  if (hessian.is_surely_stable) return LC_OK;
  lc_normal_modes modes;
  const lc_status status = lc_normal_modes_find(system, parameters, &modes, error);
  lc_normal_modes_free(&modes);
  return status;
}

static lc_window all_waves(const lc_normal_modes *modes) {
  lc_window all = {{0}, {0}};
  for (int axis = 0; axis < LC_AXES; axis++) all.hi[axis] = (int)modes->waves[axis].sites;
  return all;
}

lc_position lc_waves_of(const lc_normal_modes *modes, size_t mode) {
  return lc_window_position(all_waves(modes), modes->waves_of_mode[mode]);
}

lc_complex lc_mode_at(const lc_normal_modes *modes, const lc_system *system, size_t mode,
                      lc_position site) {
  if (!modes->is_uniform) {
    const double *vector = modes->vectors + mode * lc_lattice_sites(system);
    return (lc_complex){vector[lc_lattice_index(system, site)], 0};
  }
  const lc_position wave = lc_waves_of(modes, mode);
  lc_complex product = {1, 0};
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    product = lc_complex_product(
        product, lc_wave_at(&modes->waves[axis], (size_t)wave.at[axis], (size_t)site.at[axis]));
  }
  return product;
}

size_t lc_center_mode(const lc_normal_modes *modes, const lc_system *system) {
  const lc_position middle = {
      {system->size[LC_PLANE] / 2, system->size[LC_ROW] / 2, system->size[LC_COLUMN] / 2}};
  size_t chosen = 0;
  double largest = 0;
  for (size_t mode = modes->count; mode-- > 0;) {
    const lc_complex z = lc_mode_at(modes, system, mode, middle);
    const double weight = z.re * z.re + z.im * z.im;
    if (weight >= (1 - 1e-10) * largest) chosen = mode;
    largest = fmax(largest, weight);
  }
  return chosen;
}

ptrdiff_t lc_opposite_mode(const lc_normal_modes *modes, size_t mode) {
  if (!modes->is_uniform) return -1;
  lc_position wave = lc_waves_of(modes, mode);
  for (int axis = 0; axis < LC_AXES; axis++)
    wave.at[axis] = (int)lc_opposite_wave(&modes->waves[axis], (size_t)wave.at[axis]);
  const size_t opposite = modes->mode_of_waves[lc_window_index(all_waves(modes), wave)];
  return opposite == mode ? -1 : (ptrdiff_t)opposite;
}

void lc_add_mode(const lc_normal_modes *modes, const lc_system *system, size_t mode, double energy,
                 double phase, lc_fields *whole) {
  const lc_direction direction = lc_direction_of(phase / (2 * M_PI));
  const lc_complex amplitude = {sqrt(2 * energy) * direction.cos, sqrt(2 * energy) * direction.sin};
  const double omega = lc_models[system->model].is_complex ? 1 : modes->frequency[mode];
  size_t i = 0;
  LC_FOR_EACH_SITE (site, whole->window) {
    const lc_complex z = lc_complex_product(amplitude, lc_mode_at(modes, system, mode, site));
    const double root_mass = modes->root_mass[lc_lattice_index(system, site)];
    lc_field(whole, LC_Q)[i] += z.re / (omega * root_mass);
    lc_field(whole, LC_P)[i++] += z.im * root_mass;
  }
}
