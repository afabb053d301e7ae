#include "kernels/cpu/packed.h"

static double lane_sum(const lc_wide *x) {
  double sum = 0;
  for (int lane = 0; lane < LC_LANES; lane++) sum += (*x)[lane];
  return sum;
}

static double lane_max(lc_real x) {
  double largest = 0;
  for (int lane = 0; lane < LC_LANES; lane++) largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}

// The largest density of a field in a part of the packed window.
static double peak_density(const lc_packed *packed, const lc_site *field, lc_window part) {
  int left = part.lo[LC_COLUMN];
  int right = part.hi[LC_COLUMN];
  int span = packed->shape.span;
  lc_real lane_start = (lc_scalar)packed->columns - packed->shape.end;
  lc_real peak = lc_splat(0);
  int count = right - left < span ? right - left : span;
  for (int n = 0, vector = left % span; n < count;
       n++, vector = vector + 1 < span ? vector + 1 : 0) {
    lc_real column_peak = lc_splat(0);
    for (int plane = part.lo[LC_PLANE]; plane < part.hi[LC_PLANE]; plane++) {
      for (int row = part.lo[LC_ROW]; row < part.hi[LC_ROW]; row++)
        column_peak =
            lc_max(column_peak, lc_site_norm(field[lc_line_start(packed, plane, row) + vector]));
    }
    lc_real offset = lane_start + (lc_scalar)(vector - (left + right - 1) * 0.5);
    lc_mask inside = lc_less(lc_abs(offset), lc_splat((lc_scalar)(right - left) / 2));
    peak = lc_max(peak, lc_select(inside, column_peak, lc_splat(0)));
  }
  return lane_max(peak);
}

static void survey_rim(const lc_packed *packed, lc_survey *survey) {
  const lc_system *system = &packed->problem->system;
  int depth = lc_rim_depth(system->dimensions);
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    for (int side = 0; side < 2; side++) {
      lc_window rim = {{0, 0, 0}, {packed->planes, packed->rows, packed->columns}};
      if (rim.hi[axis] > depth && side == 1) rim.lo[axis] = rim.hi[axis] - depth;
      if (rim.hi[axis] > depth && side == 0) rim.hi[axis] = depth;
      survey->rim[axis][side] = peak_density(packed, packed->field[0], rim);
      if (packed->fields == 1 || !lc_side_can_widen(system, packed->window, axis, side)) continue;
      double weight = 2 * peak_density(packed, packed->field[1], rim);
      if (weight > survey->rim_weight) survey->rim_weight = weight;
    }
  }
}

static void survey_orbit(const lc_packed *packed, lc_survey *survey) {
  const lc_system *system = &packed->problem->system;
  lc_real sum[2] = {lc_splat(0), lc_splat(0)};  // only tells whether all is finite
  lc_real frequency[2] = {lc_splat(0), lc_splat(0)};
  // An odd last vector is paired with the margin, which is zero.
  for (ptrdiff_t i = 0; i < lc_packed_vectors(packed); i += 2) {
    LC_UNROLL
    for (int k = 0; k < 2; k++) {
      lc_site x = packed->field[0][i + k];
      sum[k] += lc_site_dot(x, x);
      frequency[k] = lc_max(frequency[k], lc_frequency_bound(system, packed->parameters[i + k], x));
    }
  }
  lc_wide both = LC_WIDENED(sum[0] + sum[1]);
  survey->density = lane_sum(&both) / 2;
  survey->frequency = lane_max(lc_max(frequency[0], frequency[1]));
}

// For a general sigma, as if the densest site also had the largest |epsilon|. That takes one power.
static double general_frequency_bound(const lc_packed *packed) {
  const lc_system *system = &packed->problem->system;
  lc_real epsilon = lc_splat(0);
  lc_real n = lc_splat(0);
  for (ptrdiff_t i = 0; i < lc_packed_vectors(packed); i++) {
    epsilon = lc_max(epsilon, lc_abs(packed->parameters[i]));
    n = lc_max(n, lc_site_dot(packed->field[0][i], packed->field[0][i]));
  }
  return lane_max(epsilon) +
         fabs(lc_ddnls_strength(system)) * pow(lane_max(n), system->power.sigma / 2);
}

static void survey_deviation(const lc_packed *packed, lc_survey *survey) {
  const lc_wide zero = {0};
  int span = packed->shape.span;
  lc_wide weight = zero;
  lc_wide moment[LC_AXES] = {zero, zero, zero};
  lc_window rows = lc_true_rows(packed);
  LC_FOR_EACH_SITE (place, rows) {
    const lc_site *d =
        packed->field[1] + lc_line_start(packed, place.at[LC_PLANE], place.at[LC_ROW]);
    // Summing the running sums from the far end counts each vector as often as its index.
    lc_wide running = zero;
    for (int vector = span - 1; vector >= 0; vector--) {
      moment[LC_COLUMN] += running;
      running += LC_WIDENED(lc_site_dot(d[vector], d[vector]));
    }
    weight += running;
    LC_UNROLL
    for (int axis = 0; axis < LC_COLUMN; axis++)
      moment[axis] = LC_WIDE_FMA(zero + (double)place.at[axis], running, moment[axis]);
  }
  lc_wide lane_start = (double)packed->columns - LC_WIDENED(packed->shape.end);
  moment[LC_COLUMN] = LC_WIDE_FMA(lane_start, weight, moment[LC_COLUMN]);
  survey->weight = lane_sum(&weight);
  for (int axis = 0; axis < LC_AXES; axis++) survey->moment[axis] = lane_sum(&moment[axis]);
}

typedef struct {
  lc_wide cos, sin;
} direction_sum;

LC_INLINE void add_direction(direction_sum *sum, lc_direction direction, const lc_wide *weight) {
  sum->cos = LC_WIDE_FMA(LC_WIDENED(direction.cos), *weight, sum->cos);
  sum->sin = LC_WIDE_FMA(LC_WIDENED(direction.sin), *weight, sum->sin);
}

static void survey_periodic_deviation(const lc_packed *packed, lc_survey *survey) {
  const lc_system *system = &packed->problem->system;
  lc_wide weight = {0};
  direction_sum sum[LC_AXES] = {{weight, weight}, {weight, weight}, {weight, weight}};
  lc_window rows = lc_true_rows(packed);
  LC_FOR_EACH_SITE (place, rows) {
    const lc_site *d =
        packed->field[1] + lc_line_start(packed, place.at[LC_PLANE], place.at[LC_ROW]);
    lc_wide in_row = {0};
    for (int vector = packed->shape.span - 1; vector >= 0; vector--) {
      lc_wide own = LC_WIDENED(lc_site_dot(d[vector], d[vector]));
      in_row += own;
      add_direction(&sum[LC_COLUMN], packed->directions[vector], &own);
    }
    weight += in_row;
    for (int axis = lc_first_axis(system); axis < LC_COLUMN; axis++) {
      lc_real position = lc_splat((lc_scalar)(place.at[axis] - LC_GHOSTS));
      add_direction(&sum[axis], lc_ring_direction(position, system->size[axis]), &in_row);
    }
  }
  survey->weight = lane_sum(&weight);
  for (int axis = 0; axis < LC_AXES; axis++) {
    survey->moment[axis] = lane_sum(&sum[axis].sin);
    survey->cosines[axis] = lane_sum(&sum[axis].cos);
  }
}

void lc_packed_survey(void *handle, lc_survey *survey) {
  lc_packed *packed = handle;
  bool periodic = packed->problem->system.periodic;
  *survey = (lc_survey){0};
  if (periodic) lc_packed_set_ghosts(packed, false);
  survey_orbit(packed, survey);
  if (lc_bounds_general_frequency(packed->problem))
    survey->frequency = general_frequency_bound(packed);
  if (!periodic) survey_rim(packed, survey);
  if (packed->fields > 1) (periodic ? survey_periodic_deviation : survey_deviation)(packed, survey);
}
