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
// A dataset with a leading realization axis, which with `time` goes on with the samples. Only those
// at these rising times are read. Where `auto` gave a run another step, they are interpolated.
lc_status lc_pool_read(lc_pool pool, const char *dataset, const lc_array *time, lc_array *array,
                       lc_error *error);
// The same for realizations x samples x width, keeping one number for each sample's values.
typedef double lc_reduction(const double *values, size_t count);
lc_status lc_pool_reduce(lc_pool pool, const char *dataset, const lc_array *time,
                         lc_reduction *reduce, lc_array *array, lc_error *error);
bool lc_pool_has(lc_pool pool, const char *dataset);
lc_status lc_pool_doubts(lc_pool pool, lc_period period, lc_lines *warnings, lc_error *error);

#endif
