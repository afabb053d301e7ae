// A realization's sites as plain host arrays: the form in which they enter and leave a back end.
#ifndef LC_FIELDS_H
#define LC_FIELDS_H

#include "kernels/model/problem.h"

enum { LC_Q, LC_P, LC_DQ, LC_DP, LC_FIELDS };

// Each array covers the window, row by row. Without a deviation vector, its two are NULL.
typedef struct {
  lc_window window;
  double *of[LC_FIELDS];
} lc_fields;

#ifdef __cplusplus
extern "C" {
#endif

LC_INLINE int lc_field_count(const lc_system *system) {
  return system->tangent ? LC_FIELDS : LC_DQ;
}

// Allocates zeros; false when memory runs out.
bool lc_fields_create(lc_fields *fields, const lc_system *system, lc_window window);
void lc_fields_free(lc_fields *fields);
// Copies the sites that both windows hold, of the arrays that both have.
void lc_fields_copy(lc_fields *to, const lc_fields *from);
// Gives the deviation vector unit length; false if it has no length.
bool lc_fields_normalize_deviation(lc_fields *fields);

#ifdef __cplusplus
}
#endif

#endif
