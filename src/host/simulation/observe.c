// Measuring a simulation, which does not change its course.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/backends/backend.h"
#include "host/simulation/escape.h"
#include "host/simulation/reading.h"
#include "host/simulation/simulation.h"
#include "host/support/ndarray.h"

typedef struct {
  const char *name;  // NULL after the last
  size_t offset;
  bool per_axis;
  lc_need need;
  const lc_observed *observed;  // if it is an observer's, and not in the sample
} observable;

#define OBSERVABLE(name, place, per_axis, need, text) \
  {name, offsetof(lc_sample, place), per_axis, LC_NEEDS_##need, NULL},
static const observable in_sample[] = {LC_FOR_EACH_OBSERVABLE(OBSERVABLE)};
static const char status_name[] = "status";

static observable observable_at(const lc_simulation *s, int index) {
  for (const observable *o = in_sample; o < in_sample + LC_COUNT(in_sample); o++) {
    if (lc_system_has(&s->plan.problem.system, o->need) && index-- == 0) return *o;
  }
  LC_FOR_EACH_OBSERVED(dataset, &s->plan.observed) {
    if (dataset->name && index-- == 0) return (observable){dataset->name, .observed = dataset};
  }
  return (observable){.name = index == 0 ? status_name : NULL};
}

const char *lc_simulation_observable(const lc_simulation *s, int index) {
  return observable_at(s, index).name;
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
  LC_TRY(lc_ensemble_sample(&s->ensemble, s->samples, error));
  s->measured = true;
  for (int slot = 0; slot < s->ensemble.count; slot++) {
    const lc_sample *sample = &s->samples[slot];
    bool taken = sample->step >= 0;
    lc_simulation_warn_of_doubts(s, slot, sample->status, taken ? sample->edge_step : -1,
                                 taken ? sample->rim_share : 0);
  }
  return LC_OK;
}

static lc_status find_observable(const lc_simulation *s, const char *name, observable *found,
                                 lc_error *error) {
  for (int index = 0; (*found = observable_at(s, index)).name; index++) {
    if (strcmp(found->name, name) == 0) return LC_OK;
  }
  char known[768] = "";
  for (int index = 0; observable_at(s, index).name; index++) {
    size_t used = strlen(known);
    (void)snprintf(known + used, sizeof known - used, "%s%s", index ? ", " : "",
                   observable_at(s, index).name);
  }
  return LC_FAIL(error, LC_BAD_INPUT, "found no observable '%.40s'; this simulation has %s", name,
                 known);
}

static lc_status measure_observed(const lc_simulation *s, const lc_observed *dataset,
                                  lc_ndarray *array, lc_error *error) {
  const lc_system *system = &s->plan.problem.system;
  const size_t length = lc_span_length(system, dataset->span);
  size_t shape[1 + LC_AXES] = {(size_t)s->ensemble.count, length};
  int rank = dataset->span == LC_BY_VECTOR || dataset->span == LC_BY_MODE ? 2 : 1;
  for (int axis = 0; dataset->span == LC_BY_SITE && axis < s->plan.settings.size.count; axis++)
    shape[rank++] = (size_t)s->plan.settings.size.of[axis];
  lc_status status = lc_ndarray_create(rank, shape, array, error);
  lc_reading reading = lc_reading_of(s->ensemble.batch, system);
  for (int slot = 0; slot < s->ensemble.count && status == LC_OK; slot++) {
    lc_reading_begin(&reading, slot, lc_looks_through(system, s->ensemble.step),
                     lc_simulation_parameters(s, slot));
    status = lc_reading_sample(&reading, &s->samples[slot], dataset,
                               array->values + (size_t)slot * length, error);
  }
  lc_reading_free(&reading);
  if (status != LC_OK) lc_ndarray_free(array);
  return status;
}

lc_status lc_simulation_measure(lc_simulation *s, const char *name, lc_ndarray *array,
                                lc_error *error) {
  observable o;
  *array = (lc_ndarray){0};
  LC_TRY(lc_simulation_check(s, error));
  LC_TRY(find_observable(s, name, &o, error));
  LC_TRY(lc_simulation_sample(s, error));
  if (o.observed) return measure_observed(s, o.observed, array, error);
  int width = o.per_axis ? s->plan.settings.size.count : 1;
  const size_t shape[] = {(size_t)s->ensemble.count, (size_t)width};
  LC_TRY(lc_ndarray_create(o.per_axis ? 2 : 1, shape, array, error));
  double *value = array->values;
  for (const lc_sample *sample = s->samples; sample < s->samples + s->ensemble.count; sample++) {
    for (int k = 0; k < width; k++)
      *value++ = o.name == status_name
                     ? sample->status
                     : lc_sample_value(sample, &s->plan.problem.system, o.offset, o.per_axis, k);
  }
  return LC_OK;
}
