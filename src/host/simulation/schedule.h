// The steps at which a run is sampled.
#ifndef LC_SCHEDULE_H
#define LC_SCHEDULE_H

#include "host/config/keys.h"
#include "latchaos/status.h"

// Strictly increasing.
typedef struct {
  size_t count;
  int64_t *at;
} lc_steps;

typedef struct {
  int64_t steps;
  int64_t transient_steps;  // which come before those, and are not sampled
  lc_steps samples, snapshots;
  // Where these are above 0, the samples or snapshots are evenly spaced. An endless schedule then
  // lists none, and goes by the intervals.
  int64_t sample_interval, snapshot_interval;
} lc_schedule;

#ifdef __cplusplus
extern "C" {
#endif

// Past this, step numbers would no longer be exact as doubles.
#define LC_MOST_STEPS 0x1p52

// The settings' step must be settled. An `endless` schedule ignores their end. Free the schedule
// whatever the status.
lc_status lc_schedule_create(const lc_settings *settings, bool endless, lc_schedule *schedule,
                             lc_error *error);
void lc_schedule_free(lc_schedule *schedule);

// step x dt, with dt taken for the fraction that it stands for, such as 10/39 or 0.115. The plain
// product would turn a round time into 999.9999999999999.
double lc_step_time(int64_t step, double dt);

// The transient's steps and the run's together.
static inline int64_t lc_all_steps(const lc_schedule *schedule) {
  return schedule->transient_steps + schedule->steps;
}

// How many of the steps are at or before `step`.
size_t lc_steps_through(const lc_steps *steps, int64_t step);
// The first sample or snapshot after `step`, or else the end.
int64_t lc_schedule_next(const lc_schedule *schedule, int64_t step);
// The index of `step`, or -1.
ptrdiff_t lc_steps_find(const lc_steps *steps, int64_t step);

#ifdef __cplusplus
}
#endif

#endif
