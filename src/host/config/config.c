#include "host/config/config.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"
#include "host/support/text.h"

void lc_value_clear(lc_value *value) {
  for (size_t i = 0; i < value->count; i++) free(value->item[i]);
  free(value->item);
  free(value->anchor);
  *value = (lc_value){0};
}

void lc_config_free(lc_config *config) {
  if (!config) return;
  for (int id = 0; id < LC_KEYS; id++) lc_value_clear(&config->value[id]);
  free(config->path);
  free(config);
}

// Takes over `yaml`.
static lc_status create(const char *path, char *yaml, lc_config **created, lc_error *error) {
  lc_config *config = calloc(1, sizeof *config);
  if (config && path) config->path = strdup(path);
  lc_status status = !config || (path && !config->path)
                         ? LC_OUT_OF_MEMORY(error)
                         : lc_config_read_yaml(config, NULL, yaml, error);
  free(yaml);
  if (status != LC_OK) lc_config_free(config);
  *created = status == LC_OK ? config : NULL;
  return status;
}

lc_status lc_config_load(const char *path, lc_config **config, lc_error *error) {
  char *yaml = NULL;
  *config = NULL;
  LC_TRY(lc_text_read(path, LC_CONFIG_SIZE_LIMIT, &yaml, error));
  return create(path, yaml, config, error);
}

lc_status lc_config_parse(const char *yaml, lc_config **config, lc_error *error) {
  char *decoded = NULL;
  *config = NULL;
  LC_TRY(lc_text_decode("configuration", yaml, strlen(yaml), &decoded, error));
  return create(NULL, decoded, config, error);
}

// Some keys are alternatives, and an override of one replaces the other.
static void clear_alternatives(lc_config *config, lc_key_id id, const lc_value *value) {
  if (id == LC_KEY_SNAPSHOTS) lc_value_clear(&config->value[LC_KEY_SNAPSHOTS_PER_DECADE]);
  if (id == LC_KEY_SNAPSHOTS_PER_DECADE) lc_value_clear(&config->value[LC_KEY_SNAPSHOTS]);
  // One that changes the model to dkg drops the file's beta, which only ddnls has.
  if (id == LC_KEY_MODEL && value->count == 1 && lc_name_equals(value->item[0], "dkg") &&
      config->value[LC_KEY_BETA].line > 0) {
    lc_value_clear(&config->value[LC_KEY_BETA]);
  }
  for (int other = 0; id == LC_KEY_INITIAL && other < LC_KEYS; other++) {
    if (lc_key_is_within(lc_keys[other].name, "packet")) lc_value_clear(&config->value[other]);
  }
}

lc_status lc_config_set(lc_config *config, const char *key, const char *value, lc_error *error) {
  lc_config changes = {0};
  lc_status status = lc_config_read_yaml(&changes, key, value, error);
  for (lc_key_id id = 0; id < LC_KEYS; id++) {
    if (status != LC_OK || !changes.value[id].given) {
      lc_value_clear(&changes.value[id]);
      continue;
    }
    clear_alternatives(config, id, &changes.value[id]);
    lc_value_clear(&config->value[id]);
    config->value[id] = changes.value[id];
  }
  return status;
}

void lc_config_complain(const lc_config *config, lc_key_id id, lc_error *error, const char *format,
                        ...) {
  lc_error detail;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(detail.message, sizeof detail.message, format, arguments);
  va_end(arguments);
  const lc_value *value = &config->value[id];
  const char *key = lc_keys[id].name;
  if (!value->given) {
    lc_error_set(error, "%s: %s: %s", lc_config_name(config), key, detail.message);
  } else if (value->line == 0) {
    lc_error_set(error, "--set %s: %s", key, detail.message);
  } else {
    lc_error_set(error, "%s:%d: %s: %s", lc_config_name(config), value->line, key, detail.message);
  }
}
