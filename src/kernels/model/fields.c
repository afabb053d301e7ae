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

// A wide sum cannot overflow, and lets a unit vector that is read back pass unchanged.
long double lc_fields_length(const lc_fields *fields, int first) {
  double largest = 0;
  for (size_t i = 0; i < 2 * fields->sites; i++)
    largest = fmax(largest, fabs(lc_field(fields, first)[i]));
  if (!(largest > 0 && largest < INFINITY)) return largest;
  int exponent = ilogb(largest);
  long double sum = 0;
  for (size_t i = 0; i < fields->sites; i++) {
    lc_site d = lc_field_site(fields, first, i);
    long double q = scalbn(d.q, -exponent);
    long double p = scalbn(d.p, -exponent);
    sum += q * q + p * p;
  }
  return scalbnl(sqrtl(sum), exponent);
}

bool lc_fields_normalize_deviation(lc_fields *fields) {
  for (int first = LC_DQ; first < fields->count; first += 2) {
    long double length = lc_fields_length(fields, first);
    if (length == 0 || isinf(length)) return false;
    if (fabsl(length - 1) < 0x1p-50) continue;
    double *values = lc_field(fields, first);
    for (size_t i = 0; i < 2 * fields->sites; i++) values[i] = (double)(values[i] / length);
  }
  return true;
}
