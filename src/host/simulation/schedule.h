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
  lc_steps samples, snapshots;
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
