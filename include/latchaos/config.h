// What to run: the keys of docs/configuration.md.
#ifndef LATCHAOS_CONFIG_H
#define LATCHAOS_CONFIG_H

#include <stdint.h>

#include "latchaos/array.h"

typedef struct lc_config lc_config;

LC_API lc_status lc_config_load(const char *path, lc_config **config, lc_error *error);
// From YAML text. A relative `initial` then starts from the working directory.
LC_API lc_status lc_config_parse(const char *yaml, lc_config **config, lc_error *error);
// Overrides a dotted key, such as "model.W", with a value in YAML.
LC_API lc_status lc_config_set(lc_config *config, const char *key, const char *value,
                               lc_error *error);
// Sets `initial` to copies of these arrays, in place of a file.
LC_API lc_status lc_config_set_initial(lc_config *config, const lc_named_array *arrays, int count,
                                       lc_error *error);
// The points of its `sweep`, or 0 if it has none. With a sweep, a run's output is a folder.
LC_API int64_t lc_config_points(const lc_config *config);
LC_API void lc_config_free(lc_config *config);

// Checks a configuration, and describes the run as JSON: the resolved settings under "config", the
// expected regime, warnings, and estimates of memory and time.
LC_API lc_status lc_config_check(const lc_config *config, char **json, lc_error *error);

#endif
