#include <string.h>

#include "kernels/cpu/bundle.h"

// Gives each stage the shortest polynomial that holds up to the expected frequency.
static void choose_polynomials(lc_program *program, double frequency) {
  program->lowest_frequency = -1;
  program->highest_frequency = INFINITY;
  for (int i = 0; i < program->stages.count; i++) {
    for (int degree = LC_TRIG_MIN_DEGREE;; degree++) {
      double limit = lc_stage_limit(&program->stages.stage[i], degree);
      if (degree < LC_TRIG_MAX_DEGREE && limit < frequency) {
        if (limit > program->lowest_frequency) program->lowest_frequency = limit;
        continue;
      }
      if (degree < LC_TRIG_MAX_DEGREE && limit < program->highest_frequency) {
        program->highest_frequency = limit;
      }
      if (program->degree[i] != degree) {
        program->polynomial[i] = lc_stage_polynomial(&program->stages.stage[i], degree);
        program->degree[i] = degree;
      }
      break;
    }
  }
}

static void run(lc_packed *packed, lc_program *program, lc_leg leg, int64_t repeats,
                double frequency) {
  if (packed->problem->system.power.kind == LC_SIGMA_ANY &&
      !lc_bounds_general_frequency(packed->problem))
    frequency = INFINITY;
  bool built = program->stages.count > 0;
  if (!built) lc_stages_build(packed->problem, leg, &program->stages);
  if (!built || frequency <= program->lowest_frequency || frequency > program->highest_frequency) {
    choose_polynomials(program, frequency);
  }
  lc_packed_run(packed, program, repeats);
}

static void apply(void *handle, lc_leg leg, int64_t repeats, double frequency) {
  lc_packed *packed = handle;
  if (leg == LC_CYCLE) {
    run(packed, &packed->cycle, leg, repeats, frequency);
  } else {
    lc_program once = {0};
    run(packed, &once, leg, repeats, frequency);
  }
}

// The copy has fields of its own, with their margins, and shares all else with the original.
static bool synchronize(void *handle, const lc_problem *problem, double frequency,
                        lc_fields *fields) {
  lc_packed *packed = handle;
  lc_packed copy;
  memcpy(&copy, packed, offsetof(lc_packed, cycle));
  copy.problem = problem;
  copy.fields = 1 + problem->system.vectors;
  const ptrdiff_t margin = (packed->array_distance - lc_packed_vectors(packed)) / 2;
  const size_t bytes = (size_t)copy.fields * (size_t)packed->array_distance * sizeof(lc_site);
  char *memory = malloc(bytes + sizeof(lc_real));
  if (!memory) return false;
  lc_site *first = (lc_site *)(memory + sizeof(lc_real) - (uintptr_t)memory % sizeof(lc_real));
  memcpy(first, packed->field[0] - margin, bytes);
  copy.field[0] = first + margin;
  copy.field[1] = copy.field[0] + (copy.fields > 1 ? packed->array_distance : 0);
  run(&copy, &packed->leave, LC_LEAVE, 1, frequency);
  lc_packed_store(&copy, fields);
  free(memory);
  return true;
}

static void scale_deviation(void *handle, double factor) {
  lc_packed *packed = handle;
  for (int k = 1; k < packed->fields; k++) {
    lc_site *d = lc_packed_field(packed, k);
    for (ptrdiff_t i = 0; i < lc_packed_vectors(packed); i++)
      d[i] = lc_site_scale(d[i], (lc_scalar)factor);
  }
}

static int most_vectors(const lc_problem *problem) {
  bool replays = problem->split == LC_SPLIT_BOND && problem->system.dimensions == 1;
  return LC_BY_PRECISION(replays, ((void)replays, false)) ? LC_MOST_REPLAYED : LC_FUSED_FIELDS - 1;
}

#ifndef LC_IN_SINGLE
#define SINGLE_OF(engine) PASTED(engine, _single)
#define PASTED(a, b) a##b
extern const lc_engine SINGLE_OF(LC_FOR_ISA(lc_engine));
#endif

const lc_engine LC_FOR_ISA(lc_engine) = {
    .name = LC_ISA_NAME,
    .most_vectors = most_vectors,
    .load = lc_packed_load,
    .reload = lc_packed_reload,
    .store = lc_packed_store,
    .apply = apply,
    .synchronize = synchronize,
    .survey = lc_packed_survey,
    .scale_deviation = scale_deviation,
    .free = lc_packed_free,
    .bundles = &lc_bundle_engine,
#ifndef LC_IN_SINGLE
    .onsite = lc_onsite_on_arrays,
    .add_look = lc_add_look,
    .in_single = &SINGLE_OF(LC_FOR_ISA(lc_engine)),
#endif
};
