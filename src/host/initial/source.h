// The user's own disorder and state: the file named by `initial`, or arrays in memory.
#ifndef LC_SOURCE_H
#define LC_SOURCE_H

#include "host/initial/input_array.h"
#include "host/support/lines.h"

enum { LC_TABLE_SIZE_LIMIT = 1 << 30 };

typedef struct {
  char *path;
  const char *group;  // after the :: of FILE::GROUP, or NULL
  lc_system system;
  lc_picks picks;  // their entries are those of `array`
  int array_count;
  lc_input_array array[LC_STATE_ARRAYS];
  lc_input_array vectors[2];  // vectors_q and vectors_p, if they are given, and matter
  // For oscillators, LC_AXES arrays for each parameter, as in the picks. Those that are given have
  // a name.
  lc_input_array *parameter;
  int64_t file;          // of HDF5, where the arrays' values stay in one
  int64_t realizations;  // 1 if all realizations share the one state
  uint32_t checksum;     // of the values in use
  lc_lines notes, warnings;
} lc_source;

#ifdef __cplusplus
extern "C" {
#endif

// Checks the states of the first `realizations`. Close the source whatever the status. If there are
// `arrays`, they take the place of the file. They must outlive the source, as must `parameters`,
// which are those of oscillators, or NULL.
lc_status lc_source_open(const char *path, const lc_named_array *arrays, int array_count,
                         const lc_system *system, const lc_parameter_set *parameters,
                         int64_t realizations, lc_source *source, lc_error *error);
void lc_source_close(lc_source *source);
// Of the states of the first `realizations`, as the member `checksum` is of those asked for.
lc_status lc_source_checksum(const lc_source *source, int64_t realizations, uint32_t *checksum,
                             lc_error *error);
// One array of the state, numbered as in lc_state_names, over the whole lattice.
lc_status lc_source_read(const lc_source *source, int64_t realization, int index, double *values,
                         lc_error *error);

// `index` is the parameter's place in its set. A bond's has an array for each axis.
bool lc_source_has_parameter(const lc_source *source, int index);
lc_status lc_source_read_parameter(const lc_source *source, int64_t realization, int index,
                                   int axis, double *values, lc_error *error);

// The deviation vectors that are taken from vectors_q and vectors_p, and the q (part 0) or p of one
// of them.
int lc_source_vectors(const lc_source *source);
lc_status lc_source_read_vector(const lc_source *source, int64_t realization, int vector, int part,
                                double *values, lc_error *error);

static inline bool lc_source_has_deviation(const lc_source *source) {
  return source->picks.arrays == LC_STATE_ARRAYS;
}

#ifdef __cplusplus
}
#endif

#endif
