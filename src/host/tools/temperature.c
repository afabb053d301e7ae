#include "host/tools/temperature.h"

#include <stdlib.h>

#include "host/initial/gibbs.h"
#include "host/initial/oscillators.h"
#include "host/initial/potentials.h"
#include "host/support/error.h"
#include "kernels/reference/plain.h"

// A corner of the first realization's lattice, on which the sampler is quick.
typedef struct {
  lc_settings settings;
  lc_system system;
  double *parameters;
} sample_lattice;

typedef struct {
  const lc_plan *plan;
  double *parameters;
  sample_lattice part;
  lc_lines *notes;
  lc_error *error;
  double temperature;
  lc_mean_energy energy;  // for a site
  double hottest;         // of DDNLS: the energy at an infinite temperature
} study;

static lc_status cut_corner(study *s, double most_sites) {
  const lc_system *whole = &s->plan->problem.system;
  sample_lattice *part = &s->part;
  *part = (sample_lattice){s->plan->settings, *whole, NULL};
  int *size = part->system.size;
  while ((double)lc_lattice_sites(&part->system) > most_sites) {
    int longest = 0;
    for (int axis = 1; axis < LC_AXES; axis++)
      longest = size[axis] > size[longest] ? axis : longest;
    size[longest] = size[longest] * 3 / 8 * 2;
  }
  // Walls would count for more in the corner than in the whole.
  bool is_cut = !whole->free_ends;
  for (int axis = lc_first_axis(whole); axis < LC_AXES; axis++)
    is_cut = is_cut && 2 * size[axis] < whole->size[axis];
  part->system.periodic = whole->periodic || (is_cut && !whole->formulas);
  part->parameters = malloc(lc_parameter_values(&part->system) * sizeof(double));
  if (!part->parameters) return LC_OUT_OF_MEMORY(s->error);
  const int arrays = lc_parameter_count(whole);
  lc_fields_copy(lc_fields_over(lc_whole_lattice(&part->system), arrays, part->parameters),
                 lc_fields_over(lc_whole_lattice(whole), arrays, s->parameters));
  return LC_OK;
}

static lc_recipe recipe_of(const sample_lattice *part) {
  return (lc_recipe){&part->settings, &part->system, NULL};
}

static lc_status energy_at(study *s, double temperature, lc_mean_energy *energy) {
  const lc_recipe recipe = recipe_of(&s->part);
  s->part.settings.temperature = temperature;
  return lc_gibbs_energy(&recipe, s->part.parameters, energy, s->error);
}

static lc_status study_given(study *s) {
  const lc_recipe recipe = lc_plan_recipe(s->plan);
  s->temperature = recipe.settings->temperature;
  LC_TRY(lc_parameters_on_host(&recipe, 0, s->parameters, s->error));
  LC_TRY(cut_corner(s, 16384));
  LC_TRY(energy_at(s, s->temperature, &s->energy));
  lc_lines_add(s->notes,
               "Gibbs states at T = %g; the mean energy a site comes to %.3g +- %.1g%s, and each "
               "realization keeps its own",
               s->temperature, s->energy.value, s->energy.error,
               lc_is_clean(recipe.settings) ? "" : " with the first one's disorder");
  return LC_OK;
}

// Finds where the corner has that energy. The answer is 0 or infinity if it is far below or above
// the guess.
static lc_status find_temperature(study *s, double target, double guess, double *found) {
  enum { WIDENINGS = 4, REFINEMENTS = 2 };
  double at[2] = {0, INFINITY};  // a colder and a hotter temperature
  double energy[2] = {0};
  double next = guess;
  for (int widened = 0, refined = 0; widened <= WIDENINGS && refined <= REFINEMENTS;) {
    lc_mean_energy tried;
    LC_TRY(energy_at(s, next, &tried));
    const int side = tried.value > target;
    at[side] = next;
    energy[side] = tried.value;
    if (at[0] == 0 || isinf(at[1])) {
      next *= side ? 1.0 / 3 : 3;
      *found = at[1 - side];
      widened++;
    } else {
      *found = next = at[0] + (at[1] - at[0]) * (target - energy[0]) / (energy[1] - energy[0]);
      refined++;
    }
  }
  return LC_OK;
}

// The norm is then spread evenly over a simplex, which gives the moments of one site's share. With
// `is_endless` they are those of a lattice without end, which define the Gibbs region.
static double hottest_energy(const lc_system *system, const double *epsilon, double density,
                             bool is_endless) {
  const double sites = (double)lc_lattice_sites(system);
  const double power = system->power.sigma / 2 + 1;
  double mean = 0;
  for (size_t i = 0; i < lc_lattice_sites(system); i++) mean += epsilon[i] / sites;
  int sign = 0;
  const double of_size =
      is_endless ? 0 : power * log(sites) + lgamma_r(sites, &sign) - lgamma_r(sites + power, &sign);
  return mean * density + system->beta * pow(density, power) * tgamma(power) * exp(of_size);
}

// With beta < 0 the lattice is that of -H with every other sign reversed, at the temperature -T.
static lc_status study_complex(study *s, double density) {
  const lc_system *whole = &s->plan->problem.system;
  sample_lattice *part = &s->part;
  const double sign = whole->beta < 0 ? -1 : 1;
  s->hottest = hottest_energy(whole, s->parameters, density, true);
  const double scale = density + fabs(s->hottest);
  if (sign * (s->energy.value - s->hottest) > 1e-6 * scale) {
    lc_lines_add(s->notes,
                 "the first realization has the energy %.4g a site, which is beyond the %.4g of an "
                 "infinite temperature: it is outside the Gibbs region, where breathers form",
                 s->energy.value, s->hottest);
    return LC_OK;
  }
  part->settings.density = density;
  part->system.beta *= sign;
  for (size_t i = 0; i < lc_lattice_sites(&part->system); i++) part->parameters[i] *= sign;
  const double below =
      sign * (hottest_energy(whole, s->parameters, density, false) - s->energy.value);
  // The bonds alone lower the energy by 2 d s^2 / T in a hot lattice.
  const double guess = 2 * whole->dimensions * density * density / below;
  const double target = hottest_energy(&part->system, part->parameters, density, false) - below;
  double found = INFINITY;
  // Nearer to the edge, the sampler's noise would decide.
  if (below > 0.05 * scale) LC_TRY(find_temperature(s, target, guess, &found));
  if (found > 0 && isfinite(found)) {
    s->temperature = sign * found;
    lc_lines_add(s->notes,
                 "the first realization has the energy %.4g a site, which is in the Gibbs region; "
                 "if it comes to equilibrium, that is at roughly T = %.2g (an estimate)",
                 s->energy.value, s->temperature);
  } else {
    lc_lines_add(s->notes,
                 "the first realization has the energy %.4g a site, which is in the Gibbs region, "
                 "but too near its edge of %s temperature for an estimate of T",
                 s->energy.value, found > 0 ? "infinite" : "zero");
  }
  return LC_OK;
}

static lc_status study_real(study *s, double at_rest) {
  const lc_recipe recipe = recipe_of(&s->part);
  const double guess = fabs(s->energy.value - at_rest);
  double found = 0;
  lc_error why;
  if (lc_check_confinement(&recipe, s->part.parameters, guess, &why) != LC_OK) {
    lc_lines_add(s->notes,
                 "the first realization has the energy %.4g a site; its potentials have no Gibbs "
                 "state, but while it stays in a nearly harmonic well, equipartition would give "
                 "roughly T = %.2g (an estimate)",
                 s->energy.value, guess);
    s->temperature = guess;
    return LC_OK;
  }
  if (guess > 0) LC_TRY(find_temperature(s, s->energy.value, guess, &found));
  if (found == 0 || isinf(found)) return LC_OK;
  s->temperature = found;
  lc_lines_add(s->notes,
               "the first realization has the energy %.4g a site; if it comes to equilibrium, that "
               "is at roughly T = %.2g (an estimate)",
               s->energy.value, found);
  return LC_OK;
}

// The motion of a lattice as a whole is no heat.
static lc_status study_state(study *s, lc_fields *start, lc_fields *whole) {
  const lc_recipe planned = lc_plan_recipe(s->plan);
  lc_system orbit = *planned.system;
  orbit.vectors = 0;
  const lc_recipe recipe = {planned.settings, &orbit, planned.source};
  LC_TRY(lc_initial_state_on_host(&recipe, 0, s->parameters, start, s->error));
  if (!lc_fields_create(whole, &orbit, lc_whole_lattice(&orbit))) return LC_OUT_OF_MEMORY(s->error);
  const double sites = (double)whole->sites;
  const double at_rest = lc_plain_measure(&orbit, s->parameters, whole, &(lc_track){0}).energy;
  lc_fields_copy(*whole, *start);
  lc_stop_lattice(&recipe, s->parameters, whole);
  const lc_sample sample = lc_plain_measure(&orbit, s->parameters, whole, &(lc_track){0});
  s->energy = (lc_mean_energy){sample.energy / sites, 0};
  if (!isfinite(sample.energy)) return LC_OK;
  LC_TRY(cut_corner(s, 1024));
  return lc_models[orbit.model].is_complex ? study_complex(s, sample.norm / sites)
                                           : study_real(s, at_rest / sites);
}

lc_status lc_temperature_describe(const lc_plan *plan, lc_forecast *forecast, lc_json report,
                                  lc_error *error) {
  const bool is_given = lc_is_thermal(&plan->settings);
  if (!is_given && (forecast->regime.kind != LC_REGIME_FILLED || forecast->regime.integrable))
    return LC_OK;
  study s = {.plan = plan,
             .parameters = malloc(lc_parameter_values(&plan->problem.system) * sizeof(double)),
             .notes = &forecast->notes,
             .error = error,
             .temperature = NAN,
             .hottest = NAN};
  if (!s.parameters) return LC_OUT_OF_MEMORY(error);
  lc_fields start = {0};
  lc_fields whole = {0};
  const lc_status status = is_given ? study_given(&s) : study_state(&s, &start, &whole);
  lc_fields_free(&start);
  lc_fields_free(&whole);
  free(s.parameters);
  free(s.part.parameters);
  lc_json about = lc_json_object(report, "temperature");
  lc_json_real(about, "value", s.temperature);
  lc_json_bool(about, "is_estimate", !is_given);
  lc_json_real(about, "energy_density", s.energy.value);
  lc_json_real(about, "energy_density_error", s.energy.error);
  lc_json_real(about, "hottest_energy_density", s.hottest);
  return status;
}
