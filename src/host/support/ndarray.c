#include "host/support/ndarray.h"

#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"
#include "host/support/limits.h"

// As a double, so that it cannot overflow.
static double count_of(int rank, const size_t *shape) {
  double count = 1;
  for (int axis = 0; axis < rank; axis++) count *= (double)shape[axis];
  return count;
}

// Finding the limit reads several files, which takes far longer than to make a small array.
static double *allocate_values(double count) {
  const double bytes = count * sizeof(double);
  const bool fits = bytes < 0x1p24 || bytes < lc_memory_limit();
  return fits ? calloc((size_t)count + 1, sizeof(double)) : NULL;
}

static size_t *copy_shape(int rank, const size_t *shape) {
  size_t *copy = calloc((size_t)rank + 1, sizeof *copy);
  for (int axis = 0; copy && axis < rank; axis++) copy[axis] = shape[axis];
  return copy;
}

lc_status lc_ndarray_create(int rank, const size_t *shape, lc_ndarray *array, lc_error *error) {
  *array = (lc_ndarray){rank, copy_shape(rank, shape), allocate_values(count_of(rank, shape))};
  if (array->shape && array->values) return LC_OK;
  lc_ndarray_free(array);
  return LC_OUT_OF_MEMORY(error);
}

lc_status lc_ndarray_provide(const char *name, int rank, const size_t *shape, lc_ndarray *array,
                             lc_error *error) {
  if (!array->shape && !array->values) return lc_ndarray_create(rank, shape, array, error);
  if (array->shape && array->values && array->rank == rank &&
      memcmp(array->shape, shape, (size_t)rank * sizeof *shape) == 0)
    return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: found an array of another shape; allowed is an empty lc_ndarray, or one with "
                 "the shape that an earlier call gave",
                 name);
}

size_t lc_ndarray_count(const lc_ndarray *array) {
  return (size_t)count_of(array->rank, array->shape);
}

void lc_ndarray_free(lc_ndarray *array) {
  free(array->shape);
  free(array->values);
  *array = (lc_ndarray){0};
}

lc_status lc_named_arrays_check(const lc_named_array *arrays, int count, lc_error *error) {
  if (count < 1 || !arrays) return LC_FAIL(error, LC_BAD_INPUT, "found no arrays");
  for (const lc_named_array *a = arrays; a < arrays + count; a++) {
    if (a->name && a->values && a->rank >= 0 && (a->shape || a->rank == 0)) continue;
    return LC_FAIL(error, LC_BAD_INPUT, "array %d lacks its name, shape or values",
                   (int)(a - arrays));
  }
  return LC_OK;
}

lc_status lc_named_array_copy(const lc_named_array *array, lc_named_array *copy, lc_error *error) {
  double count = count_of(array->rank, array->shape) * (array->is_complex ? 2 : 1);
  double *values = allocate_values(count);
  char **names = (char **)calloc((size_t)array->rank + 1, sizeof *names);
  *copy = (lc_named_array){strdup(array->name),
                           array->rank,
                           copy_shape(array->rank, array->shape),
                           values,
                           array->is_complex,
                           (const char *const *)names};
  if (!copy->name || !copy->shape || !values || !names) return LC_OUT_OF_MEMORY(error);
  memcpy(values, array->values, (size_t)count * sizeof *values);
  for (int axis = 0; array->axis_names && axis < array->rank; axis++) {
    names[axis] = strdup(array->axis_names[axis] ? array->axis_names[axis] : "");
    if (!names[axis]) return LC_OUT_OF_MEMORY(error);
  }
  return LC_OK;
}

void lc_named_array_free(lc_named_array *copy) {
  for (int axis = 0; copy->axis_names && axis < copy->rank; axis++)
    free((void *)copy->axis_names[axis]);
  free((void *)copy->axis_names);
  free((void *)copy->name);
  free((void *)copy->shape);
  free((void *)copy->values);
  *copy = (lc_named_array){0};
}
