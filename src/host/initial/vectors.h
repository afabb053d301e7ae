// The deviation vectors after the first, at the start.
#ifndef LC_VECTORS_H
#define LC_VECTORS_H

#include "host/initial/recipe.h"

// Draws the vectors from number `first` on, over the sites of `box` or as many more as they need.
void lc_draw_vectors(const lc_recipe *recipe, int64_t realization, int first, lc_window box,
                     lc_fields *fields);
// Keeps the direction of the first, the plane of the first two, and so on. Refuses vectors that are
// not independent.
lc_status lc_orthonormalize(lc_fields *fields, int64_t realization, lc_error *error);

#endif
