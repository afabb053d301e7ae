// A point's name has the keys in the order, and the values in the spelling, in which they were
// typed. So a sweep that comes to an existing folder must take both from that folder's index.
#ifndef LC_SWEEP_NAMES_H
#define LC_SWEEP_NAMES_H

#include "host/config/sweep.h"

// `keys` is the list that lc_sweep_describe gave for an earlier sweep. The first gives -1 if that
// lacks the key, and the others also take NULL.
int lc_sweep_place_of(json_object *keys, const char *key);
bool lc_sweep_has_keys(const lc_config *config, json_object *keys);
// The same points, under the names that the earlier sweep gave them, if it had the same keys. Free
// the copy whatever the status.
lc_status lc_sweep_take_names(const lc_config *config, json_object *keys, lc_config **named,
                              lc_error *error);

#endif
