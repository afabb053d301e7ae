#include "host/simulation/schedule.h"

#include <math.h>
#include <stdlib.h>

#include "host/simulation/intervals.h"
#include "host/support/error.h"

static void append(lc_steps *steps, int64_t step) {
  if (steps->count == 0 || step > steps->at[steps->count - 1]) steps->at[steps->count++] = step;
}

// The times 10^(k / per_decade) do not depend on the end, so a longer run has the samples of a
// shorter one.
static bool log_spaced(double dt, double earliest, int64_t total, uint64_t per_decade,
                       lc_steps *steps) {
  double density = (double)per_decade;
  int64_t first = (int64_t)floor(log10(fmin(earliest, dt * (double)total)) * density);
  int64_t last = (int64_t)ceil(log10(dt * (double)total) * density);
  int64_t most = last - first < total ? last - first : total;
  steps->at = calloc((size_t)most + 3, sizeof *steps->at);
  if (!steps->at) return false;
  append(steps, 0);
  for (int64_t k = first; k <= last; k++) {
    int64_t step = llround(pow(10, (double)k / density) / dt);
    if (step < total) append(steps, step);
  }
  append(steps, total);
  return true;
}

static bool evenly_spaced(int64_t interval, int64_t total, bool with_end, lc_steps *steps) {
  steps->at = calloc((size_t)(total / interval) + 2, sizeof *steps->at);
  if (!steps->at) return false;
  for (int64_t step = 0; step <= total; step += interval) append(steps, step);
  if (with_end) append(steps, total);
  return true;
}

static int compare_steps(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

static bool listed(double dt, const lc_times *times, lc_steps *steps) {
  steps->at = calloc(times->count + 1, sizeof *steps->at);
  if (!steps->at) return false;
  for (size_t i = 0; i < times->count; i++)
    steps->at[i] = llround(fmin(times->at[i] / dt, LC_MOST_STEPS));
  qsort(steps->at, times->count, sizeof *steps->at, compare_steps);
  for (size_t i = 0; i < times->count; i++) append(steps, steps->at[i]);
  return true;
}

lc_status lc_schedule_create(const lc_settings *settings, bool endless, lc_schedule *schedule,
                             lc_error *error) {
  double dt = settings->dt;
  *schedule = (lc_schedule){0};
  if (!endless && !(settings->end / dt < LC_MOST_STEPS)) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found %g, which is %.3g steps of %g; allowed are %.3g steps", settings->end,
                   settings->end / dt, dt, LC_MOST_STEPS);
  }
  int64_t steps = schedule->steps = endless              ? (int64_t)LC_MOST_STEPS
                                    : settings->end > dt ? llround(settings->end / dt)
                                                         : 1;
  schedule->transient_steps = lc_steps_in(settings->transient, dt);
  const bool adaptive = lc_system_of(settings).adaptive;
  double earliest = adaptive ? 0.01 : dt;
  // Only an adaptive solver's course depends on where it stops.
  if (endless && !adaptive) return LC_OK;
  const int64_t of_samples = schedule->sample_interval = lc_steps_in(settings->sample_every, dt);
  const int64_t of_snapshots = schedule->snapshot_interval =
      lc_steps_in(settings->snapshot_every, dt);
  bool made = of_samples > 0 ? endless || evenly_spaced(of_samples, steps, true, &schedule->samples)
                             : log_spaced(dt, earliest, steps, settings->samples_per_decade,
                                          &schedule->samples);
  if (of_snapshots > 0) {
    made = made && (endless || evenly_spaced(of_snapshots, steps, false, &schedule->snapshots));
  } else if (settings->snapshots_per_decade) {
    made = made &&
           log_spaced(dt, earliest, steps, settings->snapshots_per_decade, &schedule->snapshots);
  } else {
    made = made && listed(dt, &settings->snapshots, &schedule->snapshots);
  }
  return made ? LC_OK : LC_OUT_OF_MEMORY(error);
}

void lc_schedule_free(lc_schedule *schedule) {
  free(schedule->samples.at);
  free(schedule->snapshots.at);
  *schedule = (lc_schedule){0};
}

double lc_step_time(int64_t step, double dt) {
  double in_ten = round(10 / dt);
  if (in_ten < 1e15 && 10 / in_ten == dt) return (double)step * 10 / in_ten;
  double power = 1;
  for (int decimals = 0; decimals <= 12; decimals++, power *= 10) {
    double digits = round(dt * power);
    if (digits / power == dt) return (double)step * digits / power;
  }
  const lc_fraction fraction = lc_fraction_of(dt);
  return (double)step * fraction.numerator / fraction.denominator;
}

size_t lc_steps_through(const lc_steps *steps, int64_t step) {
  size_t lo = 0;
  for (size_t hi = steps->count; lo < hi;) {
    size_t middle = lo + (hi - lo) / 2;
    if (steps->at[middle] <= step) {
      lo = middle + 1;
    } else {
      hi = middle;
    }
  }
  return lo;
}

int64_t lc_schedule_next(const lc_schedule *schedule, int64_t step) {
  int64_t stop = schedule->steps;
  const lc_steps lists[] = {schedule->samples, schedule->snapshots};
  for (int k = 0; k < LC_COUNT(lists); k++) {
    size_t next = lc_steps_through(&lists[k], step);
    if (next < lists[k].count && lists[k].at[next] < stop) stop = lists[k].at[next];
    const int64_t interval = k == 0 ? schedule->sample_interval : schedule->snapshot_interval;
    if (interval > 0 && (step / interval + 1) * interval < stop)
      stop = (step / interval + 1) * interval;
  }
  return stop;
}

ptrdiff_t lc_steps_find(const lc_steps *steps, int64_t step) {
  size_t through = lc_steps_through(steps, step);
  return through > 0 && steps->at[through - 1] == step ? (ptrdiff_t)through - 1 : -1;
}
