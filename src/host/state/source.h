// The user's own disorder and state: the file named by `initial`.
#ifndef LC_SOURCE_H
#define LC_SOURCE_H

#include "host/support/lines.h"
#include "kernels/fields.h"
#include "latchaos/status.h"

// The columns of a text table and the datasets of an HDF5 file: epsilon, then the fields.
enum { LC_SOURCE_ARRAYS = 1 + LC_FIELDS, LC_TABLE_SIZE_LIMIT = 1 << 30 };

typedef struct {
  const char *path;
  size_t sites;
  int arrays;            // 3 or 5
  int64_t realizations;  // 1 if all realizations share the one state
  uint32_t checksum;     // of the values in use
  double *table;         // a text file's columns, one after the other
  int64_t file;          // an HDF5 file, and the group in it
  const char *group;
  lc_lines notes, warnings;
} lc_source;

#ifdef __cplusplus
extern "C" {
#endif

extern const char *const lc_source_names[LC_SOURCE_ARRAYS];

// Checks the states of the first `realizations`. Close the source whatever the status.
lc_status lc_source_open(const char *path, const lc_system *system, int64_t realizations,
                         lc_source *source, lc_error *error);
void lc_source_close(lc_source *source);
// One array over the whole lattice.
lc_status lc_source_read(const lc_source *source, const lc_system *system, int64_t realization,
                         int array, double *values, lc_error *error);

// Fills source->table and source->arrays from decoded text, which it cuts up.
lc_status lc_table_parse(char *text, lc_source *source, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
