#include "kernels/model/fields.h"

#include <stdlib.h>
#include <string.h>

bool lc_fields_create(lc_fields *fields, const lc_system *system, lc_window window) {
  size_t sites = lc_window_sites(window);
  int count = lc_field_count(system);
  *fields = (lc_fields){.window = window};
  double *block = calloc(sites * (size_t)count, sizeof *block);
  if (!block) return false;
  for (int k = 0; k < count; k++) fields->of[k] = block + (size_t)k * sites;
  return true;
}

void lc_fields_free(lc_fields *fields) {
  free(fields->of[0]);
  memset(fields, 0, sizeof *fields);
}

void lc_fields_copy(lc_fields *to, const lc_fields *from) {
  lc_window shared = from->window;
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (to->window.lo[axis] > shared.lo[axis]) shared.lo[axis] = to->window.lo[axis];
    if (to->window.hi[axis] < shared.hi[axis]) shared.hi[axis] = to->window.hi[axis];
  }
  int column = shared.lo[LC_COLUMN];
  int columns = lc_window_extent(shared, LC_COLUMN);
  for (int k = 0; k < LC_FIELDS && columns > 0; k++) {
    if (!to->of[k] || !from->of[k]) continue;
    for (int row = shared.lo[LC_ROW]; row < shared.hi[LC_ROW]; row++) {
      memcpy(to->of[k] + lc_window_index(to->window, row, column),
             from->of[k] + lc_window_index(from->window, row, column),
             (size_t)columns * sizeof(double));
    }
  }
}

bool lc_fields_normalize_deviation(lc_fields *fields) {
  if (!fields->of[LC_DQ]) return true;
  size_t sites = lc_window_sites(fields->window);
  double *dq = fields->of[LC_DQ];
  double *dp = fields->of[LC_DP];
  double largest = 0;
  for (size_t i = 0; i < sites; i++) largest = fmax(largest, fmax(fabs(dq[i]), fabs(dp[i])));
  if (!(largest > 0 && largest < INFINITY)) return false;
  // A wide sum cannot overflow, and lets a unit vector that is read back pass unchanged.
  int exponent = ilogb(largest);
  long double sum = 0;
  for (size_t i = 0; i < sites; i++) {
    long double q = scalbn(dq[i], -exponent);
    long double p = scalbn(dp[i], -exponent);
    sum += q * q + p * p;
  }
  long double length = scalbnl(sqrtl(sum), exponent);
  if (fabsl(length - 1) < 0x1p-50) return true;
  for (size_t i = 0; i < sites; i++) {
    dq[i] = (double)(dq[i] / length);
    dp[i] = (double)(dp[i] / length);
  }
  return true;
}
