// The normal modes in the form that kernels/model/modes.h projects on.
#include <string.h>

#include "host/observers/normal_modes.h"
#include "kernels/model/modes.h"

// Even where most realizations are not uniform, one may be.
void lc_size_mode_basis(lc_system *system, bool is_always_uniform) {
  const lc_basis_layout at = lc_basis_layout_of(system);
  lc_observing *observing = &system->observing;
  observing->has_uniform_modes = is_always_uniform;
  observing->basis_length =
      is_always_uniform || at.uniform_end > at.dense_end ? at.uniform_end : at.dense_end;
  observing->work_length = lc_projection_work_length(system);
}

static void store_waves(const lc_normal_modes *modes, const lc_system *system,
                        const lc_basis_layout *at, double *basis) {
  for (size_t mode = 0; mode < modes->count; mode++) {
    const ptrdiff_t opposite = lc_opposite_mode(modes, mode);
    basis[at->place + mode] = (double)modes->waves_of_mode[mode];
    basis[at->opposite + mode] =
        (double)modes->waves_of_mode[opposite < 0 ? mode : (size_t)opposite];
  }
  for (int axis = 0; axis < LC_AXES; axis++) {
    lc_waves_fill_tables(&modes->waves[axis], lc_axis_transform(system, axis),
                         basis + at->axis[axis], basis + at->spare);
  }
}

static void store_panels(const lc_normal_modes *modes, const lc_system *system,
                         const lc_basis_layout *at, double *basis) {
  const size_t sites = lc_lattice_sites(system);
  double *header = basis + at->panels;
  size_t offset = 0;
  for (size_t place = 0; place < modes->count; place += LC_PANEL_MODES) {
    const lc_mode_reach *reach = modes->reach + place;
    const size_t count =
        modes->count - place < LC_PANEL_MODES ? modes->count - place : LC_PANEL_MODES;
    size_t first = sites;
    size_t end = 0;
    for (size_t k = 0; k < count; k++) {
      if (reach[k].first < first) first = reach[k].first;
      if (reach[k].end > end) end = reach[k].end;
    }
    for (size_t k = 0; k < count; k++) {
      const double *vector = modes->vectors + reach[k].mode * sites;
      basis[at->place + reach[k].mode] = (double)(place + k);
      for (size_t site = reach[k].first; site < reach[k].end; site++)
        basis[at->values + offset + (site - first) * LC_PANEL_MODES + k] = vector[site];
    }
    header[LC_PANEL_FIRST_SITE] = (double)first;
    header[LC_PANEL_SITES] = (double)(end - first);
    header[LC_PANEL_OFFSET] = (double)offset;
    header += LC_PANEL_HEADER;
    offset += (end - first) * LC_PANEL_MODES;
  }
}

void lc_normal_modes_basis(const lc_normal_modes *modes, const lc_system *system, double *basis) {
  const lc_basis_layout at = lc_basis_layout_of(system);
  memset(basis, 0, system->observing.basis_length * sizeof *basis);
  basis[LC_BASIS_IS_UNIFORM] = modes->is_uniform;
  basis[LC_BASIS_PERIOD] = modes->period;
  memcpy(basis + at.root_mass, modes->root_mass, lc_lattice_sites(system) * sizeof *basis);
  memcpy(basis + at.frequency, modes->frequency, modes->count * sizeof *basis);
  if (modes->is_uniform) {
    store_waves(modes, system, &at, basis);
  } else {
    store_panels(modes, system, &at, basis);
  }
}
