// A bundle's memory, its lanes going in and out, and its checks.
#include "kernels/cpu/bundle.h"

#include <stdlib.h>
#include <string.h>

_Static_assert((int)LC_LANES <= (int)LC_MOST_LANES, "the host has room for every lane");

static void free_bundle(void *handle) {
  lc_bundle *bundle = handle;
  if (!bundle) return;
  free(bundle->graph.neighbours);
  free(bundle->parameters);
  free(bundle->position);
  free(bundle);
}

static void find_positions(lc_bundle *bundle) {
  const lc_system *system = &bundle->problem->system;
  for (int i = 0; i < bundle->graph.sites; i++) {
    lc_position site = lc_window_position(lc_whole_lattice(system), (size_t)i);
    for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
      double angle = 2 * M_PI * site.at[axis] / system->size[axis];
      bundle->position[i][axis][0] = system->periodic ? sin(angle) : site.at[axis];
      bundle->position[i][axis][1] = system->periodic ? cos(angle) : 0;
    }
  }
}

static void *create(const lc_problem *problem) {
  const lc_system *system = &problem->system;
  lc_bundle *bundle = calloc(1, sizeof *bundle);
  if (!bundle) return NULL;
  bundle->problem = problem;
  bundle->fields = 1 + system->vectors;
  const size_t arrays = (size_t)lc_parameter_count(system);
  const size_t length = lc_lattice_sites(system) + (size_t)system->size[LC_COLUMN];
  bundle->array_distance = (ptrdiff_t)length;
  size_t bytes = length * (arrays * sizeof(lc_real) + (size_t)bundle->fields * sizeof(lc_site));
  bundle->parameters = aligned_alloc(sizeof(lc_real), bytes);
  bundle->position = calloc(length, sizeof *bundle->position);
  if (!bundle->parameters || !bundle->position ||
      !lc_site_graph_create(system, lc_whole_lattice(system), &bundle->graph)) {
    free_bundle(bundle);
    return NULL;
  }
  memset(bundle->parameters, 0, bytes);
  for (int f = 0; f < bundle->fields; f++)
    bundle->field[f] = (lc_site *)(bundle->parameters + arrays * length) + (size_t)f * length;
  find_positions(bundle);
  lc_stages_build(problem, LC_CYCLE, &bundle->stages);
  for (int i = 0; i < bundle->stages.count; i++)
    bundle->polynomial[i] = lc_stage_polynomial(&bundle->stages.stage[i], LC_TRIG_MAX_DEGREE);
  return bundle;
}

static void put(void *handle, int lane, const double *parameters, const lc_fields *fields) {
  lc_bundle *bundle = handle;
  for (int i = 0; i < bundle->graph.sites; i++) {
    for (int k = 0; k < lc_parameter_count(&bundle->problem->system); k++) {
      bundle->parameters[k * bundle->array_distance + i][lane] =
          lc_kept_parameter(bundle->problem, k, parameters[k * bundle->graph.sites + i]);
    }
    for (int f = 0; f < bundle->fields; f++) {
      bundle->field[f][i].q[lane] = (lc_scalar)lc_field(fields, 2 * f)[i];
      bundle->field[f][i].p[lane] = (lc_scalar)lc_field(fields, 2 * f + 1)[i];
    }
  }
}

static void get(const void *handle, int lane, lc_fields *fields) {
  const lc_bundle *bundle = handle;
  for (int f = 0; f < bundle->fields; f++) {
    for (int i = 0; i < bundle->graph.sites; i++) {
      lc_field(fields, 2 * f)[i] = bundle->field[f][i].q[lane];
      lc_field(fields, 2 * f + 1)[i] = bundle->field[f][i].p[lane];
    }
  }
}

static void copy_orbits(void *to, const void *from) {
  const lc_bundle *source = from;
  memcpy(((lc_bundle *)to)->parameters, source->parameters,
         (size_t)((lc_real *)(source->field[0] + source->array_distance) - source->parameters) *
             sizeof(lc_real));
}

// The members of lc_survey, for every lane. The window is the whole lattice, and so cannot widen.
typedef struct {
  lc_wide weight, moment[LC_AXES], cosines[LC_AXES];
  lc_real density, frequency, rim[LC_AXES][2];
} lane_surveys;

static void survey_rim(const lc_bundle *bundle, int axis, lane_surveys *all) {
  const lc_system *system = &bundle->problem->system;
  int depth = lc_rim_depth(system->dimensions);
  for (int i = 0; i < bundle->graph.sites; i++) {
    lc_real density = lc_site_norm(bundle->field[0][i]);
    double place = bundle->position[i][axis][0];
    if (place < depth) all->rim[axis][0] = lc_max(all->rim[axis][0], density);
    if (place >= system->size[axis] - depth) all->rim[axis][1] = lc_max(all->rim[axis][1], density);
  }
}

static void survey_deviation(const lc_bundle *bundle, int axis, lane_surveys *all) {
  lc_wide weight = {0};
  lc_wide moment = weight;
  lc_wide cosines = weight;
  for (int i = 0; i < bundle->graph.sites; i++) {
    lc_wide own = LC_WIDENED(lc_site_dot(bundle->field[1][i], bundle->field[1][i]));
    weight += own;
    moment += own * bundle->position[i][axis][0];
    cosines += own * bundle->position[i][axis][1];
  }
  all->weight = weight;
  all->moment[axis] = moment;
  all->cosines[axis] = cosines;
}

static void survey(const void *handle, int lanes, lc_survey *surveys) {
  const lc_bundle *bundle = handle;
  const lc_system system = bundle->problem->system;
  lane_surveys all = {0};
  for (int i = 0; i < bundle->graph.sites; i++) {
    lc_site x = bundle->field[0][i];
    all.density += lc_site_norm(x);
    all.frequency = lc_max(all.frequency, lc_frequency_bound(&system, bundle->parameters[i], x));
  }
  for (int axis = lc_first_axis(&system); axis < LC_AXES; axis++) {
    if (!system.periodic) survey_rim(bundle, axis, &all);
    if (bundle->fields == 2) survey_deviation(bundle, axis, &all);
  }
  for (int lane = 0; lane < lanes; lane++) {
    lc_survey *own = &surveys[lane];
    own->density = all.density[lane];
    own->weight = all.weight[lane];
    own->frequency = all.frequency[lane];
    own->rim_weight = 0;
    for (int axis = 0; axis < LC_AXES; axis++) {
      own->moment[axis] = all.moment[axis][lane];
      own->cosines[axis] = all.cosines[axis][lane];
      for (int side = 0; side < 2; side++) own->rim[axis][side] = all.rim[axis][side][lane];
    }
  }
}

static void scale_deviation(void *handle, int lane, double factor) {
  lc_bundle *bundle = handle;
  lc_lane_factors factors =
      lc_factors_by_lane(lc_mask_of_bits(1U << lane), lc_factor_of(factor), lc_factor_of(1));
  for (int i = 0; i < bundle->graph.sites; i++)
    bundle->field[1][i] = lc_site_times_by_lane(bundle->field[1][i], factors);
}

const lc_bundle_ops lc_bundle_engine = {
    LC_LANES, create, put, get, copy_orbits, lc_bundle_cycle, survey, scale_deviation, free_bundle};
