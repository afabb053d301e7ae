// The inside of a host batch, which the files of this folder share.
#ifndef LC_HOST_SLOTS_H
#define LC_HOST_SLOTS_H

#include "host/backends/cpu/host_batch.h"

typedef struct {
  double *parameters;
  double *records;  // NULL if there are none, and in a further copy of an orbit
  void *sites;
  // `sites` belongs to the batch's engine; or to `reference`, which keeps plain arrays, while the
  // slot only waits for its next bundle.
  const lc_engine *keeper;
  lc_window loaded;  // the window of `sites`
  lc_track track;
  lc_sample sample;
} host_slot;

typedef struct {
  lc_batch base;
  lc_problem problem;
  lc_problem of_orbit;  // the same without the deviation vectors, for the looks
  const lc_engine *engine;
  const lc_engine *looking_engine;  // the one for doubles, whatever the split
  int threads;
  double step_seconds, sample_seconds;  // of one slot; see lc_parallel_for_size
  struct lc_host_matrices *matrices;    // for LC_SPLIT_MATRIX on the back end cpu
  host_slot *slot;
  int *waiting;  // room for the queue of slots that wait for a thread
} host_batch;

// These three give false when memory runs out. The first creates the fields.
bool lc_host_copy_out(const host_batch *batch, const host_slot *slot, lc_fields *fields);
bool lc_host_load(const host_batch *batch, host_slot *slot, const lc_fields *fields);
// Checks a slot at its present step.
bool lc_host_check(const host_batch *batch, host_slot *slot);
void lc_host_unload(host_slot *slot);
bool lc_host_goes_in_bundles(const host_batch *batch, const host_slot *slot);
// Applies a survey to the slot's track, and gives the factor for its deviation vector.
double lc_host_judge(const host_batch *batch, host_slot *slot, const lc_survey *survey);

// The next step at which a slot is checked or looked at, or else `to`.
static inline int64_t lc_host_next_stop(const host_batch *batch, int64_t step, int64_t start,
                                        int64_t to) {
  const int64_t check = lc_next_check(step, start, &batch->problem.system);
  const int64_t look = lc_next_look(step, &batch->problem.system);
  const int64_t first = check < look ? check : look;
  return first < to ? first : to;
}

static inline bool lc_host_look_is_due(const host_batch *batch, const host_slot *slot) {
  return slot->records && lc_look_is_due(&slot->track, &batch->problem.system);
}

// Fills the slot's records from its synchronized orbit: the modes' energies, and the sums if a look
// is due. These two give false when memory runs out.
bool lc_host_record(const host_batch *batch, host_slot *slot, const lc_fields *orbit);
// For a slot that has just come to its step, outside a bundle.
bool lc_host_look_if_due(const host_batch *batch, host_slot *slot);
// The operations of a batch.
lc_status lc_host_get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error);
lc_status lc_host_put(lc_batch *base, int slot, lc_record record, const double *values,
                      lc_error *error);

// Advances the slots that go in bundles. False when memory runs out.
bool lc_host_bundles_advance(host_batch *batch, int used, int64_t from, int64_t to);

// NULL when memory runs out.
struct lc_host_matrices *lc_host_matrices_create(const lc_problem *problem,
                                                 const lc_engine *engine);
void lc_host_matrices_free(struct lc_host_matrices *matrices);
bool lc_host_matrices_advance(const host_batch *batch, int used, int threads, int64_t from,
                              int64_t to);

#endif
