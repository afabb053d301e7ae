#include "kernels/engine.h"

#include <stdlib.h>

#include "kernels/reference/plain.h"

typedef struct {
  const lc_problem *problem;
  const double *epsilon;
  lc_fields fields;
} plain_sites;

static void *load(const lc_problem *problem, const double *epsilon, const lc_fields *fields) {
  plain_sites *sites = malloc(sizeof *sites);
  if (!sites || !lc_fields_create(&sites->fields, &problem->system, fields->window)) {
    free(sites);
    return NULL;
  }
  sites->problem = problem;
  sites->epsilon = epsilon;
  lc_fields_copy(&sites->fields, fields);
  return sites;
}

static void store(const void *handle, lc_fields *fields) {
  const plain_sites *sites = handle;
  lc_fields_copy(fields, &sites->fields);
}

static void apply(void *handle, lc_phase phase, int64_t repeats, double frequency) {
  (void)frequency;
  plain_sites *sites = handle;
  const lc_problem *problem = sites->problem;
  for (int64_t i = 0; i < repeats; i++) {
    lc_plain_apply(&problem->system, &problem->maps[phase], sites->epsilon, &sites->fields);
  }
}

static void survey(void *handle, lc_survey *result) {
  const plain_sites *sites = handle;
  *result = lc_plain_survey(&sites->problem->system, sites->epsilon, &sites->fields);
}

static void scale_deviation(void *handle, double factor) {
  plain_sites *sites = handle;
  for (size_t i = 0; i < lc_window_sites(sites->fields.window); i++) {
    sites->fields.of[LC_DQ][i] *= factor;
    sites->fields.of[LC_DP][i] *= factor;
  }
}

static void release(void *handle) {
  plain_sites *sites = handle;
  if (sites) lc_fields_free(&sites->fields);
  free(sites);
}

const lc_engine lc_engine_reference = {"reference",     load,   store, apply, survey,
                                       scale_deviation, release};
