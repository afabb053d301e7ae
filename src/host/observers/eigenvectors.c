#include "host/observers/eigenvectors.h"

#include <lapacke.h>
#include <stdlib.h>

#include "host/observers/hessian.h"
#include "host/support/blas.h"
#include "host/support/error.h"
#include "host/support/limits.h"
#include "host/support/number.h"

static bool is_tridiagonal(const lc_system *system) {
  return system->dimensions == 1 && !system->periodic;
}

lc_status lc_check_diagonalizable(const lc_system *system, lc_error *error) {
  const size_t sites = lc_lattice_sites(system);
  if (sites > (is_tridiagonal(system) ? LC_MOST_TRIDIAGONAL_SITES : LC_MOST_DENSE_SITES)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found %zu sites; unless a lattice is uniform, modes allows %d on a chain with "
                   "walls or free ends, and else %d, as in [80, 80] or [18, 18, 18]",
                   sites, LC_MOST_TRIDIAGONAL_SITES, LC_MOST_DENSE_SITES);
  }
  // LAPACK works in one or two more matrices.
  const double bytes = (is_tridiagonal(system) ? 2 : 3) * (double)(sites * sites * sizeof(double));
  if (bytes < 0x1p24 || bytes <= lc_memory_limit()) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "the normal modes of %zu sites need about %s of memory; this machine allows %s",
                 sites, lc_format_bytes(bytes).text, lc_format_bytes(lc_memory_limit()).text);
}

typedef struct {
  const lc_system *system;
  double *diagonal;  // becomes the eigenvalues
  double *beside;    // the diagonal, if the matrix is tridiagonal
  double *matrix;    // becomes the eigenvectors
  int code;
} eigenproblem;

static void fill_matrix(const eigenproblem *e, const double *parameters) {
  const lc_system *system = e->system;
  const size_t sites = lc_lattice_sites(system);
  const lc_window whole = lc_whole_lattice(system);
  LC_FOR_EACH_SITE (site, whole) {
    const size_t i = lc_window_index(whole, site);
    const lc_site_springs own = lc_springs_at(system, parameters, site);
    e->diagonal[i] = own.diagonal * own.inverse_mass;
    if (!is_tridiagonal(system)) e->matrix[i * sites + i] += e->diagonal[i];
    for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
      const lc_position next = lc_neighbour(system, site, axis, 1);
      if (!lc_window_holds(whole, next)) continue;
      const double entry =
          -own.bond[2 * (LC_COLUMN - axis) + 1] *
          sqrt(own.inverse_mass * lc_springs_at(system, parameters, next).inverse_mass);
      const size_t j = lc_window_index(whole, next);
      if (is_tridiagonal(system)) {
        e->beside[i] = entry;
      } else {
        e->matrix[i * sites + j] += entry;
        e->matrix[j * sites + i] += entry;
      }
    }
  }
}

static bool call_lapack(void *context, int index) {
  (void)index;
  eigenproblem *e = context;
  const int n = (int)lc_lattice_sites(e->system);
  e->code = is_tridiagonal(e->system)
                ? LAPACKE_dstevd(LAPACK_COL_MAJOR, 'V', n, e->diagonal, e->beside, e->matrix, n)
                : LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', n, e->matrix, n, e->diagonal);
  return e->code == 0;
}

// The first component that is well above rounding becomes positive.
static void choose_sign(double *vector, size_t sites) {
  size_t first = 0;
  while (first + 1 < sites && fabs(vector[first]) <= 1e-8) first++;
  if (vector[first] > 0) return;
  for (size_t i = 0; i < sites; i++) vector[i] = -vector[i];
}

lc_status lc_diagonalize(const lc_system *system, const double *parameters, double *eigenvalues,
                         double **vectors, lc_error *error) {
  *vectors = NULL;
  LC_TRY(lc_check_diagonalizable(system, error));
  const size_t sites = lc_lattice_sites(system);
  *vectors = calloc(sites * (sites + 1), sizeof **vectors);
  if (!*vectors) return LC_OUT_OF_MEMORY(error);
  eigenproblem e = {system, eigenvalues, *vectors + sites * sites, *vectors, 0};
  fill_matrix(&e, parameters);
  if (!lc_parallel_blas(1, 1, call_lapack, &e)) {
    if (e.code == LAPACK_WORK_MEMORY_ERROR) return LC_OUT_OF_MEMORY(error);
    return LC_FAIL(error, LC_FAILED, "LAPACK could not find the modes (code %d)", e.code);
  }
  for (size_t mode = 0; mode < sites; mode++) choose_sign(*vectors + mode * sites, sites);
  return LC_OK;
}

// Most of a localized mode is far below rounding.
static lc_moments moments_of(const lc_system *system, const lc_origin *origin,
                             const double *vector) {
  lc_moments moments = {0};
  const lc_window whole = lc_whole_lattice(system);
  LC_FOR_EACH_SITE (site, whole) {
    if (fabs(*vector) > 1e-15) lc_moments_add(&moments, system, origin, site, *vector * *vector);
    vector++;
  }
  return moments;
}

lc_shape lc_eigenvector_shape(const lc_system *system, const double *vector) {
  lc_origin origin = {0};
  lc_moments moments = moments_of(system, &origin, vector);
  origin = lc_origin_at_center(&moments, system);
  moments = moments_of(system, &origin, vector);
  return lc_shape_of(&moments, system, &origin);
}
