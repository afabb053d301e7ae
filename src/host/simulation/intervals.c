#include "host/simulation/intervals.h"

#include <float.h>

#include "host/support/error.h"
#include "host/support/number.h"

enum { MOST_PARTS = 1000 };
static const lc_key_id interval_keys[] = {LC_KEY_SAMPLE_EVERY, LC_KEY_SNAPSHOT_EVERY,
                                          LC_KEY_MEASURE_EVERY};

// NaN if it is not given.
static double interval_of(const lc_settings *settings, lc_key_id id) {
  return *(const double *)((const char *)settings + lc_keys[id].offset);
}

static bool divides(double part, double whole) {
  const double count = whole / part;
  return fabs(count - round(count)) <= 1e-9 * count;
}

// The convergents of the continued fraction come ever closer.
lc_fraction lc_fraction_of(double value) {
  lc_fraction earlier = {0, 1};
  lc_fraction last = {1, 0};
  for (double rest = value; last.numerator <= 1e6 && last.denominator <= 1e12 && isfinite(rest);) {
    const double whole = floor(rest);
    const lc_fraction next = {whole * last.numerator + earlier.numerator,
                              whole * last.denominator + earlier.denominator};
    if (next.numerator <= 1e6 &&
        fabs(next.numerator / next.denominator - value) <= 2 * DBL_EPSILON * value)
      return next;
    earlier = last;
    last = next;
    rest = 1 / (rest - whole);
  }
  return (lc_fraction){value, 1};
}

// The longest time that divides every interval; infinite if there is none to divide. It is NaN if
// only absurdly short ones do, and `misfit` is then the key at fault.
static double common_divisor(const lc_settings *settings, lc_key_id *misfit) {
  double divisor = INFINITY;
  for (int k = 0; k < LC_COUNT(interval_keys); k++)
    divisor = fmin(divisor, interval_of(settings, interval_keys[k]));
  for (int k = 0; k < LC_COUNT(interval_keys); k++) {
    const double interval = interval_of(settings, *misfit = interval_keys[k]);
    int parts = 1;
    while (interval > 0 && !divides(divisor / parts, interval)) {
      if (++parts > MOST_PARTS) return NAN;
    }
    divisor /= parts;
  }
  return divisor;
}

lc_fraction lc_step_unit(const lc_settings *settings) {
  lc_key_id misfit = LC_KEYS;
  const double divisor = common_divisor(settings, &misfit);
  if (!isfinite(divisor) || divides(10, divisor)) return (lc_fraction){10, 1};
  return divides(5, divisor) ? (lc_fraction){5, 1} : lc_fraction_of(divisor);
}

// LC_KEYS if the step divides them all.
static lc_key_id first_undivided(const lc_settings *settings) {
  for (int k = 0; k < LC_COUNT(interval_keys); k++) {
    const double interval = interval_of(settings, interval_keys[k]);
    if (interval > 0 && !divides(settings->dt, interval)) return interval_keys[k];
  }
  return LC_KEYS;
}

// An adaptive solver can stop anywhere.
lc_status lc_intervals_check(const lc_config *config, const lc_settings *settings,
                             lc_error *error) {
  const lc_key_id undivided = first_undivided(settings);
  if (undivided == LC_KEYS || lc_system_of(settings).adaptive) return LC_OK;
  lc_key_id misfit = LC_KEYS;
  const double divisor = common_divisor(settings, &misfit);
  if (isnan(divisor)) {
    return LC_BAD_KEY(config, misfit, error,
                      "found %s; one step must divide output.every, output.snapshots.every and "
                      "measure.every, so give multiples of the shortest of them",
                      lc_format_real(interval_of(settings, misfit)).text);
  }
  const double dt = settings->dt;
  if (isnan(dt)) return LC_OK;
  const lc_fraction unit = lc_fraction_of(divisor);
  const double longer = unit.numerator / (unit.denominator * fmax(1, floor(divisor / dt)));
  const double shorter = unit.numerator / (unit.denominator * ceil(divisor / dt));
  return LC_BAD_KEY(config, LC_KEY_DT, error,
                    "found %s, which does not divide %s, %s; the nearest step that would do is %s",
                    lc_format_real(dt).text, lc_keys[undivided].name,
                    lc_format_real(interval_of(settings, undivided)).text,
                    lc_format_real(fabs(longer - dt) < fabs(shorter - dt) ? longer : shorter).text);
}
