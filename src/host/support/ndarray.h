// Making the arrays that the library hands out, and checking those handed in.
#ifndef LC_NDARRAY_H
#define LC_NDARRAY_H

#include "latchaos/array.h"

// Filled with zeros. After a failure there is nothing to free.
lc_status lc_ndarray_create(int rank, const size_t *shape, lc_ndarray *array, lc_error *error);
// Creates an array that is {0}, and refuses any other unless it has this shape.
lc_status lc_ndarray_provide(const char *name, int rank, const size_t *shape, lc_ndarray *array,
                             lc_error *error);
size_t lc_ndarray_count(const lc_ndarray *array);

// Refuses a list that cannot even be looked at: one with a null pointer or a negative count.
lc_status lc_named_arrays_check(const lc_named_array *arrays, int count, lc_error *error);
// A copy that owns its memory. Free it whatever the status.
lc_status lc_named_array_copy(const lc_named_array *array, lc_named_array *copy, lc_error *error);
void lc_named_array_free(lc_named_array *copy);

#endif
