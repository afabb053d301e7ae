#include "host/config/config.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/config/model.h"
#include "host/support/error.h"
#include "host/support/ndarray.h"
#include "host/support/text.h"

static void unpair(lc_pairing *together, lc_key_id id) {
  together->has[id] = false;
  lc_key_id heir = id;
  for (lc_key_id other = 0; other < LC_CONFIG_KEYS; other++) {
    if (!together->has[other] || together->first[other] != id) continue;
    if (heir == id) heir = other;
    together->first[other] = heir;
  }
}

void lc_config_unsweep(lc_config *config, lc_key_id id) {
  unpair(&config->together, id);
  for (int k = 0; k < config->axes; k++) {
    lc_sweep_axis *axis = &config->sweep[k];
    if (axis->id != id) continue;
    for (size_t i = 0; i < axis->count; i++) lc_value_clear(&axis->values[i]);
    free(axis->values);
    memmove(axis, axis + 1, (size_t)(--config->axes - k) * sizeof *axis);
  }
}

static void clear_arrays(lc_config *config) {
  for (int k = 0; k < config->array_count; k++) lc_named_array_free(&config->arrays[k]);
  free(config->arrays);
  config->arrays = NULL;
  config->array_count = 0;
}

void lc_config_free(lc_config *config) {
  if (!config) return;
  clear_arrays(config);
  for (int id = 0; id < LC_CONFIG_KEYS; id++) lc_value_clear(&config->value[id]);
  while (config->axes > 0) lc_config_unsweep(config, config->sweep->id);
  free(config->path);
  free(config);
}

lc_status lc_config_refuse_sweep(const lc_config *config, int line, const char *key,
                                 const char *problem, lc_error *error) {
  char place[16] = "";
  if (line > 0) (void)snprintf(place, sizeof place, ":%d", line);
  return LC_FAIL(error, LC_BAD_INPUT, "%s%s: sweep.%s: %s", lc_config_name(config), place, key,
                 problem);
}

lc_status lc_config_check_paired_are_swept(const lc_config *config, lc_error *error) {
  for (lc_key_id id = 0; id < LC_CONFIG_KEYS; id++) {
    int k = 0;
    while (k < config->axes && config->sweep[k].id != id) k++;
    if (k < config->axes || !config->together.has[id]) continue;
    lc_error problem;
    lc_error_set(&problem,
                 "found %s, which is not swept; allowed are keys that have a list of values under "
                 "`sweep`",
                 lc_config_key_name(config, id));
    return lc_config_refuse_sweep(config, config->together.line, "together", problem.message,
                                  error);
  }
  return LC_OK;
}

static lc_status create(const char *path, const char *yaml, lc_config **created, lc_error *error) {
  lc_config *config = calloc(1, sizeof *config);
  if (config && path) config->path = strdup(path);
  lc_status status = !config || (path && !config->path)
                         ? LC_OUT_OF_MEMORY(error)
                         : lc_config_read_yaml(config, NULL, yaml, error);
  // Without any list of values there is no sweep, and so no later check of one.
  if (status == LC_OK && config->axes == 0)
    status = lc_config_check_paired_are_swept(config, error);
  if (status != LC_OK) lc_config_free(config);
  *created = status == LC_OK ? config : NULL;
  return status;
}

static bool names_a_file(const lc_config *config, const lc_value *value) {
  char *path = value->count == 1 ? lc_config_path_of(config, value) : NULL;
  bool exists = path && access(path, F_OK) == 0;
  free(path);
  return exists;
}

// A word processor puts curly quotes and dashes where plain ones were typed, but a file's name may
// really have them. So the text is read both ways, and a path is kept as written if it exists.
// Takes over `yaml`.
static lc_status create_from_typed(const char *path, char *yaml, lc_config **created,
                                   lc_error *error) {
  lc_config *literal = NULL;
  (void)create(path, yaml, &literal, NULL);
  lc_text_simplify(yaml);
  lc_status status = create(path, yaml, created, error);
  free(yaml);
  if (literal && status != LC_OK) {
    *created = literal;
    return LC_OK;
  }
  if (literal && names_a_file(literal, &literal->value[LC_KEY_INITIAL])) {
    lc_value_clear(&(*created)->value[LC_KEY_INITIAL]);
    (*created)->value[LC_KEY_INITIAL] = literal->value[LC_KEY_INITIAL];
    literal->value[LC_KEY_INITIAL] = (lc_value){0};
  }
  lc_config_free(literal);
  return status;
}

lc_status lc_config_load(const char *path, lc_config **config, lc_error *error) {
  char *yaml = NULL;
  *config = NULL;
  LC_TRY(lc_text_read(path, LC_CONFIG_SIZE_LIMIT, &yaml, error));
  return create_from_typed(path, yaml, config, error);
}

lc_status lc_config_parse(const char *yaml, lc_config **config, lc_error *error) {
  char *decoded = NULL;
  *config = NULL;
  LC_TRY(lc_text_decode("configuration", yaml, strlen(yaml), &decoded, error));
  return create_from_typed(NULL, decoded, config, error);
}

// The first release stored a path's bytes as they were, even those that YAML does not allow.
lc_status lc_config_parse_stored(const char *yaml, lc_config **config, lc_error *error) {
  char *escaped = lc_text_escape_for_yaml(yaml);
  *config = NULL;
  lc_status status = escaped ? create(NULL, escaped, config, error) : LC_OUT_OF_MEMORY(error);
  free(escaped);
  return status;
}

bool lc_keys_are_alternatives(lc_key_id a, lc_key_id b) {
  static const lc_key_id alternatives[][2] = {{LC_KEY_SNAPSHOTS, LC_KEY_SNAPSHOTS_PER_DECADE},
                                              {LC_KEY_SNAPSHOTS, LC_KEY_SNAPSHOT_EVERY},
                                              {LC_KEY_SNAPSHOT_EVERY, LC_KEY_SNAPSHOTS_PER_DECADE},
                                              {LC_KEY_SAMPLE_EVERY, LC_KEY_SAMPLES_PER_DECADE},
                                              {LC_KEY_PACKET_WIDTH, LC_KEY_PACKET_MODES},
                                              {LC_KEY_TEMPERATURE, LC_KEY_PACKET_MODES},
                                              {LC_KEY_TEMPERATURE, LC_KEY_ENERGY_DENSITY}};
  for (int k = 0; k < 2 * LC_COUNT(alternatives); k++) {
    if (a == alternatives[k / 2][k % 2] && b == alternatives[k / 2][1 - k % 2]) return true;
  }
  return false;
}

void lc_config_clear_alternatives(lc_config *config, lc_key_id id, const lc_value *value) {
  for (lc_key_id other = 0; other < LC_KEYS; other++) {
    if (lc_keys_are_alternatives(id, other)) lc_value_clear(&config->value[other]);
  }
  lc_model_clear_alternatives(config, id, value);
  for (int other = 0; id == LC_KEY_INITIAL && other < LC_KEYS; other++) {
    if (lc_key_is_within(lc_keys[other].name, "packet")) lc_value_clear(&config->value[other]);
  }
}

// A key that is swept already keeps its place among the others.
static void take_sweep(lc_config *config, lc_config *changes) {
  while (changes->sweep_is_null && config->axes > 0) lc_config_unsweep(config, config->sweep->id);
  if (changes->together.given || changes->sweep_is_null) config->together = changes->together;
  for (lc_sweep_axis *given = changes->sweep; given < changes->sweep + changes->axes; given++) {
    int k = 0;
    while (k < config->axes && config->sweep[k].id != given->id) k++;
    lc_sweep_axis old = k < config->axes ? config->sweep[k] : (lc_sweep_axis){.id = given->id};
    config->axes += k == config->axes;
    config->sweep[k] = *given;
    *given = old;
  }
}

lc_status lc_config_set(lc_config *config, const char *key, const char *value, lc_error *error) {
  lc_config changes = {.parameters = config->parameters};
  char *yaml = lc_text_stand_in_for_bytes(value);
  lc_status status =
      yaml ? lc_config_read_yaml(&changes, key, yaml, error) : LC_OUT_OF_MEMORY(error);
  free(yaml);
  if (status == LC_OK && config->axes + changes.axes == 0)
    status = lc_config_check_paired_are_swept(&changes, error);
  if (status == LC_OK) config->parameters = changes.parameters;
  for (lc_key_id id = 0; id < LC_CONFIG_KEYS; id++) {
    if (status != LC_OK || !(changes.value[id].given || changes.value[id].null)) {
      lc_value_clear(&changes.value[id]);
      continue;
    }
    if (changes.value[id].given) lc_config_clear_alternatives(config, id, &changes.value[id]);
    if (id == LC_KEY_INITIAL) clear_arrays(config);
    lc_value_clear(&config->value[id]);
    config->value[id] = changes.value[id];
    lc_config_unsweep(config, id);
  }
  if (status == LC_OK) take_sweep(config, &changes);
  while (changes.axes > 0) lc_config_unsweep(&changes, changes.sweep->id);
  return status;
}

lc_status lc_config_set_initial(lc_config *config, const lc_named_array *arrays, int count,
                                lc_error *error) {
  LC_TRY(lc_named_arrays_check(arrays, count, error));
  lc_config copies = {.arrays = calloc((size_t)count, sizeof *arrays)};
  lc_status status = copies.arrays ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int k = 0; k < count && status == LC_OK; k++)
    status = lc_named_array_copy(&arrays[k], &copies.arrays[copies.array_count++], error);
  if (status == LC_OK) status = lc_config_set(config, "initial", LC_ARRAYS_IN_MEMORY, error);
  if (status != LC_OK) {
    clear_arrays(&copies);
    return status;
  }
  config->arrays = copies.arrays;
  config->array_count = count;
  return LC_OK;
}
