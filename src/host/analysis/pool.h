// Runs that differ only in their seeds, read as one ensemble. One file is a pool too.
#ifndef LC_POOL_H
#define LC_POOL_H

#include "host/storage/result.h"

typedef struct {
  const lc_result *const *results;
  int count;
} lc_pool;

// Refuses runs that differ in more, and realizations that two of them share.
lc_status lc_pool_check(lc_pool pool, lc_error *error);
// A dataset with a leading realization axis, which with `time` goes on with the samples. `time` is
// that of the first run. Where `auto` gave another run another step, its samples are interpolated.
lc_status lc_pool_read(lc_pool pool, const char *dataset, const lc_array *time, lc_array *array,
                       lc_error *error);
bool lc_pool_has(lc_pool pool, const char *dataset);
lc_status lc_pool_doubts(lc_pool pool, lc_period period, lc_lines *warnings, lc_error *error);

#endif
