// The observables: what each site adds to the sums, and what the sums give.
#ifndef LC_OBSERVABLES_H
#define LC_OBSERVABLES_H

#include "kernels/model/track.h"

// The sums of one distribution, about an origin. While the origin of a periodic lattice is still to
// be found, `first` and `cosines` are instead the sums of the sines and cosines of ring.h.
typedef struct {
  double weight, first[LC_AXES], cosines[LC_AXES], second, square;
} lc_moments;

enum { LC_PACKET, LC_DVD, LC_DISTRIBUTIONS };

typedef struct {
  double energy;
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
} lc_origins;

typedef struct {
  double center[LC_AXES], m2, participation;
} lc_shape;

typedef struct {
  int64_t step;
  int status;
  double energy, norm, energy_error, norm_error, scaled_energy_error;
  lc_shape of[LC_DISTRIBUTIONS];
  double ftmle, dvd_range, active_sites;
} lc_sample;

LC_INLINE void lc_moments_add(lc_moments *moments, const lc_system *system, const lc_origin *origin,
                              int row, int column, double weight) {
  const int position[LC_AXES] = {row, column};
  double squared_distance = 0;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    double distance = position[axis] - origin->at[axis];
    lc_offset offset = {distance, distance * distance};
    if (system->periodic && origin->found) {
      offset = lc_ring_offset(position[axis], origin->at[axis], system->size[axis]);
    } else if (system->periodic) {
      lc_turn direction = lc_ring_direction(position[axis], system->size[axis]);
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

// A site and its four neighbours, which are zero beyond a wall or along a missing axis.
typedef struct {
  double epsilon;
  lc_site x, d, neighbour[2 * LC_AXES];
} lc_neighbourhood;

LC_INLINE void lc_sums_add(lc_sums *sums, const lc_system *system, const lc_origins *origins,
                           int row, int column, const lc_neighbourhood *site) {
  const lc_site *n = site->neighbour;
  lc_site around = {(n[0].q + n[1].q) + (n[2].q + n[3].q), (n[0].p + n[1].p) + (n[2].p + n[3].p)};
  double density = lc_ddnls_density(site->x);
  if (system->model == LC_DKG) {
    // The density has half of each bond. H has a bond to the wall whole, as the second form does.
    double q = site->x.q;
    double own = lc_dkg_site_energy(site->epsilon, site->x);
    double stretch = (n[0].q - q) * (n[0].q - q) + (n[1].q - q) * (n[1].q - q);
    if (system->dimensions == 2)
      stretch += (n[2].q - q) * (n[2].q - q) + (n[3].q - q) * (n[3].q - q);
    density = own + stretch * system->coupling / 4;
    sums->energy += own + q * (2 * system->dimensions * q - around.q) * system->coupling / 2;
  } else {
    sums->energy += lc_ddnls_energy(site->epsilon, site->x, around, system->beta);
  }
  lc_moments_add(&sums->of[LC_PACKET], system, &origins->of[LC_PACKET], row, column, density);
  lc_moments_add(&sums->of[LC_DVD], system, &origins->of[LC_DVD], row, column,
                 lc_site_dot(site->d, site->d));
}

LC_INLINE lc_sums lc_sums_join(lc_sums a, lc_sums b) {
  a.energy += b.energy;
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
    origin.at[axis] = system->periodic
                          ? lc_ring_mean(first_time->cosines[axis], first_time->first[axis],
                                         first_time->weight, system->size[axis])
                          : rint(first_time->first[axis] / first_time->weight);
  }
  return origin;
}

LC_INLINE lc_origins lc_origins_at_centers(const lc_sums *first_time, const lc_system *system) {
  lc_origins origins;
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

// Turns the sums of a synchronized state into a sample. At step 0 it sets the track's reference
// values; later it flags the realization if they are no longer met.
LC_INLINE lc_sample lc_sample_of(const lc_sums *sums, const lc_origins *origins,
                                 const lc_system *system, lc_track *track) {
  lc_sample sample;
  sample.step = track->step;
  sample.energy = sums->energy;
  sample.norm = sums->of[LC_PACKET].weight;
  sample.of[LC_PACKET] = lc_shape_of(&sums->of[LC_PACKET], system, &origins->of[LC_PACKET]);
  sample.of[LC_DVD] = lc_shape_of(&sums->of[LC_DVD], system, &origins->of[LC_DVD]);
  if (track->step == 0) {
    track->energy0 = sample.energy;
    track->norm0 = sample.norm;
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
      energy_change / (system->model == LC_DKG ? fabs(track->energy0) : track->norm0);
  double log_length =
      0.5 * log(sums->of[LC_DVD].weight) + 0.6931471805599453 * (double)track->log2_scale;
  sample.ftmle = track->step == 0 ? NAN : log_length / ((double)track->step * system->dt);
  // A range is still NaN, and counts as 0, while the vector has been even all round a periodic
  // axis.
  sample.dvd_range = fmax(0.0, track->range_hi[LC_COLUMN] - track->range_lo[LC_COLUMN]);
  if (system->dimensions == 2)
    sample.dvd_range *= fmax(0.0, track->range_hi[LC_ROW] - track->range_lo[LC_ROW]);
  sample.active_sites = (double)lc_window_sites(track->window);
  if (!(energy_change + sums->of[LC_DVD].weight < INFINITY)) {
    track->status = LC_NOT_FINITE;
  } else if (sample.scaled_energy_error > system->error_limit) {
    track->status = LC_OVER_ERROR_LIMIT;
  }
  sample.status = track->status;
  return sample;
}

#endif
