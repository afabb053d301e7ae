// Finds the observers' datasets for one slot after another. It fetches only what they read, and
// each thing once.
#ifndef LC_READING_H
#define LC_READING_H

#include "host/backends/batch.h"
#include "host/observers/observers.h"

typedef struct {
  lc_batch *batch;
  int slot;
  unsigned fetched;
  double *record[LC_RECORDS];
  lc_view view;
  lc_track track;  // if the state has been fetched
} lc_reading;

static inline lc_reading lc_reading_of(lc_batch *batch, const lc_system *system) {
  return (lc_reading){.batch = batch, .view.system = system};
}

// The looks that a realization has had if it is sound at this step.
static inline int64_t lc_looks_through(const lc_system *system, int64_t step) {
  const int64_t interval = system->observing.look_interval;
  return interval > 0 ? step / interval + 1 : 0;
}

// Turns to a slot as it now stands. Only datasets that read the state need its parameters.
void lc_reading_begin(lc_reading *reading, int slot, int64_t looks, const double *parameters);
lc_status lc_reading_fetch(lc_reading *reading, unsigned reads, lc_error *error);
lc_status lc_reading_find(lc_reading *reading, const lc_observed *dataset, double *values,
                          lc_error *error);
// The same for the sample that the slot has just given; NaN if that was not taken.
lc_status lc_reading_sample(lc_reading *reading, const lc_sample *sample,
                            const lc_observed *dataset, double *values, lc_error *error);
void lc_reading_free(lc_reading *reading);

#endif
