#include "host/analysis/verdict.h"

#include <math.h>
#include <stdbool.h>

// These are all natural logarithms of a factor by which a vector has grown.
// A regular orbit beside a separatrix stretches a vector by 1 / its distance, which rounding keeps
// under e^37. Growth beyond this is chaos, even if the orbit has stuck to an island since.
static const double beyond_any_separatrix = 50;
// Less counts only while it goes on, over the last two thirds of the time.
static const double beyond_a_torus = 8;
static const double still_growing = 4;
// Weak chaos begins as a torus does, so the linear law must have held up to a factor of 1000.
static const double least_regular_growth = 6.9;
static const double scatter_in_a_decade = 1;

// Of the vector that has grown most, which need not be the first if a user has chosen that.
static double growth_at(const lc_orbit_growth *orbit, size_t sample) {
  double most = 0;
  for (size_t j = 0; j < orbit->vectors; j++)
    most = fmax(most, orbit->exponents[sample * orbit->vectors + j] * orbit->time[sample]);
  return most;
}

// The length of a vector swings along its orbit, so the peaks are followed.
static double growth_until(const lc_orbit_growth *orbit, size_t sample) {
  double most = 0;
  for (size_t t = 1; t <= sample; t++) most = fmax(most, growth_at(orbit, t));
  return most;
}

static double growth_on_a_torus(const lc_orbit_growth *orbit, size_t from, size_t to) {
  return log((orbit->time[to] + orbit->transient) / (orbit->time[from] + orbit->transient));
}

// How much faster than t the vectors have grown from a sample to the end; NaN from t = 0.
static double excess_since(const lc_orbit_growth *orbit, size_t sample) {
  const size_t last = orbit->samples - 1;
  if (sample == 0) return NAN;
  return growth_until(orbit, last) - growth_until(orbit, sample) -
         growth_on_a_torus(orbit, sample, last);
}

static size_t sample_before(const lc_orbit_growth *orbit, double time) {
  size_t sample = orbit->samples - 1;
  while (sample > 0 && orbit->time[sample] > time) sample--;
  return sample;
}

// The linear law is taken from the highest of the early samples, so that no unit of time enters.
static double whole_excess(const lc_orbit_growth *orbit) {
  const double early = fmin(10 * orbit->time[1], orbit->time[orbit->samples - 1] / 10);
  size_t highest = 1;
  for (size_t t = 2; orbit->time[t] <= early; t++) {
    if (growth_at(orbit, t) - growth_at(orbit, highest) > growth_on_a_torus(orbit, highest, t))
      highest = t;
  }
  return excess_since(orbit, highest);
}

lc_verdict lc_verdict_of(lc_orbit_growth orbit) {
  const double end = orbit.time[orbit.samples - 1];
  const double excess = whole_excess(&orbit);
  if (excess > beyond_any_separatrix) return LC_CHAOTIC;
  if (excess > beyond_a_torus) {
    return excess_since(&orbit, sample_before(&orbit, end / 3)) > still_growing ? LC_CHAOTIC
                                                                                : LC_UNDECIDED;
  }
  bool linear = fabs(excess_since(&orbit, sample_before(&orbit, end / 10))) < scatter_in_a_decade &&
                excess_since(&orbit, sample_before(&orbit, end / 100)) < 2 * scatter_in_a_decade;
  return linear && growth_until(&orbit, orbit.samples - 1) > least_regular_growth ? LC_REGULAR
                                                                                  : LC_UNDECIDED;
}
