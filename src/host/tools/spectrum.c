#include "host/tools/spectrum.h"

#include <lapacke.h>
#include <stdlib.h>

#include "host/initial/draw.h"
#include "host/support/error.h"
#include "kernels/model/observables.h"

static void fill_dense(const lc_system *system, const double *diagonal, double *matrix) {
  size_t sites = lc_lattice_sites(system);
  lc_window whole = lc_whole_lattice(system);
  for (size_t i = 0; i < sites; i++) {
    matrix[i * sites + i] += diagonal[i];
    for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
      lc_position next = lc_neighbour(system, lc_window_position(whole, i), axis, 1);
      if (!lc_window_holds(whole, next)) continue;
      size_t j = lc_window_index(whole, next);
      matrix[i * sites + j] -= 1;
      matrix[j * sites + i] -= 1;
    }
  }
}

// Leaves the eigenvalues in `energy`, and one eigenvector after the other in `vectors`.
static int diagonalize(const lc_system *system, double *energy, double *spare, double *vectors) {
  int sites = (int)lc_lattice_sites(system);
  if (lc_is_tridiagonal(system)) {
    for (int i = 0; i < sites; i++) spare[i] = -1;
    return LAPACKE_dstevd(LAPACK_COL_MAJOR, 'V', sites, energy, spare, vectors, sites);
  }
  fill_dense(system, energy, vectors);
  return LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', sites, vectors, sites, energy);
}

static lc_moments moments_of(const lc_system *system, const lc_origin *origin,
                             const double *vector) {
  lc_moments moments = {0};
  lc_window whole = lc_whole_lattice(system);
  LC_FOR_EACH_SITE (site, whole) {
    lc_moments_add(&moments, system, origin, site, *vector * *vector);
    vector++;
  }
  return moments;
}

static lc_shape shape_of(const lc_system *system, const double *vector) {
  lc_origin origin = {0};
  lc_moments moments = moments_of(system, &origin, vector);
  origin = lc_origin_at_center(&moments, system);
  moments = moments_of(system, &origin, vector);
  return lc_shape_of(&moments, system, &origin);
}

lc_status lc_spectrum_find(const lc_system *system, const double *epsilon,
                           const lc_spectrum *spectrum, lc_error *error) {
  size_t sites = lc_lattice_sites(system);
  double *vectors = calloc(sites * sites, sizeof *vectors);
  if (!vectors) return LC_OUT_OF_MEMORY(error);
  const lc_model_info *model = &lc_models[system->model];
  for (size_t i = 0; i < sites; i++) spectrum->frequency[i] = model->potential(system, epsilon[i]);
  int code = diagonalize(system, spectrum->frequency, spectrum->volume, vectors);
  double *center = spectrum->center;
  for (size_t mode = 0; code == 0 && mode < sites; mode++) {
    lc_shape shape = shape_of(system, vectors + mode * sites);
    spectrum->frequency[mode] = model->mode_frequency(system, spectrum->frequency[mode]);
    spectrum->volume[mode] = sqrt(12 * fmax(shape.m2, 0)) + 1;
    spectrum->participation[mode] = shape.participation;
    for (int k = 0; k < spectrum->axes; k++)
      *center++ = k < system->dimensions ? shape.center[lc_first_axis(system) + k] : 0;
  }
  free(vectors);
  if (code == LAPACK_WORK_MEMORY_ERROR) return LC_OUT_OF_MEMORY(error);
  return code == 0 ? LC_OK
                   : LC_FAIL(error, LC_FAILED, "LAPACK could not find the modes (code %d)", code);
}

// The amplitude obeys a[n + 1] = (epsilon[n] - E) a[n] - a[n - 1], and grows as exp(n / length).
void lc_localization_lengths(lc_disorder_kind kind, double disorder, uint64_t seed, double *energy,
                             double *length) {
  const lc_system chain = {.dimensions = 1, .size = {1, 1, 1}};
  const lc_disorder drawn = {{seed, 0, LC_RANDOM_TRANSFER_MATRIX}, 0, disorder, false, kind};
  enum { SITES = 1 << 22 };
  double now[LC_ENERGIES];
  double before[LC_ENERGIES] = {0};
  double growth[LC_ENERGIES] = {0};
  for (int k = 0; k < LC_ENERGIES; k++) {
    energy[k] = (2 + disorder / 2) * (2.0 * k / (LC_ENERGIES - 1) - 1);
    now[k] = 1;
  }
  int between_rescalings = disorder < 1e3 ? 64 : 4;
  for (int site = 1; site <= SITES; site++) {
    double epsilon = lc_draw_epsilon(&chain, &drawn, (lc_position){{0, 0, site}});
    for (int k = 0; k < LC_ENERGIES; k++) {
      double next = (epsilon - energy[k]) * now[k] - before[k];
      before[k] = now[k];
      now[k] = next;
    }
    for (int k = 0; site % between_rescalings == 0 && k < LC_ENERGIES; k++) {
      double size = hypot(now[k], before[k]);
      growth[k] += log(size);
      now[k] /= size;
      before[k] /= size;
    }
  }
  for (int k = 0; k < LC_ENERGIES; k++) length[k] = SITES / growth[k];
}
