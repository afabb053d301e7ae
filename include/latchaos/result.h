// Reading and joining result files, whose layout is in docs/result-file.md.
#ifndef LATCHAOS_RESULT_H
#define LATCHAOS_RESULT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "latchaos/array.h"

typedef struct lc_result lc_result;

typedef struct {
  int rank;
  size_t shape[4];
  double *values;
} lc_array;

LC_API lc_status lc_result_open(const char *path, lc_result **result, lc_error *error);
LC_API void lc_result_close(lc_result *result);

// The resolved configuration as YAML, owned by the result.
LC_API const char *lc_result_config(const lc_result *result);
LC_API bool lc_result_complete(const lc_result *result);
// The reasons to doubt the result that the file keeps, one a line. Free them with lc_text_free.
LC_API lc_status lc_result_warnings(const lc_result *result, char **text, lc_error *error);
LC_API bool lc_result_has(const lc_result *result, const char *dataset);
// Reads a whole dataset, such as "observables/m2".
LC_API lc_status lc_result_read_ndarray(const lc_result *result, const char *dataset,
                                        lc_ndarray *array, lc_error *error);
// The same for at most four axes, which is all but the snapshots of a 3D lattice.
LC_API lc_status lc_result_read(const lc_result *result, const char *dataset, lc_array *array,
                                lc_error *error);
LC_API void lc_array_free(lc_array *array);

// One row for each realization and sample. A negative `realization` means all.
LC_API lc_status lc_result_export_csv(const lc_result *result, int64_t realization, FILE *stream,
                                      lc_error *error);

// The sweep.json of a sweep's folder, with "warnings" of points that differ in a key that is not
// swept. Free the text with lc_text_free.
LC_API lc_status lc_sweep_json(const char *folder, char **json, lc_error *error);

// Joins the shards of one run.
LC_API lc_status lc_merge(const char *const *parts, int count, const char *output, bool force,
                          lc_error *error);

#endif
