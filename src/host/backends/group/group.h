// Several batches as one: slot s is slot s / count of part s % count.
#ifndef LC_GROUP_H
#define LC_GROUP_H

#include "host/backends/batch.h"

// Takes over the parts if it succeeds.
lc_status lc_group_create(lc_batch *const *parts, int count, lc_batch **batch, lc_error *error);

// How many of the first `used` slots are in `part`.
static inline int lc_share_of(int used, int part, int count) {
  return (used - part + count - 1) / count;
}

#endif
