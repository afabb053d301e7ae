// latchaos-rate CONFIG TIME [KEY=VALUE]...: integrates the ensemble to TIME on one core, and
// then prints the best nanoseconds per site-step of many short timings, the operations in a
// site-step, and the core's best FMA rate in operations per nanosecond, measured in turn with the
// kernel.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/backend.h"
#include "host/backends/operations.h"
#include "host/support/error.h"
#include "host/support/machine.h"
#include "host/tools/timing.h"

#ifdef __x86_64__
#define FMA_RATE(name, isa, lanes)                                               \
  __attribute__((target(isa))) static double name(void) {                        \
    enum { CHAINS = 12, ROUNDS = 1000000 };                                      \
    typedef double vector __attribute__((vector_size(8 * (lanes))));             \
    vector sum[CHAINS] = {0};                                                    \
    vector factor = sum[0] + 0.999;                                              \
    double start = lc_clock_seconds();                                           \
    for (int round = 0; round < ROUNDS; round++) {                               \
      LC_UNROLL                                                                  \
      for (int k = 0; k < CHAINS; k++)                                           \
        __asm__ volatile("vfmadd213pd %1, %1, %0" : "+v"(sum[k]) : "v"(factor)); \
    }                                                                            \
    return 1e-9 * CHAINS * ROUNDS * (lanes) / (lc_clock_seconds() - start);      \
  }
FMA_RATE(fma_rate_avx512, "avx512f", 8)
FMA_RATE(fma_rate_avx2, "avx2,fma", 4)
#endif

static double fma_rate(const lc_engine *engine) {
#ifdef __x86_64__
  if (engine == &lc_engine_avx512) return fma_rate_avx512();
  if (engine == &lc_engine_avx2) return fma_rate_avx2();
#endif
  return engine ? NAN : 0;
}

// A run's first hundred steps are each checked, which on a large block takes long and tells
// nothing. This gives the initial state the number of a later step.
static lc_status skip_to(const lc_plan *plan, lc_batch *batch, int64_t step, lc_error *error) {
  lc_recipe recipe = lc_plan_recipe(plan);
  lc_fields fields = {0};
  lc_track track;
  double *parameters = malloc(lc_parameter_values(recipe.system) * sizeof *parameters);
  lc_status status = parameters ? lc_initial_state_on_host(&recipe, 0, parameters, &fields, error)
                                : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) {
    track = lc_initial_track(recipe.system, plan->settings.threshold, parameters, &fields);
    track.step = step;
    status = batch->ops->write(batch, 0, parameters, &fields, &track, error);
  }
  lc_fields_free(&fields);
  free(parameters);
  return status;
}

static lc_status time_kernel(const lc_plan *plan, const lc_engine *engine, lc_batch *batch,
                             double time, lc_error *error) {
  int64_t cadence = plan->problem.system.cadence;
  double sites = (double)lc_lattice_sites(&plan->problem.system) * batch->slots;
  int64_t stride = cadence * (1 + (int64_t)(3e5 / sites) / cadence);
  int64_t step = cadence * (8 + (int64_t)(time / plan->settings.dt) / cadence);
  LC_TRY(lc_timing_load(plan, batch, 0, error));
  LC_TRY(plan->problem.system.dimensions == 3 && time == 0
             ? skip_to(plan, batch, step, error)
             : batch->ops->advance(batch, batch->slots, 0, step, error));
  double best = INFINITY;
  double peak = 0;
  int count = 0;
  for (double began = lc_clock_seconds(); lc_clock_seconds() - began < 0.5; step += stride) {
    lc_fields fields;
    lc_track track;
    double start = lc_clock_seconds();
    LC_TRY(batch->ops->advance(batch, batch->slots, step, step + stride, error));
    double nanoseconds = (lc_clock_seconds() - start) * 1e9 / (double)stride / sites;
    peak = fmax(peak, fma_rate(engine));
    if (nanoseconds > best) continue;
    LC_TRY(batch->ops->read(batch, 0, false, &fields, &track, error));
    lc_fields_free(&fields);
    best = nanoseconds;
    count = lc_step_operations(&plan->problem, track.frequency);
  }
  printf("%.4f %d %.3f\n", best, count, peak);
  return LC_OK;
}

static lc_status measure(int argc, char **argv, lc_config **config, lc_plan *plan, lc_batch **batch,
                         lc_error *error) {
  if (argc < 3)
    return LC_FAIL(error, LC_BAD_INPUT, "usage: latchaos-rate CONFIG TIME [KEY=VALUE]...");
  const lc_engine *engine = NULL;
  LC_TRY(lc_engine_find(getenv("LATCHAOS_ISA"), &engine, error));
  LC_TRY(lc_config_load(argv[1], config, error));
  for (int i = 3; i < argc; i++) {
    const char *key = strsep(&argv[i], "=");
    LC_TRY(lc_config_set(*config, key, argv[i] ? argv[i] : "", error));
  }
  LC_TRY(lc_plan_begin(*config, plan, error));
  LC_TRY(lc_plan_finish(*config, plan, error));
  int realizations = (int)plan->settings.realizations;
  LC_TRY(lc_backend_open_host(&plan->problem, engine, realizations, 1, batch, error));
  return time_kernel(plan, engine, *batch, strtod(argv[2], NULL), error);
}

int main(int argc, char **argv) {
  lc_config *config = NULL;
  lc_plan plan = {0};
  lc_batch *batch = NULL;
  lc_error error;
  lc_status status = measure(argc, argv, &config, &plan, &batch, &error);
  if (status != LC_OK) (void)fprintf(stderr, "%s\n", error.message);
  lc_batch_destroy(batch);
  lc_plan_free(&plan);
  lc_config_free(config);
  return (int)status;
}
