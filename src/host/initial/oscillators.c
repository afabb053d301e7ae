#include "host/initial/oscillators.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

#include "host/config/model.h"
#include "host/formula/parse.h"
#include "host/initial/draw.h"
#include "host/support/error.h"
#include "kernels/reference/plain.h"

// The stream follows from the name alone, so that adding a parameter changes no other.
static lc_stream stream_of(const lc_settings *settings, int64_t realization, const char *name,
                           int axis) {
  const uint32_t of_name = (uint32_t)crc32_z(0, (const Bytef *)name, strlen(name));
  return (lc_stream){settings->seed, (uint32_t)realization,
                     of_name * LC_RANDOM_REDRAW + LC_RANDOM_PARAMETER + (uint32_t)axis};
}

void lc_derive_parameters(const lc_settings *settings, const lc_system *system,
                          double *parameters) {
  if (!settings->oscillators) return;
  if (system->arrays == 0) memset(parameters, 0, lc_parameter_values(system) * sizeof *parameters);
  lc_oscillators_derive(settings->oscillators, lc_lattice_sites(system), parameters);
}

lc_status lc_make_parameters(const lc_recipe *recipe, int64_t realization, double *parameters,
                             lc_error *error) {
  const lc_parameter_set *set = &recipe->settings->parameters;
  LC_FOR_EACH_VARYING(one, set) {
    for (int axis = 0; axis < one->arrays; axis++) {
      double *value = parameters + (size_t)(one->array + axis) * lc_lattice_sites(recipe->system);
      if (one->rule.kind == LC_RULE_INITIAL || one->rule.kind == LC_RULE_DISORDER) {
        LC_TRY(lc_source_read_parameter(recipe->source, realization, (int)(one - set->of), axis,
                                        value, error));
        continue;
      }
      const lc_stream stream = stream_of(recipe->settings, realization, one->name.text, axis);
      LC_FOR_EACH_SITE (site, lc_whole_lattice(recipe->system))
        *value++ = lc_draw_by_rule(recipe->system, one->rule, stream, site);
    }
  }
  lc_derive_parameters(recipe->settings, recipe->system, parameters);
  return LC_OK;
}

lc_status lc_parameters_on_host(const lc_recipe *recipe, int64_t realization, double *parameters,
                                lc_error *error) {
  if (!lc_draws_disorder(recipe)) return lc_make_parameters(recipe, realization, parameters, error);
  const lc_disorder disorder = lc_disorder_of(recipe->settings, realization);
  lc_draw_disorder(recipe->system, &disorder, parameters);
  return LC_OK;
}

typedef struct {
  const lc_system *system;
  lc_parameter_arrays arrays;
  double *p;  // over the whole lattice, since that does not grow
} momenta;

static double mass_at(const momenta *m, lc_position site) {
  const lc_site_parameters own = lc_parameters_at(m->system, m->arrays, site);
  return 1 / lc_coefficient_at(&own, &m->system->force.inverse_mass);
}

// Stops the box's centre of mass, and gives the kinetic energy that is left.
static double stop_drift(const momenta *m, lc_window box) {
  double momentum = 0;
  double mass = 0;
  LC_FOR_EACH_SITE (site, box) {
    momentum += m->p[lc_lattice_index(m->system, site)];
    mass += mass_at(m, site);
  }
  double energy = 0;
  LC_FOR_EACH_SITE (site, box) {
    double *p = &m->p[lc_lattice_index(m->system, site)];
    *p -= momentum * mass_at(m, site) / mass;
    energy += *p * *p / (2 * mass_at(m, site));
  }
  return energy;
}

bool lc_conserves_momentum(const lc_recipe *recipe) {
  const lc_system *system = recipe->system;
  return system->formulas && !recipe->settings->oscillators->has_onsite_force &&
         (system->periodic || system->free_ends) && lc_lattice_sites(system) > 1;
}

bool lc_lattice_recoils(const lc_recipe *recipe) {
  return !recipe->source && lc_conserves_momentum(recipe) &&
         lc_window_sites(lc_packet_box(recipe)) == 1;
}

// Where the total momentum is conserved, the packet gets none, and keeps its energy. A single site
// must then leave the recoil to the rest of the lattice.
void lc_weigh_packet(const lc_recipe *recipe, const double *parameters, lc_fields *fields) {
  const lc_system *system = recipe->system;
  const momenta m = {system, lc_host_arrays(system, parameters), lc_field(fields, LC_P)};
  lc_window box = lc_packet_box(recipe);
  const double energy = recipe->settings->density * (double)lc_window_sites(box);
  double net_sign = 0;
  LC_FOR_EACH_SITE (site, box) {
    m.p[lc_lattice_index(system, site)] *= sqrt(mass_at(&m, site));
    net_sign += copysign(1, m.p[lc_lattice_index(system, site)]);
  }
  if (!lc_conserves_momentum(recipe)) return;
  if (lc_lattice_recoils(recipe)) {
    box = fields->window;
  } else if (fabs(net_sign) == (double)lc_window_sites(box)) {
    m.p[lc_lattice_index(system, lc_window_position(box, 0))] *= -1;  // or no motion would be left
  }
  const double factor = sqrt(energy / stop_drift(&m, box));
  for (size_t i = 0; i < fields->sites; i++) m.p[i] *= factor;
}

void lc_stop_lattice(const lc_recipe *recipe, const double *parameters, lc_fields *fields) {
  const momenta m = {recipe->system, lc_host_arrays(recipe->system, parameters),
                     lc_field(fields, LC_P)};
  if (lc_conserves_momentum(recipe)) (void)stop_drift(&m, fields->window);
}

void lc_draw_thermal_momenta(const lc_recipe *recipe, int64_t realization, const double *parameters,
                             lc_fields *fields) {
  const lc_system *system = recipe->system;
  const momenta m = {system, lc_host_arrays(system, parameters), lc_field(fields, LC_P)};
  const lc_stream stream = {recipe->settings->seed, (uint32_t)realization, LC_RANDOM_GIBBS_MOMENTA};
  LC_FOR_EACH_SITE (site, fields->window) {
    const lc_rule maxwell = {LC_RULE_GAUSSIAN, 0,
                             sqrt(mass_at(&m, site) * recipe->settings->temperature)};
    m.p[lc_lattice_index(system, site)] = lc_draw_by_rule(system, maxwell, stream, site);
  }
  lc_stop_lattice(recipe, parameters, fields);
}

lc_status lc_check_momentum_name(const lc_system *system, const char *name, lc_error *error) {
  const lc_coefficient *inverse_mass = &system->force.inverse_mass;
  if (!system->formulas || !strcasestr(name, "velocity") ||
      (!inverse_mass->varies && inverse_mass->value == 1))
    return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "found velocities, but the masses are not 1; give the momenta, as p");
}

// One value of a potential.
typedef struct {
  const lc_recipe *recipe;
  lc_potential which;
  lc_site_parameters at;
  double x;
  lc_graph *graph;
} evaluation;

static const char *variable_of(lc_potential which) { return which == LC_ONSITE ? "q" : "r"; }

static lc_status find_number(void *context, const char *name, lc_node_id *node, lc_error *why) {
  (void)why;
  const evaluation *e = context;
  const lc_parameter_set *set = &e->recipe->settings->parameters;
  const int index = lc_parameter_find(set, name);
  *node = lc_number(e->graph, index < 0 ? e->x
                              : set->of[index].arrays == 0
                                  ? set->of[index].rule.first
                                  : lc_parameter(&e->at, set->of[index].array));
  return LC_OK;
}

// Reading the formula again, with numbers for all its names, marks the part that has no value. If
// only a derivative has none, the whole is marked.
static lc_status refuse_value(evaluation *e, const char *what, int64_t realization, size_t site,
                              lc_error *error) {
  const char *text = lc_model_formula(e->recipe->settings, e->which);
  if (!(e->graph = malloc(sizeof *e->graph))) return LC_OUT_OF_MEMORY(error);
  lc_graph_begin(e->graph);
  lc_node_id root = LC_ZERO;
  lc_error marked;
  if (lc_parse_formula(text, &(lc_names){NULL, find_number, e}, e->graph, &root, &marked) == LC_OK)
    lc_error_set(&marked, "found `>>%.200s<<`", text);
  free(e->graph);
  return LC_FAIL(
      error, LC_BAD_INPUT,
      "%s; the %s is not finite at the start, where %s = %g (site %zu of realization %" PRId64 ")",
      marked.message, what, variable_of(e->which), e->x + 0.0, site, realization);
}

static lc_status check_value(evaluation e, int64_t realization, size_t site, lc_key_id *faulty,
                             lc_error *error) {
  const lc_system *system = e.recipe->system;
  double registers[LC_FIRST_CONSTANT];
  const lc_derivatives found =
      lc_derivatives_of(system, e.which, &e.at, (lc_registers){registers, 1}, e.x);
  const char *what = !isfinite(found.slope)                                        ? "force"
                     : !isfinite(lc_potential_energy(system, e.which, &e.at, e.x)) ? "energy"
                     : system->vectors > 0 && !isfinite(found.curvature)
                         ? "second derivative, which is needed unless deviation.shape is none,"
                         : NULL;
  if (!what) return LC_OK;
  *faulty = lc_formula_key(e.recipe->settings, e.which);
  return refuse_value(&e, what, realization, site, error);
}

lc_status lc_check_formulas(const lc_recipe *recipe, int64_t realization, const double *parameters,
                            const lc_fields *fields, lc_key_id *faulty, lc_error *error) {
  const lc_system *system = recipe->system;
  if (!system->formulas) return LC_OK;
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  const lc_named_parameter *mass = recipe->settings->parameters.of;
  *faulty = LC_KEY_MASS;
  for (size_t i = 0; mass->arrays > 0 && i < arrays.length; i++) {
    const double value = parameters[(size_t)mass->array * arrays.length + i];
    if (value >= 1e-50) continue;
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found %g at site %zu of realization %" PRId64 "; allowed are positive masses",
                   value, i, realization);
  }
  LC_FOR_EACH_SITE (site, lc_whole_lattice(system)) {
    const size_t i = lc_lattice_index(system, site);
    const double q = lc_plain_site(fields, LC_Q, site).q;
    LC_TRY(check_value(
        (evaluation){recipe, LC_ONSITE, lc_parameters_at(system, arrays, site), q, NULL},
        realization, i, faulty, error));
    for (int k = 0; k < 2 * system->dimensions; k++) {
      const lc_spring spring = lc_spring_to(system, arrays, site, k);
      if (!spring.exists || (k % 2 == 0 && !spring.ends_at_wall)) continue;
      const double next =
          lc_plain_site(fields, LC_Q, lc_neighbour(system, site, LC_COLUMN - k / 2, k % 2)).q;
      LC_TRY(check_value(
          (evaluation){recipe, LC_BOND, spring.parameters, spring.direction * (next - q), NULL},
          realization, i, faulty, error));
    }
  }
  return LC_OK;
}
