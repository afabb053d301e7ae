// What is kept about a realization besides its sites, and the checks that update it. Checks fall on
// fixed step numbers, so no sample, checkpoint or batch layout can change a realization's course.
#ifndef LC_TRACK_H
#define LC_TRACK_H

#include "kernels/formulas.h"
#include "kernels/problem.h"

// The codes of /status in a result file.
enum { LC_SOUND = 0, LC_NOT_FINITE = 1, LC_OVER_ERROR_LIMIT = 2 };

typedef struct {
  int64_t step;
  int64_t log2_scale;  // the true deviation vector is the stored one times 2^log2_scale
  int64_t edge_step;   // when the packet reached the lattice's edge, or -1
  lc_window window;
  int status;
  double rim_density;  // the density on the window's rim that widens it
  double frequency;    // the largest |epsilon| + |beta| s at the last check; picks the polynomials
  double range_lo[LC_AXES], range_hi[LC_AXES];  // of the deviation vector's centre
  double energy0, norm0;
} lc_track;

// What a check needs to know about the sites.
typedef struct {
  double density;          // summed, to notice values that are not finite
  double weight;           // the squared length of the deviation vector
  double moment[LC_AXES];  // its first moment about the window's corner
  double frequency;
  double rim[LC_AXES][2];  // the largest density near the low and the high side
} lc_survey;

// The rim is as deep as the fastest wave travels between checks, and a side widens by two
// rims, so the window's edges stay on even sites.
LC_INLINE int lc_rim_depth(int dimensions) { return dimensions == 1 ? 8 : 2; }

// The first steps are each checked: the front is then steep and the samples are dense.
LC_INLINE int64_t lc_next_check(int64_t step, const lc_system *system) {
  int64_t interval = system->cadence;
  if (step < 8 * interval) {
    if (!system->adaptive) return step + 1;
    interval = interval / 16 + 1;
  }
  return (step / interval + 1) * interval;
}

LC_INLINE void lc_track_window(lc_track *track, const lc_system *system, const lc_survey *survey) {
  int widening = 2 * lc_rim_depth(system->dimensions);
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (axis < lc_first_axis(system)) continue;
    int lo = track->window.lo[axis];
    int hi = track->window.hi[axis];
    int size = system->size[axis];
    bool low = survey->rim[axis][0] > track->rim_density;
    bool high = survey->rim[axis][1] > track->rim_density;
    if (track->edge_step < 0 && ((low && lo == 0) || (high && hi == size))) {
      track->edge_step = track->step;
    }
    if (low) track->window.lo[axis] = lo > widening ? lo - widening : 0;
    if (high) track->window.hi[axis] = size - hi > widening ? hi + widening : size;
  }
}

// Applies a check's findings. Returns the power of two by which the caller must multiply the
// deviation vector; the caller must also follow the window if it has widened.
LC_INLINE double lc_track_check(lc_track *track, const lc_system *system, const lc_survey *survey) {
  if (!(fabs(survey->density) + fabs(survey->weight) < INFINITY)) {
    track->status = LC_NOT_FINITE;
    return 1;
  }
  track->frequency = survey->frequency;
  double factor = 1;
  if (system->tangent) {
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) {
      double center = track->window.lo[axis] + survey->moment[axis] / survey->weight;
      track->range_lo[axis] = fmin(track->range_lo[axis], center);
      track->range_hi[axis] = fmax(track->range_hi[axis], center);
    }
    if (survey->weight > 0x1p32 || (survey->weight < 0x1p-32 && survey->weight > 0)) {
      int exponent = ilogb(survey->weight) / 2;
      track->log2_scale += exponent;
      factor = ldexp(1.0, -exponent);
    }
  }
  lc_track_window(track, system, survey);
  return factor;
}

// Adds one site, at (row, column) from the window's corner, to a survey.
#ifndef LC_VECTOR
LC_INLINE void lc_survey_site(lc_survey *survey, const lc_system *system, lc_window window, int row,
                              int column, double epsilon, lc_site x, lc_site d) {
  const int position[LC_AXES] = {row, column};
  int depth = lc_rim_depth(system->dimensions);
  double density = lc_ddnls_density(x);
  double weight = lc_site_dot(d, d);
  survey->density += density;
  survey->weight += weight;
  survey->frequency =
      lc_max(survey->frequency, lc_frequency(fabs(epsilon), x, fabs(system->beta) / 2));
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    survey->moment[axis] += position[axis] * weight;
    if (position[axis] < depth) survey->rim[axis][0] = lc_max(survey->rim[axis][0], density);
    if (position[axis] >= lc_window_extent(window, axis) - depth) {
      survey->rim[axis][1] = lc_max(survey->rim[axis][1], density);
    }
  }
}

LC_INLINE lc_survey lc_survey_join(lc_survey a, lc_survey b) {
  a.density += b.density;
  a.weight += b.weight;
  a.frequency = lc_max(a.frequency, b.frequency);
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    a.moment[axis] += b.moment[axis];
    a.rim[axis][0] = lc_max(a.rim[axis][0], b.rim[axis][0]);
    a.rim[axis][1] = lc_max(a.rim[axis][1], b.rim[axis][1]);
  }
  return a;
}
#endif

#endif
