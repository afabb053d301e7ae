#include "host/simulation/plan_modes.h"

#include <stdlib.h>

#include "host/initial/draw.h"
#include "host/initial/oscillators.h"
#include "host/observers/eigenvectors.h"
#include "host/observers/hessian.h"
#include "host/observers/normal_modes.h"
#include "host/support/error.h"

// A few sites may be drawn equal by chance, but not time after time, nor a million of them.
static int64_t realizations_to_scan(const lc_plan *plan) {
  const lc_settings *s = &plan->settings;
  const bool is_drawn = s->oscillators
                            ? lc_draws_parameters(&s->parameters)
                            : !s->initial && s->disorder > 0 && s->disorder_kind != LC_NO_DISORDER;
  const double sites = (double)lc_lattice_sites(&plan->problem.system);
  const double drawn = is_drawn ? fmin(64, ceil(0x1p20 / sites)) : 1;
  if (!s->initial || plan->source.realizations == 1) return (int64_t)drawn;
  return (int64_t)s->realizations;
}

// It leaves the parameters of the last realization that it has looked at.
static lc_status scan(const lc_plan *plan, double *parameters, bool *is_uniform, lc_error *error) {
  const lc_recipe recipe = lc_plan_recipe(plan);
  *is_uniform = true;
  for (int64_t k = 0; k < realizations_to_scan(plan) && *is_uniform; k++) {
    if (lc_draws_disorder(&recipe)) {
      const lc_disorder disorder = lc_disorder_of(recipe.settings, k);
      lc_draw_disorder(recipe.system, &disorder, parameters);
    } else {
      LC_TRY(lc_make_parameters(&recipe, k, parameters, error));
    }
    lc_hessian hessian;
    LC_TRY(lc_hessian_survey(recipe.system, parameters, &hessian, error));
    *is_uniform = hessian.is_uniform;
  }
  return LC_OK;
}

lc_status lc_plan_check_modes(const lc_config *config, const lc_plan *plan, lc_key_id key,
                              bool needs_minimum, bool *is_always_uniform, lc_error *error) {
  const lc_system *system = &plan->problem.system;
  double *parameters = calloc(lc_parameter_values(system), sizeof *parameters);
  if (!parameters) return LC_OUT_OF_MEMORY(error);
  lc_error why;
  lc_status status = scan(plan, parameters, is_always_uniform, &why);
  if (status == LC_OK && !*is_always_uniform) {
    status = lc_check_diagonalizable(system, &why);
    if (status != LC_OK) key = LC_KEY_SIZE;
  }
  if (status == LC_OK && needs_minimum) status = lc_normal_modes_check(system, parameters, &why);
  free(parameters);
  if (status == LC_BAD_INPUT) return LC_BAD_KEY(config, key, error, "%s", why.message);
  return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why.message);
}

lc_status lc_plan_begin_modes(const lc_config *config, lc_plan *plan, lc_error *error) {
  const lc_settings *s = &plan->settings;
  if (!s->measure_modes && s->packet_modes.count == 0) return LC_OK;
  bool is_always_uniform = false;
  LC_TRY(lc_plan_check_modes(config, plan,
                             s->measure_modes ? LC_KEY_MEASURE_MODES : LC_KEY_PACKET_MODES, true,
                             &is_always_uniform, error));
  if (s->measure_modes) lc_size_mode_basis(&plan->problem.system, is_always_uniform);
  return LC_OK;
}
