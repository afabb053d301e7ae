// Whether the points in a sweep's folder differ in a key that is not swept. This goes by the files
// alone, so it also finds those that were copied in, or written by a release that did not check.
#ifndef LC_SWEEP_MIXING_H
#define LC_SWEEP_MIXING_H

#include "host/storage/result.h"
#include "host/support/json.h"
#include "kernels/model/models.h"

enum { LC_POINT_KINDS = 2 * LC_MODELS };

// Start from `lc_mixing mixing = {.keys = the index's keys}`.
typedef struct {
  json_object *keys;
  // Which keys a point has depends on its model, and on whether it has a packet. So the first point
  // of each such kind is kept, and the others are compared with all of those.
  lc_result *first[LC_POINT_KINDS];
} lc_mixing;

// Gives LC_BAD_INPUT, and the difference, if the point does not fit those before it. If it keeps
// the result, it sets that to NULL.
lc_status lc_mixing_add(lc_mixing *mixing, lc_result **result, lc_error *difference);
void lc_mixing_free(lc_mixing *mixing);

#endif
