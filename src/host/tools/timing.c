#include "host/tools/timing.h"

#include <stdlib.h>

#include "host/simulation/ensemble.h"
#include "host/support/error.h"
#include "host/support/machine.h"

// Strides grow by a quarter, so this many of them make a decade.
enum { STRIDES_PER_DECADE = 10 };

lc_status lc_timing_load(const lc_plan *plan, lc_batch *batch, int64_t first, lc_error *error) {
  lc_ensemble ensemble = lc_ensemble_of(plan, batch, batch->slots, 0);
  double *parameters = malloc(lc_parameter_values(&plan->problem.system) * sizeof *parameters);
  lc_status status = parameters ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int slot = 0; slot < batch->slots && status == LC_OK; slot++) {
    lc_fields fields;
    status = lc_ensemble_start(&ensemble, slot, first + slot, parameters, &fields, NULL, error);
    lc_fields_free(&fields);
  }
  free(parameters);
  return status;
}

static lc_status sample_means(lc_batch *batch, lc_sample *samples, lc_sample *mean,
                              lc_error *error) {
  LC_TRY(batch->ops->measure(batch, batch->slots, error));
  LC_TRY(batch->ops->collect(batch, batch->slots, samples, error));
  *mean = (lc_sample){0};
  for (const lc_sample *sample = samples; sample < samples + batch->slots; sample++) {
    if (sample->status != LC_SOUND) mean->status = sample->status;
    mean->scaled_energy_error += sample->scaled_energy_error / batch->slots;
    mean->norm_error += sample->norm_error / batch->slots;
    mean->active_sites += sample->active_sites / batch->slots;
  }
  return LC_OK;
}

// The first stride also takes the leg LC_ENTER, which with a processor is the work of several
// steps.
static double share_of_steps(const lc_problem *problem, int64_t from, int64_t stride) {
  if (from > 0 || problem->system.adaptive) return 1;
  double maps = (double)stride * problem->maps[LC_CYCLE].count;
  return maps / (maps + problem->maps[LC_ENTER].count);
}

// Only the steps are timed: a real run takes so few samples that they cost nothing.
static lc_status run(const lc_plan *plan, lc_batch *batch, double most_seconds, lc_sample *samples,
                     lc_timing *t, lc_error *error) {
  double began = lc_clock_seconds();
  double past_sites[STRIDES_PER_DECADE];
  double past_steps[STRIDES_PER_DECADE];
  lc_ensemble ensemble = lc_ensemble_of(plan, batch, batch->slots, 0);
  LC_TRY(lc_ensemble_begin(&ensemble, error));
  lc_sample mean;
  LC_TRY(sample_means(batch, samples, &mean, error));
  *t = (lc_timing){.sites = mean.active_sites};
  for (int n = 0; t->steps < plan->schedule.steps && (n == 0 || mean.status == LC_SOUND) &&
                  (n == 0 || lc_clock_seconds() - began < most_seconds);
       n++) {
    // The first stride ends at the first check; an adaptive solver's steps are too small a unit.
    int64_t stride =
        lc_next_check(0, 0, &plan->problem.system) * (n < 3 ? 1 << n : 8) + t->steps / 4;
    if (stride > plan->schedule.steps - t->steps) stride = plan->schedule.steps - t->steps;
    double start = lc_clock_seconds();
    LC_TRY(lc_ensemble_stride(&ensemble, t->steps + stride, error));
    t->seconds += (lc_clock_seconds() - start) * share_of_steps(&plan->problem, t->steps, stride);
    LC_TRY(sample_means(batch, samples, &mean, error));
    double cycles = lc_cycles_in(plan, t->steps + stride) - lc_cycles_in(plan, t->steps);
    t->site_steps += (t->sites + mean.active_sites) / 2 * cycles * batch->slots;
    t->steps += stride;
    t->sites = mean.active_sites;
    t->energy_error += (mean.scaled_energy_error - t->energy_error) / (n + 1);
    t->norm_error += (mean.norm_error - t->norm_error) / (n + 1);
    int k = n % STRIDES_PER_DECADE;
    if (n >= STRIDES_PER_DECADE)
      t->growth = log(t->sites / past_sites[k]) / log((double)t->steps / past_steps[k]);
    past_sites[k] = t->sites;
    past_steps[k] = (double)t->steps;
  }
  return LC_OK;
}

lc_status lc_timing_run(const lc_plan *plan, lc_batch *batch, double most_seconds,
                        lc_timing *timing, lc_error *error) {
  lc_sample *samples = calloc((size_t)batch->slots, sizeof *samples);
  lc_status status =
      samples ? run(plan, batch, most_seconds, samples, timing, error) : LC_OUT_OF_MEMORY(error);
  free(samples);
  return status;
}

double lc_timing_project(const lc_plan *plan, const lc_timing *timing, int slots) {
  double total = timing->site_steps / slots + timing->sites * lc_cycles_in(plan, 0);
  for (int64_t step = timing->steps, stride = 0; step < plan->schedule.steps; step += stride) {
    stride =
        step / 16 + 1 < plan->schedule.steps - step ? step / 16 + 1 : plan->schedule.steps - step;
    double sites =
        timing->sites * pow((double)(step + stride) / (double)timing->steps, timing->growth);
    total += fmin(sites, (double)lc_lattice_sites(&plan->problem.system)) * (double)stride;
  }
  return total;
}
