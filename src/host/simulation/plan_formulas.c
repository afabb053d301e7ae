#include "host/simulation/plan_formulas.h"

#include <stdlib.h>

#include "host/config/model.h"
#include "host/initial/filling.h"
#include "host/initial/gibbs.h"
#include "host/initial/oscillators.h"
#include "host/initial/potentials.h"
#include "host/simulation/escape.h"
#include "host/support/error.h"

// An array of `initial` takes the place of a number or a rule, so that a result can be continued.
static lc_status take_given_arrays(const lc_config *config, lc_plan *plan, lc_error *error) {
  lc_parameter_set *set = &plan->settings.parameters;
  for (int k = 0; k < set->count; k++) {
    lc_named_parameter *one = &set->of[k];
    if (!lc_source_has_parameter(&plan->source, k) || one->rule.kind == LC_RULE_INITIAL) continue;
    const lc_key_id id = lc_model_key_of(config, one->name.text);
    if (config->value[id].given) {
      lc_lines_add(one->rule.kind == LC_RULE_NUMBER ? &plan->warnings : &plan->notes,
                   "%s is %s, but initial has an array of that name, which is used in its place",
                   lc_config_key_name(config, id), lc_rule_write(one->rule).text);
    }
    one->rule = (lc_rule){LC_RULE_INITIAL, 0, 0};
  }
  LC_TRY(lc_model_compile(config, &plan->settings, error));
  plan->problem.system = lc_system_of(&plan->settings);
  const char *of_p = plan->source.array[plan->source.picks.of[LC_HOLDS_P].entry].name;
  lc_error why;
  if (lc_check_momentum_name(&plan->problem.system, of_p, &why) == LC_OK) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%s: %s: %s", plan->source.path, of_p, why.message);
}

static void warn_of_unused(const lc_config *config, lc_plan *plan) {
  const lc_parameter_set *set = &plan->settings.parameters;
  for (const lc_named_parameter *one = set->of; one < set->of + set->count; one++) {
    if (one->is_in[LC_ONSITE] || one->is_in[LC_BOND]) continue;
    lc_lines_add(
        &plan->warnings, "%s has no effect, since neither potential of this model names %s",
        lc_config_key_name(config, lc_model_key_of(config, one->name.text)), one->name.text);
  }
}

// The moments take the density for a weight, which sites at rest must not have.
static lc_status warn_of_background(lc_plan *plan, const double *parameters, lc_error *error) {
  const lc_recipe recipe = lc_plan_recipe(plan);
  const lc_system *system = recipe.system;
  const lc_site_parameters first = {lc_host_arrays(system, parameters), 0};
  double energy[3] = {0};  // at rest, and a little to either side
  for (int k = 0; k < LC_COUNT(energy); k++) {
    const double x = 1e-3 * (k - 1);
    energy[k] = lc_potential_energy(system, LC_ONSITE, &first, x) +
                system->dimensions * lc_potential_energy(system, LC_BOND, &first, x);
  }
  if (fabs(energy[1]) < 1e-12 && fmin(energy[0], energy[2]) > -1e-12) return LC_OK;
  bool filled = false;
  LC_TRY(lc_recipe_is_filled(&recipe, &filled, error));
  if (filled) return LC_OK;
  lc_lines_add(
      &plan->warnings,
      "m2 and the participation do not measure this packet, since the potentials have no "
      "minimum of 0 at q = 0 (a site at rest has the energy %.4g); shift them so that they do",
      energy[1]);
  return LC_OK;
}

// Each realization is checked when it starts. So that a run seldom fails that late, those that are
// cheap to check, or likely to fail, are checked beforehand too.
static int64_t starts_to_check(const lc_plan *plan) {
  const lc_settings *s = &plan->settings;
  const lc_rule mass = s->parameters.of[0].rule;
  const double sites = (double)lc_lattice_sites(&plan->problem.system);
  double count = plan->problem.system.arrays > 0 ? ceil(1e5 / sites) : 1;
  if (s->initial) count = fmax(count, (double)plan->source.realizations);
  if (mass.kind == LC_RULE_GAUSSIAN && mass.first < 7 * mass.second) count = INFINITY;
  return (int64_t)fmin(count, (double)s->realizations);
}

// A packet is far cheaper to draw, and shows as well whether the parameters can be used. The
// sampler of a Gibbs state starts from its q = 0.
static lc_settings cheap_start(const lc_settings *settings, int64_t realization) {
  lc_settings cheap = *settings;
  cheap.temperature = NAN;
  if (settings->packet_modes.count == 0 || realization == 0) return cheap;
  cheap.packet_modes.count = 0;
  cheap.packet_width = settings->size;
  cheap.phases = LC_PHASES_RANDOM;
  return cheap;
}

static lc_status check_start(const lc_config *config, lc_plan *plan, int64_t realization,
                             double *parameters, lc_error *error) {
  const lc_recipe recipe = lc_plan_recipe(plan);
  lc_system orbit_only = *recipe.system;
  orbit_only.vectors = 0;
  const lc_settings cheap = cheap_start(&plan->settings, realization);
  lc_fields fields;
  LC_TRY(lc_initial_state_on_host(&(lc_recipe){&cheap, &orbit_only, recipe.source}, realization,
                                  parameters, &fields, error));
  lc_key_id faulty = LC_KEY_MODEL;
  lc_error why;
  lc_status status = lc_check_formulas(&recipe, realization, parameters, &fields, &faulty, &why);
  if (status == LC_OK && lc_is_thermal(recipe.settings)) {
    faulty = LC_KEY_TEMPERATURE;
    status = lc_check_confinement(&recipe, parameters, recipe.settings->temperature, &why);
  } else if (status == LC_OK && realization == 0) {
    plan->escape = lc_escape_of(&orbit_only, parameters);
    if (plan->escape.is_possible)
      plan->band_width = lc_models[orbit_only.model].band_width(&orbit_only, parameters, &fields);
  }
  lc_fields_free(&fields);
  if (status == LC_BAD_INPUT) return LC_BAD_KEY(config, faulty, error, "%s", why.message);
  return status == LC_OK ? LC_OK : LC_OUT_OF_MEMORY(error);
}

lc_status lc_plan_begin_formulas(const lc_config *config, lc_plan *plan, lc_error *error) {
  if (plan->settings.initial) LC_TRY(take_given_arrays(config, plan, error));
  warn_of_unused(config, plan);
  double *parameters = malloc(lc_parameter_values(&plan->problem.system) * sizeof *parameters);
  lc_status status = parameters ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int64_t k = 0; k < starts_to_check(plan) && status == LC_OK; k++) {
    status = check_start(config, plan, k, parameters, error);
    if (status == LC_OK && k == 0 && !plan->endless)
      status = warn_of_background(plan, parameters, error);
  }
  free(parameters);
  if (status != LC_OK || !lc_is_thermal(&plan->settings)) return status;
  const lc_recipe recipe = lc_plan_recipe(plan);
  return lc_gibbs_check(&recipe, &plan->warnings, error);
}

void lc_plan_warn_of_short_step(lc_plan *plan) {
  if (!plan->settings.oscillators || isnan(plan->probe_error) || plan->settings.dt > 1e-4 ||
      plan->schedule.steps < 1000000000)
    return;
  lc_lines_add(&plan->warnings,
               "the step is as short as %.1e; auto is driven that far if the energy reaches a "
               "singularity of a potential, or if a formula loses its digits as a small difference "
               "of large terms",
               plan->settings.dt);
}

// With a longer step than `auto` would ever take, it may be the step that throws an orbit over.
void lc_plan_allow_escape(lc_plan *plan) {
  lc_system *system = &plan->problem.system;
  system->escape = plan->escape;
  if (!system->adaptive && plan->settings.dt * plan->band_width > M_PI)
    system->escape.is_possible = false;
}
