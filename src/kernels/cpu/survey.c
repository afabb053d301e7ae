#include "kernels/cpu/packed.h"

static double lane_sum(lc_real x) {
  double sum = 0;
  for (int lane = 0; lane < LC_LANES; lane++) sum += x[lane];
  return sum;
}

static double lane_max(lc_real x) {
  double largest = 0;
  for (int lane = 0; lane < LC_LANES; lane++) largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}

// The largest density in the rows [top, bottom) and the columns [left, right).
static double peak_density(const lc_packed *packed, int top, int bottom, int left, int right) {
  int span = packed->shape.span;
  lc_real lane_start = packed->columns - packed->shape.end;
  lc_real peak = lc_splat(0);
  int count = right - left < span ? right - left : span;
  for (int n = 0, vector = left % span; n < count;
       n++, vector = vector + 1 < span ? vector + 1 : 0) {
    lc_real column_peak = lc_splat(0);
    for (int row = top; row < bottom; row++) {
      lc_site x = packed->field[0][lc_row_start(packed, row) + vector];
      column_peak = lc_max(column_peak, lc_ddnls_density(x));
    }
    lc_real offset = lane_start + (vector - (left + right - 1) * 0.5);
    lc_mask inside = lc_less(lc_abs(offset), lc_splat((right - left) * 0.5));
    peak = lc_max(peak, lc_select(inside, column_peak, lc_splat(0)));
  }
  return lane_max(peak);
}

static void survey_rim(const lc_packed *packed, lc_survey *survey) {
  int dimensions = packed->problem->system.dimensions;
  int depth = lc_rim_depth(dimensions);
  int top = packed->ghost_rows;
  int bottom = packed->rows - top;
  int left = packed->ghost_columns;
  int right = packed->columns - left;
  int width = right - left < depth ? right - left : depth;
  survey->rim[LC_COLUMN][0] = peak_density(packed, top, bottom, left, left + width);
  survey->rim[LC_COLUMN][1] = peak_density(packed, top, bottom, right - width, right);
  if (dimensions == 1) return;
  int height = bottom - top < depth ? bottom - top : depth;
  survey->rim[LC_ROW][0] = peak_density(packed, top, top + height, left, right);
  survey->rim[LC_ROW][1] = peak_density(packed, bottom - height, bottom, left, right);
}

static void survey_orbit(const lc_packed *packed, lc_survey *survey) {
  double half_beta = fabs(packed->problem->system.beta) / 2;
  lc_real sum[2] = {lc_splat(0), lc_splat(0)};
  lc_real frequency[2] = {lc_splat(0), lc_splat(0)};
  // An odd last vector is paired with the margin, which is zero.
  for (ptrdiff_t i = 0; i < lc_row_start(packed, packed->rows); i += 2) {
    LC_UNROLL
    for (int k = 0; k < 2; k++) {
      lc_site x = packed->field[0][i + k];
      sum[k] += lc_site_dot(x, x);
      frequency[k] =
          lc_max(frequency[k], lc_frequency(lc_abs(packed->epsilon[i + k]), x, half_beta));
    }
  }
  survey->density = lane_sum(sum[0] + sum[1]) / 2;
  survey->frequency = lane_max(lc_max(frequency[0], frequency[1]));
}

static void survey_deviation(const lc_packed *packed, lc_survey *survey) {
  int span = packed->shape.span;
  lc_real weight = lc_splat(0);
  lc_real row_moment = lc_splat(0);
  lc_real column_moment = lc_splat(0);
  for (int row = packed->ghost_rows; row < packed->rows - packed->ghost_rows; row++) {
    const lc_site *d = packed->field[1] + lc_row_start(packed, row);
    // Summing the running sums from the far end counts each vector as often as its index.
    lc_real running = lc_splat(0);
    for (int vector = span - 1; vector >= 0; vector--) {
      column_moment += running;
      running += lc_site_dot(d[vector], d[vector]);
    }
    weight += running;
    row_moment = lc_fma(lc_splat(row - packed->ghost_rows), running, row_moment);
  }
  lc_real lane_start = (packed->columns - packed->ghost_columns) - packed->shape.end;
  survey->weight = lane_sum(weight);
  survey->moment[LC_ROW] = lane_sum(row_moment);
  survey->moment[LC_COLUMN] = lane_sum(lc_fma(lane_start, weight, column_moment));
}

void lc_packed_survey(void *handle, lc_survey *survey) {
  lc_packed *packed = handle;
  *survey = (lc_survey){0};
  if (packed->ghost_columns) lc_packed_set_ghosts(packed, false);
  survey_orbit(packed, survey);
  survey_rim(packed, survey);
  if (packed->fields == 2) survey_deviation(packed, survey);
}
