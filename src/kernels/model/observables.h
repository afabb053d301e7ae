// The observables: what each site adds to the sums, and what the sums give.
#ifndef LC_OBSERVABLES_H
#define LC_OBSERVABLES_H

#include "kernels/model/models.h"
#include "kernels/model/track.h"

// The sums of one distribution, about an origin. While the origin of a periodic lattice is still to
// be found, `first` and `cosines` are instead the sums of the sines and cosines of ring.h.
typedef struct {
  double weight, first[LC_AXES], cosines[LC_AXES], second, square;
} lc_moments;

enum { LC_PACKET, LC_DVD, LC_DISTRIBUTIONS };

typedef struct {
  double energy, kinetic, past_barrier;  // the last counts sites
  double peak, trapped, magnitude;       // of the density
  lc_moments of[LC_DISTRIBUTIONS];
} lc_sums;

// Sums are taken twice: the second time about the centres found by the first, so that m2 does not
// come from the difference of two large numbers.
typedef struct {
  bool found;  // false the first time
  double at[LC_AXES];
} lc_origin;

typedef struct {
  lc_origin of[LC_DISTRIBUTIONS];
  lc_window excited;  // the track's
} lc_origins;

typedef struct {
  double center[LC_AXES], m2, participation;
} lc_shape;

typedef struct {
  int64_t step;
  int status;
  bool is_escaping;  // some site is past a barrier, beyond which no step is short enough
  double energy, norm, energy_error, norm_error, scaled_energy_error;
  lc_shape of[LC_DISTRIBUTIONS];
  double ftmle, dvd_range, active_sites, peak_density, trapped_fraction, compactness;
  int64_t edge_step;  // these two are the track's
  double rim_share;
} lc_sample;

// The observables as users get them, from files and from a simulation: the name, the place in
// lc_sample, whether there is one for each axis, what they need, and what they are.
typedef enum {
  LC_NEEDS_NOTHING,
  LC_NEEDS_NORM,
  LC_NEEDS_VECTOR,
  LC_NEEDS_VECTORS,
  LC_NEEDS_PLANES,
  LC_NEEDS_LOOKS
} lc_need;
#define LC_FOR_EACH_OBSERVABLE(X)                                                                \
  X("energy", energy, false, NOTHING, "H")                                                       \
  X("norm", norm, false, NORM, "S")                                                              \
  X("energy_error", energy_error, false, NOTHING, "|H - H(0)| / |H(0)|")                         \
  X("norm_error", norm_error, false, NORM, "|S - S(0)| / S(0)")                                  \
  X("scaled_energy_error", scaled_energy_error, false, NOTHING,                                  \
    "|H - H(0)| / S(0) for DDNLS, / H(0) for DKG, and / the sum of |density| at t = 0 for "      \
    "oscillators")                                                                               \
  X("m2", of[LC_PACKET].m2, false, NOTHING, "second moment of the packet")                       \
  X("participation", of[LC_PACKET].participation, false, NOTHING,                                \
    "participation number of the packet")                                                        \
  X("ftmle", ftmle, false, VECTOR, "finite-time maximum Lyapunov exponent")                      \
  X("dvd_m2", of[LC_DVD].m2, false, VECTOR, "second moment of the deviation vector")             \
  X("dvd_participation", of[LC_DVD].participation, false, VECTOR,                                \
    "participation number of the deviation vector")                                              \
  X("dvd_range", dvd_range, false, VECTOR,                                                       \
    "length, area or volume that the deviation vector's centre has covered")                     \
  X("active_sites", active_sites, false, NOTHING, "sites in the integrated window")              \
  X("center", of[LC_PACKET].center, true, NOTHING, "centre of the packet, in sites")             \
  X("dvd_center", of[LC_DVD].center, true, VECTOR, "centre of the deviation vector, in sites")   \
  X("peak_density", peak_density, false, NOTHING, "the largest share of the packet on one site") \
  X("trapped_fraction", trapped_fraction, false, NOTHING,                                        \
    "the share of the packet on the sites that were excited at t = 0")                           \
  X("compactness", compactness, false, NOTHING, "participation^(2 / dimensions) / m2")

#ifdef LC_PLAIN_DOUBLES
static inline bool lc_system_has(const lc_system *system, lc_need need) {
  if (need == LC_NEEDS_NORM) return lc_models[system->model].is_complex;
  if (need == LC_NEEDS_VECTORS) return system->vectors > 1;
  if (need == LC_NEEDS_LOOKS) return system->observing.look_interval > 0;
  if (need == LC_NEEDS_PLANES) return system->dimensions == 3;
  return need == LC_NEEDS_NOTHING || system->vectors > 0;
}

// Component k of the observable at `offset` in a sample; NaN if the sample was not taken. A lattice
// that is one site thick is integrated as a sheet, and its third coordinate is 0.
static inline double lc_sample_value(const lc_sample *sample, const lc_system *system,
                                     size_t offset, bool per_axis, int k) {
  const double *values = (const double *)((const char *)sample + offset);
  double value = !per_axis                ? *values
                 : k < system->dimensions ? values[lc_first_axis(system) + k]
                                          : 0;
  return sample->step >= 0 && isfinite(value) ? value : NAN;
}

LC_INLINE void lc_moments_add(lc_moments *moments, const lc_system *system, const lc_origin *origin,
                              lc_position site, double weight) {
  const int *position = site.at;
  double squared_distance = 0;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (axis < lc_first_axis(system)) continue;
    double distance = position[axis] - origin->at[axis];
    lc_offset offset = {distance, distance * distance};
    if (system->periodic && origin->found) {
      offset = lc_ring_offset(position[axis], origin->at[axis], system->size[axis]);
    } else if (system->periodic) {
      lc_direction direction = lc_ring_direction(position[axis], system->size[axis]);
      offset.distance = direction.sin;
      moments->cosines[axis] += direction.cos * weight;
    }
    moments->first[axis] += offset.distance * weight;
    squared_distance += offset.square;
  }
  moments->weight += weight;
  moments->second += squared_distance * weight;
  moments->square += weight * weight;
}

LC_INLINE void lc_sums_add(lc_sums *sums, const lc_system *system, const lc_origins *origins,
                           const lc_neighbourhood *site) {
  const lc_position position = site->position;
  lc_site_share share = lc_model_share(system, site);
  sums->energy += share.energy;
  sums->kinetic += share.kinetic;
  sums->magnitude += fabs(share.density);
  sums->past_barrier += share.is_past_barrier;
  sums->peak = lc_larger(sums->peak, share.density);
  if (lc_window_holds(origins->excited, position)) sums->trapped += share.density;
  lc_moments_add(&sums->of[LC_PACKET], system, &origins->of[LC_PACKET], position, share.density);
  lc_moments_add(&sums->of[LC_DVD], system, &origins->of[LC_DVD], position,
                 lc_site_dot(site->d, site->d));
}

LC_INLINE lc_sums lc_sums_join(lc_sums a, lc_sums b) {
  a.energy += b.energy;
  a.kinetic += b.kinetic;
  a.magnitude += b.magnitude;
  a.past_barrier += b.past_barrier;
  a.peak = lc_larger(a.peak, b.peak);
  a.trapped += b.trapped;
  LC_UNROLL
  for (int k = 0; k < LC_DISTRIBUTIONS; k++) {
    a.of[k].weight += b.of[k].weight;
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) {
      a.of[k].first[axis] += b.of[k].first[axis];
      a.of[k].cosines[axis] += b.of[k].cosines[axis];
    }
    a.of[k].second += b.of[k].second;
    a.of[k].square += b.of[k].square;
  }
  return a;
}

LC_INLINE lc_origin lc_origin_at_center(const lc_moments *first_time, const lc_system *system) {
  lc_origin origin;
  origin.found = true;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    origin.at[axis] = system->periodic && axis >= lc_first_axis(system)
                          ? lc_ring_mean(first_time->cosines[axis], first_time->first[axis],
                                         first_time->weight, system, axis)
                          : rint(first_time->first[axis] / first_time->weight);
  }
  return origin;
}

LC_INLINE lc_origins lc_origins_at_centers(const lc_sums *first_time, const lc_system *system,
                                           const lc_track *track) {
  lc_origins origins;
  origins.excited = track->excited;
  LC_UNROLL
  for (int k = 0; k < LC_DISTRIBUTIONS; k++)
    origins.of[k] = lc_origin_at_center(&first_time->of[k], system);
  return origins;
}

LC_INLINE lc_shape lc_shape_of(const lc_moments *moments, const lc_system *system,
                               const lc_origin *origin) {
  lc_shape shape;
  double squared_mean = 0;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    double mean = moments->first[axis] / moments->weight;
    double center = origin->at[axis] + mean;
    double middle = (system->size[axis] - 1) / 2.0;
    // A distribution that is even all round a periodic axis is given the lattice's middle.
    if (system->periodic)
      center = isnan(center) ? middle : lc_ring_image(center, middle, system->size[axis]);
    shape.center[axis] = center;
    squared_mean += mean * mean;
  }
  shape.m2 = moments->second / moments->weight - squared_mean;
  shape.participation = moments->weight * moments->weight / moments->square;
  return shape;
}

// Turns the sums of a synchronized state into a sample. At the start it sets the track's reference
// values; later it flags the realization if they are no longer met.
LC_INLINE lc_sample lc_sample_of(const lc_sums *sums, const lc_origins *origins,
                                 const lc_system *system, lc_track *track) {
  lc_sample sample;
  sample.step = track->step;
  sample.energy = sums->energy;
  sample.norm = sums->of[LC_PACKET].weight;
  sample.of[LC_PACKET] = lc_shape_of(&sums->of[LC_PACKET], system, &origins->of[LC_PACKET]);
  sample.of[LC_DVD] = lc_shape_of(&sums->of[LC_DVD], system, &origins->of[LC_DVD]);
  sample.peak_density = sums->peak / sample.norm;
  sample.trapped_fraction = lc_window_sites(track->excited) > 0 ? sums->trapped / sample.norm : NAN;
  sample.compactness =
      pow(sample.of[LC_PACKET].participation, 2.0 / system->dimensions) / sample.of[LC_PACKET].m2;
  if (track->step == track->start) {
    track->energy0 = sample.energy;
    // In a well below 0, the kinetic and the potential energy of every site may cancel.
    track->norm0 = lc_larger(sums->kinetic / 8, sums->magnitude);
  }
  if (track->step == 0) {
    LC_UNROLL
    for (int axis = 0; axis < LC_AXES; axis++) {
      track->range_lo[axis] = track->range_hi[axis] =
          system->periodic ? origins->of[LC_DVD].at[axis] : sample.of[LC_DVD].center[axis];
    }
  }
  double energy_change = fabs(sample.energy - track->energy0);
  sample.energy_error = track->energy0 == 0 ? NAN : energy_change / fabs(track->energy0);
  sample.norm_error = fabs(sample.norm - track->norm0) / track->norm0;
  sample.scaled_energy_error =
      energy_change / lc_model_energy_scale(system, track->energy0, track->norm0);
  double log_length =
      0.5 * log(sums->of[LC_DVD].weight) + 0.6931471805599453 * (double)track->log2_scale;
  sample.ftmle = track->step == 0 ? NAN : log_length / ((double)track->step * system->dt);
  sample.dvd_range = 1;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    // A block that is one site thick has an area. A range is still NaN, and counts as 0, while the
    // vector has been even all round a periodic axis.
    bool counts = system->dimensions == 3 ? system->size[axis] > 1 : axis >= lc_first_axis(system);
    if (counts) sample.dvd_range *= fmax(0.0, track->range_hi[axis] - track->range_lo[axis]);
  }
  sample.edge_step = track->edge_step;
  sample.rim_share = track->rim_share;
  sample.is_escaping = system->escape.is_possible && sums->past_barrier > 0;
  sample.active_sites = (double)lc_window_sites(track->window);
  if (!(energy_change + sums->of[LC_DVD].weight < INFINITY)) {
    track->status = lc_escaped_or(system, track, LC_NOT_FINITE);
  } else if (sample.scaled_energy_error > system->error_limit) {
    track->status = sample.is_escaping ? LC_ESCAPED : LC_OVER_ERROR_LIMIT;
  }
  sample.status = track->status;
  return sample;
}
#endif

#endif
