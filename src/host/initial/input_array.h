// One array of a user's file as it is stored there, and how its dimensions lie on the lattice.
#ifndef LC_INPUT_ARRAY_H
#define LC_INPUT_ARRAY_H

#include "host/initial/names.h"
#include "latchaos/array.h"

// The most are the realizations, three axes, and the parts of a complex number or the vectors.
enum { LC_MOST_DIMENSIONS = 5, LC_MOST_MISSING = 6 };

typedef struct {
  size_t length;
  char name[LC_NAME_BYTES];  // empty if the file gives none
  size_t *order;             // where its k-th site is stored; NULL if they are in order
  bool numbered;             // its coordinates go up by one, once they are sorted
  lc_counter counts;         // found by lc_input_fit; nothing known if its length is 1
} lc_dimension;

// The attributes with which netCDF packs values, and marks those that are not there.
typedef struct {
  bool packed;
  double scale, offset;
  int missing_count;
  double missing[LC_MOST_MISSING];
  double lowest, highest;
} lc_encoding;

typedef struct {
  char name[2 * LC_NAME_BYTES];
  int rank;
  lc_dimension dimension[LC_MOST_DIMENSIONS];
  bool is_complex;                   // each value is then a pair
  bool first_fastest;                // `values` is in Fortran's order
  bool from_matlab;                  // the user sees the dimensions in the reverse order
  char part_name[2][LC_NAME_BYTES];  // of a complex number in HDF5
  lc_encoding encoding;
  double *values;  // NULL while they stay in an HDF5 file
  bool borrowed;   // the values are the caller's
  int64_t realizations;
  bool of_vectors;      // it has a dimension for several deviation vectors
  bool of_bonds;        // that dimension is instead for the bonds along each axis
  int vectors, vector;  // their number, and the one that is read
} lc_input_array;

// The meanings that the names of dimensions have had in the arrays before, which later ones keep.
typedef struct {
  int count;
  lc_dimension of[(LC_STATE_ARRAYS + 2) * LC_MOST_DIMENSIONS];
} lc_known_dimensions;

// One realization's values, in the array's own order.
typedef struct {
  size_t start[LC_MOST_DIMENSIONS], count[LC_MOST_DIMENSIONS];
} lc_input_block;

lc_input_array lc_input_array_named(const char *name);
// Gives a dimension the order of its coordinates. False when memory runs out.
bool lc_dimension_sort(lc_dimension *dimension, const double *coordinates);
bool lc_named_array_is_coordinate(const lc_named_array *array);
// Borrows the values of `given`, one of `all` the arrays in memory, among which are its
// coordinates.
lc_status lc_input_array_over(const lc_named_array *given, const lc_named_array *all, int count,
                              lc_input_array *array, lc_error *error);
void lc_input_array_free(lc_input_array *array);
// The doubles that all its values take, as a double so that it cannot overflow.
double lc_input_doubles(const lc_input_array *array);

// Finds what each dimension counts. These messages name neither the file nor the array.
lc_status lc_input_fit(lc_input_array *array, const lc_system *system, lc_known_dimensions *known,
                       lc_error *error);
lc_input_block lc_input_block_of(const lc_input_array *array, int64_t realization);
// Puts the picked part of one realization in the lattice's order. `block_values` has only that
// realization's block; if it is NULL, the array's own values are used.
lc_status lc_input_gather(const lc_input_array *array, const lc_system *system, int64_t realization,
                          const double *block_values, lc_pick pick, double *sites, lc_error *error);

#endif
