// A configuration as it was written: each key's text, and where it stood.
#ifndef LC_CONFIG_H
#define LC_CONFIG_H

#include "host/config/keys.h"
#include "latchaos/config.h"

enum { LC_CONFIG_SIZE_LIMIT = 1 << 20 };

typedef struct {
  bool given, is_list;
  int line;  // 0 for an override
  size_t count;
  char **item;
  char *anchor;
} lc_value;

struct lc_config {
  char *path;  // NULL if it came as text
  lc_value value[LC_KEYS];
};

#ifdef __cplusplus
extern "C" {
#endif

void lc_value_clear(lc_value *value);
// Reads YAML into the section or key `name`, or into the top level if that is NULL.
lc_status lc_config_read_yaml(lc_config *config, const char *name, const char *yaml,
                              lc_error *error);

// Says what is wrong with a key, after the file, line and key.
void lc_config_complain(const lc_config *config, lc_key_id id, lc_error *error, const char *format,
                        ...) __attribute__((format(printf, 4, 5)));
#define LC_BAD_KEY(config, id, error, ...) \
  (lc_config_complain(config, id, error, __VA_ARGS__), LC_BAD_INPUT)

static inline const char *lc_config_name(const lc_config *config) {
  return config->path ? config->path : "configuration";
}

#ifdef __cplusplus
}
#endif

#endif
