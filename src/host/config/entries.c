// One key of a configuration: its name, its text, and messages that say where it stood.
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/config.h"
#include "host/support/error.h"

void lc_value_clear(lc_value *value) {
  for (size_t i = 0; i < value->count; i++) free(value->item[i]);
  free(value->item);
  *value = (lc_value){0};
}

const char *lc_config_key_name(const lc_config *config, lc_key_id id) {
  return id < LC_KEYS ? lc_keys[id].name : config->parameters.name[id - LC_KEYS];
}

int lc_config_parameter_key(const lc_config *config, const char *name) {
  for (int k = 0; k < config->parameters.count; k++) {
    if (strcmp(config->parameters.name[k] + strlen(LC_PARAMETER_PREFIX), name) == 0)
      return LC_KEYS + k;
  }
  return -1;
}

const lc_value *lc_config_value_like(const lc_config *config, const lc_config *other,
                                     lc_key_id id) {
  static const lc_value missing = {0};
  if (id < LC_KEYS) return &config->value[id];
  int own =
      lc_config_parameter_key(config, lc_config_key_name(other, id) + strlen(LC_PARAMETER_PREFIX));
  return own < 0 ? &missing : &config->value[own];
}

char *lc_config_path_of(const lc_config *config, const lc_value *value) {
  const char *text = value->item[0];
  const char *slash =
      config->path && value->line && *text != '/' ? strrchr(config->path, '/') : NULL;
  char *joined = NULL;
  int length = asprintf(&joined, "%.*s%s", slash ? (int)(slash + 1 - config->path) : 0,
                        slash ? config->path : "", text);
  return length < 0 ? NULL : joined;
}

void lc_config_complain(const lc_config *config, lc_key_id id, lc_error *error, const char *format,
                        ...) {
  lc_error detail;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(detail.message, sizeof detail.message, format, arguments);
  va_end(arguments);
  const lc_value *value = &config->value[id];
  const char *key = lc_config_key_name(config, id);
  if (!value->given) {
    lc_error_set(error, "%s: %s: %s", lc_config_name(config), key, detail.message);
  } else if (value->line == 0) {
    lc_error_set(error, "--set %s: %s", key, detail.message);
  } else {
    lc_error_set(error, "%s:%d: %s: %s", lc_config_name(config), value->line, key, detail.message);
  }
}

lc_status lc_config_require(const lc_config *config, lc_key_id id, const char *example,
                            lc_error *error) {
  if (config->value[id].given) return LC_OK;
  return LC_BAD_KEY(config, id, error, "missing; this key is required, as in `%s`", example);
}
