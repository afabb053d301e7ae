// Positions along a periodic axis, which must not depend on where its seam is. The axis is taken as
// a circle: a distribution's origin is its circular mean, and each site is reached from there by
// the shorter way.
#ifndef LC_RING_H
#define LC_RING_H

#include "kernels/model/problem.h"
#include "kernels/model/trig.h"

// The direction in which a site lies on the circle.
LC_INLINE lc_direction lc_ring_direction(lc_real position, int size) {
  return lc_direction_of(position * (1 / (lc_scalar)size));
}

// The circular mean, from the weighted sums of the sites' directions. NaN if those cancel to within
// the rounding of the sites, as they do for an even distribution.
LC_INLINE double lc_ring_mean(double cosines, double sines, double weight, const lc_system *system,
                              int axis) {
  double rounding = system->precision == LC_SINGLE ? 1e-6 : 1e-10;
  if (!(fabs(cosines) + fabs(sines) > rounding * weight)) return NAN;
  return atan2(sines, cosines) * (system->size[axis] / 6.283185307179586);
}

// The copy of a position that lies nearest to `near`.
LC_INLINE double lc_ring_image(double position, double near, int size) {
  return position - size * rint((position - near) / size);
}

// A site's signed distance from an origin, and its square.
typedef struct {
  double distance, square;
} lc_offset;

// The site opposite the origin is shared between the two ways round, so that no moment jumps when
// the origin moves a little. With no origin, every site gets the mean over an even distribution.
LC_INLINE lc_offset lc_ring_offset(int position, double origin, int size) {
  lc_offset even = {0, ((double)size * size - 1) / 12};
  if (isnan(origin)) return even;
  double shorter = lc_ring_image(position - origin, 0, size);
  double longer = shorter - copysign((double)size, shorter);
  double share = fmax(0.0, fabs(shorter) + 0.5 - 0.5 * size);
  lc_offset offset = {shorter + share * (longer - shorter),
                      shorter * shorter + share * (longer * longer - shorter * shorter)};
  return offset;
}

#endif
