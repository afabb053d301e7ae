#include "kernels/model/fields.h"

#include <stdlib.h>
#include <string.h>

bool lc_fields_create(lc_fields *fields, const lc_system *system, lc_window window) {
  *fields = lc_fields_over(window, lc_field_count(system), NULL);
  size_t values = fields->sites * (size_t)fields->count;
  fields->values = calloc(values + lc_tally_length(system->vectors), sizeof *fields->values);
  if (fields->values && system->vectors > 1) fields->tally = fields->values + values;
  return fields->values != NULL;
}

void lc_fields_free(lc_fields *fields) {
  free(fields->values);
  *fields = (lc_fields){0};
}

void lc_fields_copy(lc_fields to, lc_fields from) {
  if (to.tally && from.tally && to.count == from.count)
    memcpy(to.tally, from.tally, lc_tally_length(to.count / 2 - 1) * sizeof *to.tally);
  if (memcmp(&to.window, &from.window, sizeof to.window) == 0) {
    const int count = to.count < from.count ? to.count : from.count;
    memcpy(to.values, from.values, (size_t)count * to.sites * sizeof *to.values);
    return;
  }
  lc_window row_starts = lc_window_overlap(to.window, from.window);
  int columns = lc_window_extent(row_starts, LC_COLUMN);
  row_starts.hi[LC_COLUMN] = row_starts.lo[LC_COLUMN] + 1;
  for (int k = 0; k < to.count && k < from.count && columns > 0; k++) {
    LC_FOR_EACH_SITE (start, row_starts) {
      memcpy(lc_field(&to, k) + lc_window_index(to.window, start),
             lc_field(&from, k) + lc_window_index(from.window, start),
             (size_t)columns * sizeof(double));
    }
  }
}

// Of the values times `scale`. Only a few terms at a time are added in double precision, so the
// error does not grow with their number.
static long double sum_of_squares(const double *values, size_t count, double scale) {
  enum { LANES = 8, BLOCK = 4 * LANES };
  long double sum = 0;
  size_t i = 0;
  for (; i + BLOCK <= count; i += BLOCK) {
    double part[LANES] = {0};
    for (size_t first = i; first < i + BLOCK; first += LANES) {
#pragma omp simd
      for (size_t lane = 0; lane < LANES; lane++) {
        const double x = values[first + lane] * scale;
        part[lane] += x * x;
      }
    }
    sum +=
        ((part[0] + part[2]) + (part[4] + part[6])) + ((part[1] + part[3]) + (part[5] + part[7]));
  }
  for (; i < count; i++) sum += (values[i] * scale) * (values[i] * scale);
  return sum;
}

// It is accurate enough to let a unit vector that is read back pass unchanged.
long double lc_fields_length(const lc_fields *fields, int first) {
  const double *values = lc_field(fields, first);
  const long double sum = sum_of_squares(values, 2 * fields->sites, 1);
  if (sum >= 0x1p-900 && sum <= 0x1p900) return sqrtl(sum);
  // Squares may have overflowed or underflowed. Scaling by a power of two rounds nothing.
  const double scale = sum < 1 ? 0x1p600 : 0x1p-600;
  return sqrtl(sum_of_squares(values, 2 * fields->sites, scale)) / scale;
}

static void multiply(double *values, size_t count, double factor) {
  for (size_t i = 0; i < count; i++) values[i] *= factor;
}

bool lc_fields_normalize_deviation(lc_fields *fields) {
  for (int first = LC_DQ; first < fields->count; first += 2) {
    long double length = lc_fields_length(fields, first);
    if (length == 0 || !isfinite(length)) return false;
    if (fabsl(length - 1) < 0x1p-50) continue;
    // The inverse of such a length would not be a normal double.
    const double scale = length < 0x1p-1000 ? 0x1p600 : length > 0x1p1000 ? 0x1p-600 : 1;
    if (scale != 1) multiply(lc_field(fields, first), 2 * fields->sites, scale);
    multiply(lc_field(fields, first), 2 * fields->sites, (double)(1 / (length * scale)));
  }
  return true;
}
