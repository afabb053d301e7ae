// The points of a sweep: every combination of its keys' values, with the last key changing fastest.
// Paired keys count as one.
#ifndef LC_SWEEP_H
#define LC_SWEEP_H

#include "host/config/config.h"
#include "host/support/json.h"

enum { LC_MOST_POINTS = 100000 };

// Such as "model.W=3,lattice.size=16x16.h5". It has no slash, and never starts with a dot.
typedef struct {
  char text[200];
} lc_point_name;

// Refuses a sweep that is too large, has a value twice, or pairs lists that do not match.
lc_status lc_sweep_check(const lc_config *config, lc_error *error);
// The configuration of one point, which has no sweep. Free it with lc_config_free.
lc_status lc_sweep_point(const lc_config *config, int64_t point, lc_config **created,
                         lc_error *error);
const lc_value *lc_sweep_value(const lc_config *config, int64_t point, int axis);
// A value as it stands in a name.
lc_point_name lc_sweep_label(lc_key_id id, const lc_value *value);
lc_point_name lc_sweep_name(const lc_config *config, int64_t point);
// Puts the point's name before a message about it.
lc_status lc_sweep_blame(const lc_config *config, int64_t point, lc_status status, lc_error *error);
// "keys" has the name and the values of each key, and "files" the name of each point. Paired
// keys also have "along", which is the first key of their list in `together`.
void lc_sweep_describe(const lc_config *config, bool with_files, lc_json about);

// False when memory runs out.
bool lc_value_copy(const lc_value *from, lc_value *to);
// All but the sweep. Free the copy whatever the status.
lc_status lc_config_copy_unswept(const lc_config *config, lc_config **created, lc_error *error);

#endif
