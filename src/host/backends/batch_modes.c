#include "host/backends/batch_modes.h"

#include <stdlib.h>

#include "host/observers/normal_modes.h"
#include "host/support/error.h"

static lc_status find_modes(const lc_system *system, const double *parameters,
                            lc_normal_modes *modes, lc_error *error) {
  lc_error why;
  lc_status status = lc_normal_modes_find(system, parameters, modes, &why);
  if (status != LC_OK) return LC_FAIL(error, status, "measure.modes: %s", why.message);
  if (modes->is_uniform || !system->observing.has_uniform_modes) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "measure.modes: the lattice began uniform, and has no room for the modes of one "
                 "whose sites differ; start from such a lattice");
}

static lc_status put_modes(lc_batch *batch, const lc_system *system, int slot,
                           const lc_normal_modes *modes, lc_error *error) {
  LC_TRY(batch->ops->put(batch, slot, LC_MODE_FREQUENCIES, modes->frequency, error));
  LC_TRY(batch->ops->put(batch, slot, LC_MODE_CENTERS, modes->center, error));
  double *basis = calloc(system->observing.basis_length, sizeof *basis);
  if (!basis) return LC_OUT_OF_MEMORY(error);
  lc_normal_modes_basis(modes, system, basis);
  lc_status status = batch->ops->put(batch, slot, LC_MODE_BASIS, basis, error);
  free(basis);
  return status;
}

lc_status lc_batch_give_modes(lc_batch *batch, const lc_system *system, int slot,
                              const double *parameters, lc_error *error) {
  if (system->observing.modes == 0) return LC_OK;
  lc_normal_modes modes;
  lc_status status = find_modes(system, parameters, &modes, error);
  if (status == LC_OK) status = put_modes(batch, system, slot, &modes, error);
  lc_normal_modes_free(&modes);
  return status;
}

lc_status lc_batch_check_modes(const lc_system *system, const double *parameters, lc_error *error) {
  if (system->observing.modes == 0) return LC_OK;
  lc_normal_modes modes;
  lc_status status = find_modes(system, parameters, &modes, error);
  lc_normal_modes_free(&modes);
  return status;
}
