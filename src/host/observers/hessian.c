#include "host/observers/hessian.h"

#include "host/support/error.h"

lc_site_springs lc_springs_at(const lc_system *system, const double *parameters, lc_position site) {
  lc_site_springs springs = {.inverse_mass = 1};
  if (!system->formulas) {
    springs.diagonal =
        lc_models[system->model].potential(system, parameters[lc_lattice_index(system, site)]);
    springs.onsite = springs.diagonal - 2 * system->dimensions;
    for (int k = 0; k < 2 * system->dimensions; k++) springs.bond[k] = 1;
    return springs;
  }
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  const lc_site_parameters own = lc_parameters_at(system, arrays, site);
  const double at_rest[2 * LC_AXES] = {0};
  double registers[LC_FIRST_CONSTANT];
  const lc_site_force on =
      lc_force_on(system, arrays, (lc_registers){registers, 1}, site, 0, at_rest);
  springs.inverse_mass = lc_coefficient_at(&own, &system->force.inverse_mass);
  springs.force = on.force;
  springs.diagonal = springs.onsite = on.of_site;
  for (int k = 0; k < 2 * LC_AXES; k++) {
    springs.bond[k] = on.of_bond[k];
    springs.diagonal += on.of_bond[k];
  }
  return springs;
}

double lc_frequency_of(const lc_system *system, double eigenvalue) {
  return system->formulas ? sqrt(eigenvalue)
                          : lc_models[system->model].mode_frequency(system, eigenvalue);
}

// If no parameter varies, the sites at one corner stand for all.
static lc_window sites_that_differ(const lc_system *system, const double *parameters) {
  lc_window window = lc_whole_lattice(system);
  const size_t sites = lc_lattice_sites(system);
  for (int array = 0; array < lc_parameter_count(system); array++, parameters += sites) {
    for (size_t i = 1; i < sites; i++) {
      if (parameters[i] != parameters[0]) return window;
    }
  }
  for (int axis = 0; axis < LC_AXES; axis++) window.hi[axis] = window.hi[axis] > 1 ? 2 : 1;
  return window;
}

static lc_status check_rest(const lc_site_springs *springs, lc_error *error) {
  // A formula's constants may have been written with few digits.
  const double negligible_shift = 1e-6;
  double stiffness = fabs(springs->onsite);
  for (int k = 0; k < 2 * LC_AXES; k++) stiffness += fabs(springs->bond[k]);
  if (!isfinite(stiffness + springs->force)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "the potentials have no finite curvature at q = 0, so the lattice has no normal "
                   "modes; allowed are potentials with a quadratic minimum there");
  }
  if (fabs(springs->force) <= negligible_shift * stiffness) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "a site at q = 0 feels the force %.4g, but normal modes are vibrations about "
                 "q = 0; shift the potentials so that the lattice rests there",
                 springs->force);
}

static void include_site(const lc_system *system, lc_position site, const lc_site_springs *own,
                         const lc_site_springs *first, lc_hessian *all) {
  all->is_uniform &= own->inverse_mass == first->inverse_mass && own->onsite == first->onsite;
  all->has_onsite |= own->onsite != 0;
  all->is_surely_stable &= lc_frequency_of(system, own->onsite) >= 0;
  for (int k = 0; k < 2 * system->dimensions; k++) {
    const lc_position next = lc_neighbour(system, site, LC_COLUMN - k / 2, k % 2);
    if (system->free_ends && !lc_window_holds(lc_whole_lattice(system), next)) continue;
    all->is_uniform &= own->bond[k] == first->bond[k | 1];
    all->is_surely_stable &= own->bond[k] > 0;
  }
}

lc_status lc_hessian_survey(const lc_system *system, const double *parameters, lc_hessian *hessian,
                            lc_error *error) {
  const lc_site_springs first = lc_springs_at(system, parameters, (lc_position){{0}});
  *hessian = (lc_hessian){
      .is_uniform = true, .is_surely_stable = true, .onsite = first.onsite * first.inverse_mass};
  for (int axis = 0; axis < LC_AXES; axis++)
    hessian->bond[axis] = first.bond[2 * (LC_COLUMN - axis) + 1] * first.inverse_mass;
  const lc_window window = sites_that_differ(system, parameters);
  LC_FOR_EACH_SITE (site, window) {
    const lc_site_springs own = lc_springs_at(system, parameters, site);
    LC_TRY(check_rest(&own, error));
    include_site(system, site, &own, &first, hessian);
  }
  hessian->is_surely_stable |= lc_models[system->model].is_complex;
  return LC_OK;
}
