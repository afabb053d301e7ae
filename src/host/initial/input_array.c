#include "host/initial/input_array.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"

lc_input_array lc_input_array_named(const char *name) {
  lc_input_array array = {.encoding = {.scale = 1, .lowest = -INFINITY, .highest = INFINITY}};
  (void)snprintf(array.name, sizeof array.name, "%s", name);
  return array;
}

static int compare_coordinates(const void *a, const void *b, void *coordinates) {
  double first = ((const double *)coordinates)[*(const size_t *)a];
  double second = ((const double *)coordinates)[*(const size_t *)b];
  return first < second                            ? -1
         : first > second                          ? 1
         : *(const size_t *)a < *(const size_t *)b ? -1
                                                   : 1;
}

bool lc_dimension_sort(lc_dimension *dimension, const double *coordinates) {
  free(dimension->order);
  size_t *order = dimension->order = calloc(dimension->length + 1, sizeof *order);
  if (!order) return false;
  for (size_t k = 0; k < dimension->length; k++) order[k] = k;
  qsort_r(order, dimension->length, sizeof *order, compare_coordinates, (void *)coordinates);
  dimension->numbered = true;
  for (size_t k = 1; k < dimension->length; k++)
    dimension->numbered &= coordinates[order[k]] == coordinates[order[k - 1]] + 1;
  return true;
}

bool lc_named_array_is_coordinate(const lc_named_array *array) {
  return array->rank == 1 && array->axis_names && array->axis_names[0] &&
         strcmp(array->axis_names[0], array->name) == 0;
}

static lc_status sort_by_coordinate(const char *name, const lc_named_array *all, int count,
                                    lc_dimension *dimension, lc_error *error) {
  for (const lc_named_array *other = all; other < all + count; other++) {
    if (!lc_named_array_is_coordinate(other) || strcmp(other->name, name) != 0) continue;
    if (other->is_complex || other->shape[0] != dimension->length) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "found %zu %s coordinates of %s; allowed are %zu real ones", other->shape[0],
                     other->is_complex ? "complex" : "real", dimension->name, dimension->length);
    }
    if (!lc_dimension_sort(dimension, other->values)) return LC_OUT_OF_MEMORY(error);
  }
  return LC_OK;
}

lc_status lc_input_array_over(const lc_named_array *given, const lc_named_array *all, int count,
                              lc_input_array *array, lc_error *error) {
  *array = lc_input_array_named(given->name);
  if (given->rank > LC_MOST_DIMENSIONS)
    return LC_FAIL(error, LC_BAD_INPUT, "found %d dimensions; allowed is the lattice's shape",
                   given->rank);
  for (; array->rank < given->rank; array->rank++) {
    lc_dimension *dimension = &array->dimension[array->rank];
    const char *name = given->axis_names ? given->axis_names[array->rank] : NULL;
    dimension->length = given->shape[array->rank];
    (void)snprintf(dimension->name, sizeof dimension->name, "%s", name ? name : "");
    if (name) LC_TRY(sort_by_coordinate(name, all, count, dimension, error));
  }
  array->is_complex = given->is_complex;
  array->values = (double *)given->values;
  array->borrowed = true;
  return LC_OK;
}

void lc_input_array_free(lc_input_array *array) {
  for (int d = 0; d < LC_MOST_DIMENSIONS; d++) free(array->dimension[d].order);
  if (!array->borrowed) free(array->values);
  *array = (lc_input_array){0};
}

double lc_input_doubles(const lc_input_array *array) {
  double count = array->is_complex ? 2 : 1;
  for (int d = 0; d < array->rank; d++) count *= (double)array->dimension[d].length;
  return count;
}

static size_t axis_length(const lc_system *system, int counted_axis) {
  return (size_t)system->size[lc_first_axis(system) + counted_axis];
}

static int find_dimension(const lc_input_array *array, lc_counter counts) {
  for (int d = 0; d < array->rank; d++) {
    if (array->dimension[d].counts == counts) return d;
  }
  return -1;
}

static lc_counter meaning_of_name(const lc_dimension *dimension, const lc_system *system,
                                  const lc_known_dimensions *known) {
  if (!*dimension->name || dimension->length == 1) return LC_COUNTS_NOTHING_KNOWN;
  for (int i = 0; i < known->count; i++) {
    if (strcmp(known->of[i].name, dimension->name) == 0) return known->of[i].counts;
  }
  lc_counter counts = lc_counter_named(dimension->name);
  if (system->dimensions == 1 && counts >= LC_COUNTS_SITES) return LC_COUNTS_X;
  bool tells = counts < LC_COUNTS_ROWS || (counts >= LC_COUNTS_X && counts < system->dimensions);
  return tells ? counts : LC_COUNTS_NOTHING_KNOWN;
}

// The ways to read the dimensions whose names tell nothing.
typedef struct {
  bool axes_reversed, realizations_last;
} reading;

// Gives those dimensions the axes that are left, and the realizations if there is one more of them.
// Dimensions and axes of length 1 take no part, so N x 1 serves for N.
static bool fits_as(lc_input_array *array, const lc_system *system, reading how) {
  lc_counter wanted[LC_AXES + 1];
  int count = 0;
  if (array->of_vectors && find_dimension(array, LC_COUNTS_VECTORS) < 0)
    wanted[count++] = LC_COUNTS_VECTORS;
  for (int k = 0; k < system->dimensions; k++) {
    int axis = how.axes_reversed ? system->dimensions - 1 - k : k;
    if (axis_length(system, axis) > 1 && find_dimension(array, axis) < 0) wanted[count++] = axis;
  }
  lc_dimension *open[LC_MOST_DIMENSIONS];
  int open_count = 0;
  for (lc_dimension *d = array->dimension; d < array->dimension + array->rank; d++) {
    if (d->counts == LC_COUNTS_NOTHING_KNOWN && d->length != 1) open[open_count++] = d;
  }
  int spare = open_count - count;
  if (spare < 0 || spare > 1) return false;
  if (spare) open[how.realizations_last ? count : 0]->counts = LC_COUNTS_REALIZATIONS;
  for (int k = 0; k < count; k++) open[how.realizations_last ? k : spare + k]->counts = wanted[k];
  for (int d = 0; d < array->rank; d++) {
    lc_counter counts = array->dimension[d].counts;
    size_t length = array->dimension[d].length;
    if (counts == LC_COUNTS_NOTHING_KNOWN) continue;
    if (find_dimension(array, counts) != d || length == 0 || counts == LC_COUNTS_TIME ||
        (counts == LC_COUNTS_PARTS && (length != 2 || array->is_complex)) ||
        (counts >= LC_COUNTS_X && length != axis_length(system, counts))) {
      return false;
    }
  }
  return true;
}

static lc_status refuse_shape(const lc_input_array *array, const lc_system *system,
                              lc_error *error) {
  char found[LC_MOST_DIMENSIONS * (LC_NAME_BYTES + 32)] = "";
  for (int k = 0; k < array->rank; k++) {
    const lc_dimension *d = &array->dimension[array->from_matlab ? array->rank - 1 - k : k];
    size_t used = strlen(found);
    (void)snprintf(found + used, sizeof found - used, "%s%zu%s%s%s", k ? " x " : "", d->length,
                   *d->name ? " (" : "", d->name, *d->name ? ")" : "");
  }
  char allowed[64] = "";
  for (int k = 0; k < system->dimensions; k++) {
    size_t used = strlen(allowed);
    (void)snprintf(allowed + used, sizeof allowed - used, "%s%zu", k ? " x " : "",
                   axis_length(system, k));
  }
  const char *leading = array->of_bonds ? "an array for each axis, or NAME_x, NAME_y and so on, of "
                        : array->of_vectors ? "two or more vectors by "
                                            : "";
  return LC_FAIL(error, LC_BAD_INPUT,
                 "found %s%s; allowed is %slattice.size, %s, with or without a leading realization "
                 "axis, and at one time",
                 array->rank ? "the shape " : "a single number", found, leading, allowed);
}

lc_status lc_input_fit(lc_input_array *array, const lc_system *system, lc_known_dimensions *known,
                       lc_error *error) {
  // MATLAB's A(x, y, realization), then its A(realization, x, y), then the order of everyone else.
  static const reading readings[] = {{true, false}, {true, true}, {false, false}};
  bool fits = false;
  for (int k = array->from_matlab ? 0 : 2; k < LC_COUNT(readings) && !fits; k++) {
    for (int d = 0; d < array->rank; d++)
      array->dimension[d].counts = meaning_of_name(&array->dimension[d], system, known);
    fits = fits_as(array, system, readings[k]);
  }
  if (!fits) return refuse_shape(array, system, error);
  for (const lc_dimension *d = array->dimension; d < array->dimension + array->rank; d++) {
    bool is_new = *d->name && d->length > 1 && known->count < LC_COUNT(known->of);
    for (int i = 0; i < known->count; i++)
      is_new = is_new && strcmp(known->of[i].name, d->name) != 0;
    if (is_new) known->of[known->count++] = *d;
  }
  int ensemble = find_dimension(array, LC_COUNTS_REALIZATIONS);
  array->realizations = ensemble < 0 ? 1 : (int64_t)array->dimension[ensemble].length;
  int several = find_dimension(array, LC_COUNTS_VECTORS);
  array->vectors = several < 0 ? 0 : (int)fmin((double)array->dimension[several].length, INT32_MAX);
  return array->of_bonds && array->vectors != system->dimensions
             ? refuse_shape(array, system, error)
             : LC_OK;
}

// Other labels than running numbers, such as seeds, say nothing about the order of realizations.
static size_t place_of_number(const lc_dimension *dimension, size_t number) {
  return dimension->numbered ? dimension->order[number] : number;
}

lc_input_block lc_input_block_of(const lc_input_array *array, int64_t realization) {
  lc_input_block block = {{0}, {0}};
  for (int d = 0; d < array->rank; d++) {
    bool ensemble = array->dimension[d].counts == LC_COUNTS_REALIZATIONS;
    bool several = array->dimension[d].counts == LC_COUNTS_VECTORS;
    if (ensemble || several)
      block.start[d] =
          place_of_number(&array->dimension[d], (size_t)(ensemble ? realization : array->vector));
    block.count[d] = ensemble || several ? 1 : array->dimension[d].length;
  }
  return block;
}

// False if the stored value marks one that is not there.
static bool decode(const lc_encoding *encoding, double *value) {
  for (int k = 0; k < encoding->missing_count; k++) {
    if (*value == encoding->missing[k]) return false;
  }
  if (*value < encoding->lowest || *value > encoding->highest) return false;
  if (encoding->packed) *value = *value * encoding->scale + encoding->offset;
  return true;
}

// Where a site's value lies, given the distance between neighbours along each dimension.
static size_t offset_of_site(const lc_input_array *array, const lc_system *system,
                             const size_t *stride, size_t site) {
  size_t offset = 0;
  for (int axis = system->dimensions; axis-- > 0; site /= axis_length(system, axis)) {
    size_t position = site % axis_length(system, axis);
    int d = find_dimension(array, axis);
    if (d < 0) continue;
    offset +=
        stride[d] * (array->dimension[d].order ? array->dimension[d].order[position] : position);
  }
  return offset;
}

lc_status lc_input_gather(const lc_input_array *array, const lc_system *system, int64_t realization,
                          const double *block_values, lc_pick pick, double *sites,
                          lc_error *error) {
  lc_input_block block = lc_input_block_of(array, realization);
  const double *first = block_values ? block_values : array->values;
  size_t stride[LC_MOST_DIMENSIONS] = {0};
  size_t doubles = array->is_complex ? 2 : 1;
  for (int k = 0; k < array->rank; k++) {
    int d = array->first_fastest ? k : array->rank - 1 - k;
    stride[d] = doubles;
    doubles *= block_values ? block.count[d] : array->dimension[d].length;
    if (!block_values) first += block.start[d] * stride[d];
  }
  int parts = find_dimension(array, LC_COUNTS_PARTS);
  size_t to_imaginary = parts >= 0 ? stride[parts] : array->is_complex;
  for (size_t site = 0; site < lc_lattice_sites(system); site++) {
    const double *stored = first + offset_of_site(array, system, stride, site);
    double value = !pick.imaginary ? *stored : to_imaginary ? stored[to_imaginary] : 0;
    const char *problem = NULL;
    if ((!pick.imaginary || to_imaginary) && !decode(&array->encoding, &value))
      problem = "a value marked as missing (_FillValue, missing_value or valid_range)";
    if (pick.whole && to_imaginary && stored[to_imaginary] != 0)
      problem = "a complex number (only psi and dpsi may be complex)";
    sites[site] = pick.factor * value;
    if (!problem && !isfinite(sites[site])) problem = isnan(value) ? "nan" : "inf";
    if (!problem) continue;
    return LC_FAIL(error, LC_BAD_INPUT,
                   "found %s at site %zu of realization %lld; allowed are finite numbers", problem,
                   site, (long long)realization);
  }
  return LC_OK;
}
