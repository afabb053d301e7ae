// A configuration as it was written: each key's text, and where it stood.
#ifndef LC_CONFIG_H
#define LC_CONFIG_H

#include "host/config/keys.h"
#include "latchaos/config.h"

enum { LC_CONFIG_SIZE_LIMIT = 1 << 20 };
// This stands where the path of `initial` would, in messages and in the result file.
#define LC_ARRAYS_IN_MEMORY "(arrays in memory)"

typedef struct {
  bool given, is_list;
  bool null;  // written as `null`, which is the same as not given
  int line;   // 0 for an override
  size_t count;
  char **item;
} lc_value;

// One key of `sweep`, and its values.
typedef struct {
  lc_key_id id;
  int line;
  size_t count;
  lc_value *values;
} lc_sweep_axis;

// `sweep.together`: the lists of keys whose values are paired, and not combined.
typedef struct {
  bool given;
  int line;
  bool has[LC_CONFIG_KEYS];
  lc_key_id first[LC_CONFIG_KEYS];  // of the list that has the key
} lc_pairing;

// The whole names of the keys from LC_KEYS on.
#define LC_PARAMETER_PREFIX "model.parameters."
typedef struct {
  int count;
  char name[LC_MOST_PARAMETERS][sizeof LC_PARAMETER_PREFIX + LC_LONGEST_NAME];
} lc_parameter_keys;

struct lc_config {
  char *path;  // NULL if it came as text
  lc_value value[LC_CONFIG_KEYS];
  lc_parameter_keys parameters;
  int axes;
  lc_sweep_axis sweep[LC_CONFIG_KEYS];
  lc_pairing together;
  bool sweep_is_null;  // as an override: it takes the sweep back
  int array_count;     // if `initial` was given as arrays, and not as a file
  lc_named_array *arrays;
};

#ifdef __cplusplus
extern "C" {
#endif

void lc_value_clear(lc_value *value);
const char *lc_config_key_name(const lc_config *config, lc_key_id id);
// The key of the parameter that has this name in formulas, or -1.
int lc_config_parameter_key(const lc_config *config, const char *name);
// The value of a key of another configuration.
const lc_value *lc_config_value_like(const lc_config *config, const lc_config *other, lc_key_id id);
bool lc_config_says_all(const lc_config *config, lc_key_id id);
// Takes a key out of the sweep, if it is in it. Those that it was paired with stay paired.
void lc_config_unsweep(lc_config *config, lc_key_id id);
// Some keys are alternatives, and an override of one replaces the other.
bool lc_keys_are_alternatives(lc_key_id a, lc_key_id b);
void lc_config_clear_alternatives(lc_config *config, lc_key_id id, const lc_value *value);
// From the text that a result file holds, with no character of it taken for another.
lc_status lc_config_parse_stored(const char *yaml, lc_config **config, lc_error *error);
// The path that a value names. One in a file starts from that file's folder, and one on the command
// line from the working directory. NULL when memory runs out.
char *lc_config_path_of(const lc_config *config, const lc_value *value);
// Reads YAML into the section or key `name`, or into the top level if that is NULL.
lc_status lc_config_read_yaml(lc_config *config, const char *name, const char *yaml,
                              lc_error *error);

// Says what is wrong with a key, after the file, line and key.
void lc_config_complain(const lc_config *config, lc_key_id id, lc_error *error, const char *format,
                        ...) __attribute__((format(printf, 4, 5)));
#define LC_BAD_KEY(config, id, error, ...) \
  (lc_config_complain(config, id, error, __VA_ARGS__), LC_BAD_INPUT)

// The same for a key under `sweep`, on this line of the file or else 0.
lc_status lc_config_refuse_sweep(const lc_config *config, int line, const char *key,
                                 const char *problem, lc_error *error);
lc_status lc_config_check_paired_are_swept(const lc_config *config, lc_error *error);

// Refuses a configuration that lacks the key.
lc_status lc_config_require(const lc_config *config, lc_key_id id, const char *example,
                            lc_error *error);

static inline const char *lc_config_name(const lc_config *config) {
  return config->path ? config->path : "configuration";
}

#ifdef __cplusplus
}
#endif

#endif
