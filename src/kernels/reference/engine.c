#include "kernels/model/engine.h"

#include <limits.h>
#include <stdlib.h>

#include "kernels/model/averages.h"
#include "kernels/reference/plain.h"
#include "kernels/unsplit/unsplit.h"

static void release(void *handle) {
  lc_plain_sites *sites = handle;
  if (!sites) return;
  lc_fields_free(&sites->fields);
  free(sites->work);
  free(sites);
}

static void *load(const lc_problem *problem, const double *parameters, const lc_fields *fields) {
  lc_plain_sites *sites = calloc(1, sizeof *sites);
  if (!sites) return NULL;
  sites->problem = problem;
  sites->parameters = parameters;
  if (problem->system.adaptive)
    sites->work =
        calloc(lc_unsplit_arrays(problem) * lc_window_sites(fields->window), sizeof(double));
  if ((problem->system.adaptive && !sites->work) ||
      !lc_fields_create(&sites->fields, &problem->system, fields->window)) {
    release(sites);
    return NULL;
  }
  lc_fields_copy(sites->fields, *fields);
  return sites;
}

static void reload(void *handle, const double *parameters, const lc_fields *fields) {
  lc_plain_sites *sites = handle;
  sites->parameters = parameters;
  lc_fields_copy(sites->fields, *fields);
}

static void store(const void *handle, lc_fields *fields) {
  const lc_plain_sites *sites = handle;
  lc_fields_copy(*fields, sites->fields);
}

static void apply(void *handle, lc_leg leg, int64_t repeats, double frequency) {
  (void)frequency;
  lc_plain_sites *sites = handle;
  const lc_problem *problem = sites->problem;
  if (problem->system.adaptive) {
    if (leg == LC_CYCLE)
      lc_unsplit_advance(problem, sites->parameters, &sites->fields, sites->work,
                         (double)repeats * problem->system.dt);
    return;
  }
  for (int64_t i = 0; i < repeats; i++) {
    lc_plain_apply(&problem->system, &problem->maps[leg], sites->parameters, &sites->fields);
  }
}

static bool synchronize(void *handle, const lc_problem *problem, double frequency,
                        lc_fields *fields) {
  (void)frequency;
  const lc_plain_sites *sites = handle;
  lc_fields_copy(*fields, sites->fields);
  lc_plain_apply(&problem->system, &problem->maps[LC_LEAVE], sites->parameters, fields);
  return true;
}

static void add_look(const lc_system *system, const double *parameters, const lc_fields *orbit,
                     double *records) {
  LC_FOR_EACH_SITE (at, orbit->window) {
    lc_neighbourhood site = {
        .position = at,
        .parameters = lc_parameters_at(system, lc_host_arrays(system, parameters), at),
        .x = lc_plain_site(orbit, LC_Q, at)};
    lc_plain_neighbours(system, orbit, LC_Q, at, site.neighbour);
    lc_add_site_look(system, &site, records);
  }
}

static void survey(void *handle, lc_survey *result) {
  const lc_plain_sites *sites = handle;
  *result = lc_plain_survey(&sites->problem->system, sites->parameters, &sites->fields);
}

static void scale_deviation(void *handle, double factor) {
  lc_plain_sites *sites = handle;
  const lc_fields *fields = &sites->fields;
  for (size_t i = 0; i < (size_t)(fields->count - LC_DQ) * fields->sites; i++)
    lc_field(fields, LC_DQ)[i] *= factor;
}

static int most_vectors(const lc_problem *problem) {
  (void)problem;
  return INT_MAX;
}

const lc_engine lc_engine_reference = {.name = "reference",
                                       .most_vectors = most_vectors,
                                       .load = load,
                                       .reload = reload,
                                       .store = store,
                                       .apply = apply,
                                       .synchronize = synchronize,
                                       .add_look = add_look,
                                       .survey = survey,
                                       .scale_deviation = scale_deviation,
                                       .free = release};
