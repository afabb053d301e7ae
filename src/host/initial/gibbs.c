#include "host/initial/gibbs.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/initial/moves.h"
#include "host/initial/oscillators.h"
#include "host/initial/potentials.h"
#include "host/support/error.h"

// A round tunes the steps in its first third. While the energy still drifts in the other two, a
// round of twice the length follows. Changing these changes every user's ensemble.
enum { FIRST_THIRD = 24, MOST_ROUNDS = 4 };
// In units of the energy's change from one cycle to the next. In equilibrium, the means of two
// thirds differ by 0.4 to 0.8 of that.
static const double drift_limit = 3, disagreement_limit = 4;

typedef struct {
  double mean, scatter;
} energy_record;

typedef struct {
  lc_walk walk;
  const lc_moves *moves;
  energy_record last;
  bool has_settled;
} markov_chain;

// Free the sampler whatever the status.
static lc_status begin(const lc_recipe *recipe, int64_t realization, const double *parameters,
                       markov_chain *c, lc_error *error) {
  const lc_system *system = recipe->system;
  const lc_stream stream = {recipe->settings->seed, (uint32_t)realization, LC_RANDOM_GIBBS_WALK};
  *c = (markov_chain){.moves =
                          lc_models[system->model].is_complex ? &lc_complex_moves : &lc_real_moves};
  if (!lc_sampler_create(&c->walk.sampler, system, parameters, stream))
    return LC_OUT_OF_MEMORY(error);
  c->walk.sampler.temperature = recipe->settings->temperature;
  c->moves->begin(recipe, &c->walk);
  return LC_OK;
}

static void tune(markov_chain *c, int cycles) {
  for (int k = 0; k < cycles; k++) {
    c->walk.sampler.gain = 4 - 3.5 * k / cycles;
    (void)c->moves->cycle(&c->walk);
  }
  c->walk.sampler.gain = 0;
}

static energy_record follow(markov_chain *c, int cycles) {
  double earlier = c->moves->cycle(&c->walk);
  double sum = earlier;
  double squares = 0;
  for (int k = 1; k < cycles; k++) {
    const double energy = c->moves->cycle(&c->walk);
    sum += energy;
    squares += (energy - earlier) * (energy - earlier);
    earlier = energy;
  }
  return (energy_record){sum / cycles, sqrt(squares / (2 * (cycles - 1)))};
}

static bool agree(energy_record a, energy_record b, double limit) {
  return fabs(a.mean - b.mean) <= limit * (a.scatter + b.scatter) / 2 + 1e-12 * fabs(a.mean);
}

static void settle(markov_chain *c) {
  for (int round = 0; round < MOST_ROUNDS && !c->has_settled; round++) {
    const int third = FIRST_THIRD << round;
    tune(c, third);
    const energy_record middle = follow(c, third);
    c->last = follow(c, third);
    c->has_settled = agree(middle, c->last, drift_limit);
  }
}

lc_status lc_draw_gibbs_state(const lc_recipe *recipe, int64_t realization,
                              const double *parameters, lc_fields *fields, lc_error *error) {
  lc_error why;
  if (lc_check_confinement(recipe, parameters, recipe->settings->temperature, &why) != LC_OK) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: in realization %" PRId64 ", %s",
                   lc_keys[LC_KEY_TEMPERATURE].name, realization, why.message);
  }
  markov_chain c;
  const lc_status status = begin(recipe, realization, parameters, &c, error);
  if (status == LC_OK) {
    settle(&c);
    c.moves->end(&c.walk, fields);
    if (c.moves == &lc_real_moves) lc_draw_thermal_momenta(recipe, realization, parameters, fields);
  }
  lc_sampler_free(&c.walk.sampler);
  return status;
}

lc_status lc_gibbs_energy(const lc_recipe *recipe, const double *parameters, lc_mean_energy *energy,
                          lc_error *error) {
  enum { SITE_CYCLES = 40000, MOST_CYCLES = 4000 };
  const double sites = (double)lc_lattice_sites(recipe->system);
  markov_chain c;
  const lc_status status = begin(recipe, 0, parameters, &c, error);
  if (status == LC_OK) {
    settle(&c);
    const int cycles = (int)fmin(SITE_CYCLES / sites, MOST_CYCLES);
    if (cycles > FIRST_THIRD) c.last = follow(&c, cycles);
    const double momenta = c.moves == &lc_real_moves ? sites - lc_conserves_momentum(recipe) : 0;
    energy->value = (c.last.mean + momenta * recipe->settings->temperature / 2) / sites;
    // The factor allows for the correlation between cycles.
    energy->error = 3 * c.last.scatter / sqrt(fmax(cycles, FIRST_THIRD)) / sites;
  }
  lc_sampler_free(&c.walk.sampler);
  return status;
}

static lc_status approach(const lc_recipe *recipe, const double *parameters, bool from_above,
                          markov_chain *c, lc_error *error) {
  const double heating = 4;
  const lc_status status = begin(recipe, 0, parameters, c, error);
  if (status == LC_OK && from_above) {
    c->walk.sampler.temperature *= heating;
    tune(c, FIRST_THIRD);
    c->walk.sampler.temperature /= heating;
  }
  if (status == LC_OK) settle(c);
  lc_sampler_free(&c->walk.sampler);
  return status;
}

lc_status lc_gibbs_check(const lc_recipe *recipe, lc_lines *warnings, lc_error *error) {
  double *parameters = malloc(lc_parameter_values(recipe->system) * sizeof *parameters);
  if (!parameters) return LC_OUT_OF_MEMORY(error);
  markov_chain below;
  markov_chain above;
  lc_status status = lc_parameters_on_host(recipe, 0, parameters, error);
  if (status == LC_OK) status = approach(recipe, parameters, false, &below, error);
  if (status == LC_OK) status = approach(recipe, parameters, true, &above, error);
  free(parameters);
  LC_TRY(status);
  if (below.has_settled && agree(below.last, above.last, disagreement_limit)) return LC_OK;
  const double sites = (double)lc_lattice_sites(recipe->system);
  lc_lines_add(warnings,
               "the states may not be in equilibrium at packet.temperature: the sampler comes to "
               "a%s energy of %.6g a site from below and %.6g from above%s; time.transient lets "
               "them relax, but at the energy that they have",
               below.moves == &lc_real_moves ? " potential" : "n", below.last.mean / sites,
               above.last.mean / sites, below.has_settled ? "" : ", and it still drifts");
  return LC_OK;
}
