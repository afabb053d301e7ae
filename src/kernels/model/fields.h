// A realization's sites as plain host arrays: the form in which they enter and leave a back end.
#ifndef LC_FIELDS_H
#define LC_FIELDS_H

#include "kernels/model/problem.h"
#include "kernels/model/site.h"

// The orbit's two fields come first, and then two for each deviation vector. These are the first's.
enum { LC_Q, LC_P, LC_DQ, LC_DP, LC_NAMED_FIELDS };

// Arrays that each cover the window, one after the other.
typedef struct {
  lc_window window;
  size_t sites;
  int count;
  double *values;
  // With several deviation vectors, all that their factorizations have found so far; see
  // backends/lyapunov/tally.h. It follows the values in memory, and starts as zeros. Else NULL.
  double *tally;
} lc_fields;

#ifdef __cplusplus
extern "C" {
#endif

LC_INLINE int lc_field_count(const lc_system *system) { return 2 + 2 * system->vectors; }

LC_INLINE size_t lc_tally_length(int vectors) {
  return vectors > 1 ? 2 + (size_t)vectors * (2 + (size_t)vectors) : 0;
}

LC_INLINE double *lc_field(const lc_fields *fields, int k) {
  return fields->values + (size_t)k * fields->sites;
}

// Takes the caller's memory as fields.
LC_INLINE lc_fields lc_fields_over(lc_window window, int count, const double *values) {
  lc_fields fields = {window, lc_window_sites(window), count, (double *)values, NULL};
  return fields;
}

#ifdef LC_PLAIN_DOUBLES
// Site i of the pair of fields that starts at `first`, such as LC_Q or LC_DQ.
LC_INLINE lc_site lc_field_site(const lc_fields *fields, int first, size_t i) {
  lc_site site = {lc_field(fields, first)[i], lc_field(fields, first + 1)[i]};
  return site;
}

LC_INLINE void lc_set_field_site(const lc_fields *fields, int first, size_t i, lc_site site) {
  lc_field(fields, first)[i] = site.q;
  lc_field(fields, first + 1)[i] = site.p;
}
#endif

// Allocates zeros; false when memory runs out.
bool lc_fields_create(lc_fields *fields, const lc_system *system, lc_window window);
void lc_fields_free(lc_fields *fields);
// Copies the sites that both windows hold, of the arrays that both have, and a tally that both
// have for the same vectors.
void lc_fields_copy(lc_fields to, lc_fields from);
// The length of the deviation vector whose fields start at `first`.
long double lc_fields_length(const lc_fields *fields, int first);
// Gives each deviation vector unit length; false if one has no length, or no finite one.
bool lc_fields_normalize_deviation(lc_fields *fields);

#ifdef __cplusplus
}
#endif

#endif
