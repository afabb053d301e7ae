// Measuring a simulation, which does not change its course.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/backend.h"
#include "host/simulation/escape.h"
#include "host/simulation/simulation.h"
#include "host/support/ndarray.h"

typedef struct {
  const char *name;
  size_t offset;
  bool per_axis;
  lc_need need;
} observable;

#define OBSERVABLE(name, place, per_axis, need, text) \
  {name, offsetof(lc_sample, place), per_axis, LC_NEEDS_##need},
static const observable observables[] = {
    LC_FOR_EACH_OBSERVABLE(OBSERVABLE)
    // The offset of these two is their place in the batch's spectrum.
    {"lyapunov", 0, false, LC_NEEDS_VECTORS},
    {"log10_gali", 1, false, LC_NEEDS_VECTORS},
    {"status", 0, false, LC_NEEDS_NOTHING}};
static const observable *const status_observable = &observables[LC_COUNT(observables) - 1];

static const observable *observable_at(const lc_simulation *s, int index) {
  for (const observable *o = observables; o < observables + LC_COUNT(observables); o++) {
    if (lc_system_has(&s->plan.problem.system, o->need) && index-- == 0) return o;
  }
  return NULL;
}

const char *lc_simulation_observable(const lc_simulation *s, int index) {
  const observable *found = observable_at(s, index);
  return found ? found->name : NULL;
}

void lc_simulation_warn_of_doubts(lc_simulation *s, int slot, int status, int64_t edge_step,
                                  double rim_share) {
  const lc_settings *settings = &s->plan.settings;
  if (status != LC_SOUND && !s->warned_of_flag) {
    s->warned_of_flag = true;
    lc_notify(&s->options, true,
              "realization %d %s and has stopped, as may others (see the observable status); %s",
              slot,
              status == LC_NOT_FINITE     ? "blew up"
              : status == LC_ESCAPED      ? LC_ESCAPE_MESSAGE ","
              : status == LC_VECTORS_LOST ? "lost its deviation vectors to rounding"
                                          : "broke integrator.error_limit",
              status == LC_ESCAPED ? LC_ESCAPE_ADVICE : "try a smaller integrator.dt");
  }
  if (edge_step >= 0 && !s->warned_of_edge) {
    s->warned_of_edge = true;
    lc_notify(&s->options, true,
              "realization %d reached the edge of the lattice at t = %.4g, as may others; a larger "
              "lattice.size avoids that",
              slot, lc_step_time(edge_step, settings->dt));
  }
  if (rim_share > lc_doubtful_rim_share(settings->threshold) && !s->warned_of_rim) {
    s->warned_of_rim = true;
    lc_notify(&s->options, true,
              "in realization %d the deviation vector outran the orbit and was reflected at the "
              "rim of the growing window; ftmle and the dvd_ observables may be wrong: set "
              "lattice.grow to false",
              slot);
  }
}

lc_status lc_simulation_sample(lc_simulation *s, lc_error *error) {
  if (s->measured) return LC_OK;
  lc_batch *batch = s->ensemble.batch;
  LC_TRY(batch->ops->measure(batch, s->ensemble.count, error));
  LC_TRY(batch->ops->collect(batch, s->ensemble.count, s->samples, error));
  s->measured = true;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    const lc_sample *sample = &s->samples[slot];
    bool taken = sample->step >= 0;
    lc_simulation_warn_of_doubts(s, slot, sample->status, taken ? sample->edge_step : -1,
                                 taken ? sample->rim_share : 0);
  }
  return LC_OK;
}

static lc_status find_observable(const lc_simulation *s, const char *name, const observable **found,
                                 lc_error *error) {
  char known[512] = "";
  for (int index = 0; (*found = observable_at(s, index)); index++) {
    if (strcmp((*found)->name, name) == 0) return LC_OK;
    size_t used = strlen(known);
    (void)snprintf(known + used, sizeof known - used, "%s%s", index ? ", " : "", (*found)->name);
  }
  return LC_FAIL(error, LC_BAD_INPUT, "found no observable '%.40s'; this simulation has %s", name,
                 known);
}

static lc_status measure_spectrum(const lc_simulation *s, const observable *o, lc_ndarray *array,
                                  lc_error *error) {
  lc_batch *batch = s->ensemble.batch;
  const size_t k = (size_t)s->plan.problem.system.vectors;
  double *spectrum = calloc(2 * k, sizeof *spectrum);
  lc_status status =
      spectrum ? lc_ndarray_create(2, (const size_t[]){(size_t)s->ensemble.count, k}, array, error)
               : LC_OUT_OF_MEMORY(error);
  for (int slot = 0; spectrum && slot < s->ensemble.count && status == LC_OK; slot++) {
    status = batch->ops->spectrum(batch, slot, spectrum, error);
    memcpy(array->values + (size_t)slot * k, spectrum + o->offset * k, k * sizeof *spectrum);
  }
  free(spectrum);
  if (status != LC_OK) lc_ndarray_free(array);
  return status;
}

lc_status lc_simulation_measure(lc_simulation *s, const char *name, lc_ndarray *array,
                                lc_error *error) {
  const observable *o = NULL;
  *array = (lc_ndarray){0};
  LC_TRY(lc_simulation_check(s, error));
  LC_TRY(find_observable(s, name, &o, error));
  LC_TRY(lc_simulation_sample(s, error));
  if (o->need == LC_NEEDS_VECTORS) return measure_spectrum(s, o, array, error);
  int width = o->per_axis ? s->plan.settings.size.count : 1;
  const size_t shape[] = {(size_t)s->ensemble.count, (size_t)width};
  LC_TRY(lc_ndarray_create(o->per_axis ? 2 : 1, shape, array, error));
  double *value = array->values;
  for (const lc_sample *sample = s->samples; sample < s->samples + s->ensemble.count; sample++) {
    for (int k = 0; k < width; k++)
      *value++ = o == status_observable
                     ? sample->status
                     : lc_sample_value(sample, &s->plan.problem.system, o->offset, o->per_axis, k);
  }
  return LC_OK;
}
