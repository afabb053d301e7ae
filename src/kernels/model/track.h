// What is kept about a realization besides its sites, and the checks that update it. Checks fall on
// fixed step numbers, so no sample, checkpoint or batch layout can change a realization's course.
#ifndef LC_TRACK_H
#define LC_TRACK_H

#include "kernels/model/ddnls.h"
#include "kernels/model/ring.h"

// The codes of /status in a result file.
enum {
  LC_SOUND = 0,
  LC_NOT_FINITE = 1,
  LC_OVER_ERROR_LIMIT = 2,
  LC_VECTORS_LOST = 3,
  LC_ESCAPED = 4,
  LC_STATUSES
};

// Whether the state in which a realization has stopped can still be measured.
LC_INLINE bool lc_state_is_usable(int status) {
  return status == LC_SOUND || status == LC_OVER_ERROR_LIMIT;
}

typedef struct {
  int64_t step;
  // The step at which the state was last set from outside: 0, or that of a quench. At this step it
  // is synchronized, and at any later one mid-step.
  int64_t start;
  int64_t log2_scale;    // the true deviation vectors are the stored ones times 2^log2_scale
  int64_t edge_step;     // when the packet reached the lattice's edge, or -1
  int64_t looks;         // that the running averages have taken
  int64_t in_transient;  // the steps count from the start of time.transient, and not from t = 0
  lc_window window;
  lc_window excited;  // the sites that were not at rest at t = 0; empty unless those form a box
  int status;
  int filled_axes;  // a bit for each axis that the state has filled from the start: it has no edge
  double rim_density;                           // the density on the window's rim that widens it
  double frequency;                             // the largest lc_frequency_bound at the last check
  double range_lo[LC_AXES], range_hi[LC_AXES];  // of the deviation vector's centre
  double rim_share;       // the most of the deviation vector that one site on the rim has held
  double energy0, norm0;  // at `start`; the second sums the magnitudes of the density
} lc_track;

// What a check needs to know about the orbit and the first deviation vector.
typedef struct {
  double density;  // summed, to notice values that are not finite
  double weight;   // the squared length of the deviation vector
  // Its first moment about the window's corner. On a periodic lattice, these two are instead the
  // sums of the sines and cosines of ring.h.
  double moment[LC_AXES], cosines[LC_AXES];
  double frequency;
  double rim[LC_AXES][2];  // the largest density near the low and the high side
  double rim_weight;       // the deviation vector's largest weight near a side that can still widen
} lc_survey;

// The rim is as deep as the fastest wave travels between checks, and a side widens by two
// rims, so the window's edges stay on even sites.
LC_INLINE int lc_rim_depth(int dimensions) { return dimensions == 1 ? 8 : 2; }

// A deviation vector that spreads along with the packet has about the threshold on the rim, as the
// packet has. A rim_share above this means that it has outrun the window.
static inline double lc_doubtful_rim_share(double threshold) {
  return fmin(fmax(1e-7, 1e3 * threshold), 1e-3);
}

// Whether there is more lattice beyond the window's low (0) or high (1) side.
LC_INLINE bool lc_side_can_widen(const lc_system *system, lc_window window, int axis, int side) {
  return side == 0 ? window.lo[axis] > 0 : window.hi[axis] < system->size[axis];
}

// The step of the first check after `step`. The steps just after the start are each checked, since
// the packet's front is then steep.
LC_INLINE int64_t lc_next_check(int64_t step, int64_t start, const lc_system *system) {
  int64_t interval = system->cadence;
  if (step - start < 8 * interval) {
    if (!system->adaptive) return step + 1;
    interval = interval / 16 + 1;
  }
  return (step / interval + 1) * interval;
}

// The running averages look at the state at t = 0, and then at equal intervals.
LC_INLINE int64_t lc_next_look(int64_t step, const lc_system *system) {
  const int64_t interval = system->observing.look_interval;
  return interval > 0 ? (step / interval + 1) * interval : INT64_MAX;
}

LC_INLINE bool lc_look_is_due(const lc_track *track, const lc_system *system) {
  const int64_t interval = system->observing.look_interval;
  return interval > 0 && track->status == LC_SOUND && !track->in_transient &&
         track->step == track->looks * interval;
}

// The kernels for sigma = 2 and 4 choose their polynomials by the largest of these. For any other
// sigma it leaves out the power, and is no bound.
LC_INLINE lc_real lc_frequency_bound(const lc_system *system, lc_real epsilon, lc_site x) {
  lc_real n = lc_site_dot(x, x);
  return lc_ddnls_frequency(lc_abs(epsilon), n,
                            system->power.kind == LC_SIGMA_FOUR ? n : lc_splat(1),
                            (lc_scalar)fabs(lc_ddnls_strength(system)));
}

// Notes a packet that has reached the lattice's edge, and widens each side that it has reached.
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
    bool has_edge = !system->periodic && !(track->filled_axes >> axis & 1);
    if (has_edge && track->edge_step < 0 && ((low && lo == 0) || (high && hi == size))) {
      track->edge_step = track->step;
    }
    if (low) track->window.lo[axis] = lo > widening ? lo - widening : 0;
    if (high) track->window.hi[axis] = size - hi > widening ? hi + widening : size;
  }
}

// On a periodic lattice, the range is an arc that is lengthened the shorter way to hold each new
// centre. A check of such a lattice calls this before lc_track_check.
LC_INLINE void lc_track_ring_range(lc_track *track, const lc_system *system,
                                   const lc_survey *survey) {
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (axis < lc_first_axis(system)) continue;
    int size = system->size[axis];
    double center =
        lc_ring_mean(survey->cosines[axis], survey->moment[axis], survey->weight, system, axis);
    double middle = (track->range_lo[axis] + track->range_hi[axis]) / 2;
    if (!isnan(middle)) center = lc_ring_image(center, middle, size);
    track->range_lo[axis] = fmin(track->range_lo[axis], center);
    track->range_hi[axis] = fmax(track->range_hi[axis], center);
  }
}

// The status of a realization that has failed in a way that an escape would explain.
LC_INLINE int lc_escaped_or(const lc_system *system, const lc_track *track, int status) {
  return system->escape.is_possible && track->norm0 >= system->escape.barrier ? LC_ESCAPED : status;
}

// Applies a check's findings. Returns the power of two by which the caller must multiply the
// deviation vector; the caller must also follow the window if it has widened.
LC_INLINE double lc_track_check(lc_track *track, const lc_system *system, const lc_survey *survey) {
  if (!(fabs(survey->density) + fabs(survey->weight) < INFINITY)) {
    track->status = lc_escaped_or(system, track, LC_NOT_FINITE);
    return 1;
  }
  track->frequency = survey->frequency;
  double factor = 1;
  if (system->vectors > 0) {
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) {
      if (system->periodic) continue;
      double center = track->window.lo[axis] + survey->moment[axis] / survey->weight;
      track->range_lo[axis] = fmin(track->range_lo[axis], center);
      track->range_hi[axis] = fmax(track->range_hi[axis], center);
    }
    track->rim_share = fmax(track->rim_share, survey->rim_weight / survey->weight);
    if (survey->weight > 0x1p32 || (survey->weight < 0x1p-32 && survey->weight > 0)) {
      int exponent = ilogb(survey->weight) / 2;
      track->log2_scale += exponent;
      factor = ldexp(1.0, -exponent);
    }
  }
  lc_track_window(track, system, survey);
  return factor;
}

LC_INLINE double lc_larger(double a, double b) { return a > b ? a : b; }

// Adds one site to a survey. `dimensions` and `periodic` are the system's. They are passed apart so
// that a kernel for one kind of lattice can give constants, and have no code for the others.
#ifndef LC_VECTOR
LC_INLINE void lc_survey_site(lc_survey *survey, const lc_system *system, int dimensions,
                              bool periodic, lc_window window, lc_position from_corner,
                              lc_real epsilon, lc_site x, lc_site d) {
  const int *position = from_corner.at;
  int depth = lc_rim_depth(dimensions);
  double density = lc_site_norm(x);
  double weight = lc_site_dot(d, d);
  survey->density += density;
  survey->weight += weight;
  survey->frequency = lc_larger(survey->frequency, lc_frequency_bound(system, epsilon, x));
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (axis < LC_AXES - dimensions) continue;
    if (periodic) {
      lc_direction direction = lc_ring_direction((lc_real)position[axis], system->size[axis]);
      survey->moment[axis] += direction.sin * weight;
      survey->cosines[axis] += direction.cos * weight;
      continue;
    }
    survey->moment[axis] += position[axis] * weight;
    LC_UNROLL
    for (int side = 0; side < 2; side++) {
      int inward = side == 0 ? position[axis] : lc_window_extent(window, axis) - 1 - position[axis];
      if (inward >= depth) continue;
      survey->rim[axis][side] = lc_larger(survey->rim[axis][side], density);
      if (lc_side_can_widen(system, window, axis, side))
        survey->rim_weight = lc_larger(survey->rim_weight, weight);
    }
  }
}

LC_INLINE lc_survey lc_survey_join(lc_survey a, lc_survey b) {
  a.density += b.density;
  a.weight += b.weight;
  a.frequency = lc_larger(a.frequency, b.frequency);
  a.rim_weight = lc_larger(a.rim_weight, b.rim_weight);
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    a.moment[axis] += b.moment[axis];
    a.cosines[axis] += b.cosines[axis];
    a.rim[axis][0] = lc_larger(a.rim[axis][0], b.rim[axis][0]);
    a.rim[axis][1] = lc_larger(a.rim[axis][1], b.rim[axis][1]);
  }
  return a;
}
#endif

#endif
