#include "host/storage/sweep_mixing.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "host/config/model.h"
#include "host/config/sweep_names.h"
#include "host/storage/sweep_index.h"
#include "host/support/error.h"

// A result, and the keys of the configuration in it.
typedef struct {
  const lc_result *result;
  lc_config *config;
} point;

static bool is_swept(json_object *keys, lc_key_id id) {
  return lc_sweep_place_of(keys, lc_keys[id].name) >= 0;
}

static bool is_swept_parameter(json_object *keys, const char *name) {
  char key[sizeof(lc_parameter_keys){0}.name[0]];
  (void)snprintf(key, sizeof key, LC_PARAMETER_PREFIX "%s", name);
  return lc_sweep_place_of(keys, key) >= 0;
}

static bool is_free_to_differ(json_object *keys, lc_key_id id, const lc_result *a,
                              const lc_result *b) {
  if (id == LC_KEY_SCHEME || id == LC_KEY_DT) {
    if (a->setup.automatic && b->setup.automatic) return true;
    if (a->setup.automatic || b->setup.automatic)
      return is_swept(keys, LC_KEY_SCHEME) || is_swept(keys, LC_KEY_DT);
  }
  if (!lc_model_takes_key(a->settings.model_name, id) ||
      !lc_model_takes_key(b->settings.model_name, id))
    return true;
  if ((id == LC_KEY_ALPHA && is_swept_parameter(keys, "alpha")) ||
      (id == LC_KEY_BETA && is_swept_parameter(keys, "beta")))
    return true;
  if (lc_key_is_within(lc_keys[id].name, "packet") && !a->settings.initial != !b->settings.initial)
    return true;
  return is_swept(keys, id);
}

// A point may lack a key because a swept alternative has replaced it.
static bool is_replaced(json_object *keys, point p, lc_key_id id) {
  for (lc_key_id other = 0; other < LC_KEYS; other++) {
    if (lc_keys_are_alternatives(id, other) && is_swept(keys, other) && !p.config->value[id].given)
      return true;
  }
  return false;
}

static bool could_come_from(point p, lc_key_id id, const lc_value *value) {
  lc_config typed = *p.config;
  typed.value[id] = *value;
  lc_settings settings;
  bool same = lc_settings_resolve(&typed, true, &settings, NULL) == LC_OK &&
              lc_settings_compare_key(&settings, &p.result->settings, id, NULL) == LC_OK;
  lc_settings_free(&settings);
  return same;
}

// Files hold resolved settings, and some of those follow from others, as lattice.zero_center does
// from model.beta. Two points then differ in a key although it was typed once, or left out.
static bool follows_from_others(point a, point b, lc_key_id id) {
  char all[] = "all";
  char *items[] = {all};
  const lc_value typed[] = {
      {0}, {.given = true, .count = 1, .item = items}, a.config->value[id], b.config->value[id]};
  for (int i = 0; i < LC_COUNT(typed); i++) {
    if (could_come_from(a, id, &typed[i]) && could_come_from(b, id, &typed[i])) return true;
  }
  return false;
}

// The checksum is of the values in use, which depend on these settings.
static bool should_share_a_state(json_object *keys, const lc_settings *a, const lc_settings *b) {
  static const lc_key_id deciding[] = {LC_KEY_MODEL,          LC_KEY_ONSITE,       LC_KEY_BOND,
                                       LC_KEY_SIZE,           LC_KEY_REALIZATIONS, LC_KEY_VECTORS,
                                       LC_KEY_DEVIATION_SHAPE};
  bool same = a->initial && b->initial &&
              (!is_swept(keys, LC_KEY_INITIAL) || strcmp(a->initial, b->initial) == 0);
  for (int i = 0; same && i < LC_COUNT(deciding); i++)
    same = lc_settings_compare_key(a, b, deciding[i], NULL) == LC_OK;
  return same;
}

static lc_status compare_parameters(json_object *keys, const lc_settings *a, const lc_settings *b,
                                    lc_error *why) {
  for (int side = 0; side < 2; side++) {
    const lc_settings *s = side ? b : a;
    for (const lc_named_parameter *one = s->parameters.of + 1;
         one < s->parameters.of + s->parameters.count; one++) {
      if (!lc_has_own_key(s, one) && !is_swept_parameter(keys, one->name.text))
        LC_TRY(lc_settings_compare_parameter(a, b, one->name.text, why));
    }
  }
  return LC_OK;
}

static lc_status compare_points(json_object *keys, point a, point b, lc_error *why) {
  const lc_settings *first = &a.result->settings;
  const lc_settings *second = &b.result->settings;
  if ((!first->initial != !second->initial && !is_swept(keys, LC_KEY_INITIAL)) ||
      (should_share_a_state(keys, first, second) &&
       a.result->initial_checksum != b.result->initial_checksum))
    return LC_FAIL(why, LC_BAD_INPUT, "initial differs: they began from different states");
  for (lc_key_id id = 0; id < LC_KEYS; id++) {
    if (is_free_to_differ(keys, id, a.result, b.result) || is_replaced(keys, a, id) ||
        is_replaced(keys, b, id))
      continue;
    lc_status status = id == LC_KEY_PARAMETERS ? compare_parameters(keys, first, second, why)
                                               : lc_settings_compare_key(first, second, id, why);
    if (status != LC_OK && (id == LC_KEY_PARAMETERS || !follows_from_others(a, b, id)))
      return status;
  }
  return LC_OK;
}

static lc_status compare(json_object *keys, const lc_result *result, const lc_result *first,
                         lc_error *difference) {
  point a = {result, NULL};
  point b = {first, NULL};
  lc_error why;
  lc_status status = lc_config_parse_stored(result->config, &a.config, &why);
  if (status == LC_OK) status = lc_config_parse_stored(first->config, &b.config, &why);
  if (status == LC_OK) status = compare_points(keys, a, b, &why);
  lc_config_free(a.config);
  lc_config_free(b.config);
  if (status != LC_BAD_INPUT) return status == LC_OK ? LC_OK : LC_OUT_OF_MEMORY(difference);
  return LC_FAIL(difference, status,
                 "the folder mixes settings that are not swept: between %s and %s, %s",
                 strrchr(result->path, '/') + 1, strrchr(first->path, '/') + 1, why.message);
}

lc_status lc_mixing_add(lc_mixing *mixing, lc_result **result, lc_error *difference) {
  for (int kind = 0; kind < LC_POINT_KINDS; kind++) {
    if (mixing->first[kind])
      LC_TRY(compare(mixing->keys, *result, mixing->first[kind], difference));
  }
  const lc_settings *settings = &(*result)->settings;
  lc_result **first = &mixing->first[2 * settings->model + (settings->initial != NULL)];
  if (*first) return LC_OK;
  *first = *result;
  *result = NULL;
  return LC_OK;
}

void lc_mixing_free(lc_mixing *mixing) {
  for (int kind = 0; kind < LC_POINT_KINDS; kind++) lc_result_close(mixing->first[kind]);
  *mixing = (lc_mixing){0};
}

lc_status lc_sweep_json(const char *folder, char **json, lc_error *error) {
  json_object *index = NULL;
  *json = NULL;
  LC_TRY(lc_sweep_index_read(folder, &index, error));
  json_object *files = json_object_object_get(index, "files");
  lc_mixing mixing = {.keys = json_object_object_get(index, "keys")};
  lc_lines warnings = {0};
  bool failed = false;
  for (size_t n = 0; n < json_object_array_length(files); n++) {
    char path[PATH_MAX];
    lc_sweep_listed_path(folder, files, n, path);
    lc_result *result = NULL;
    if (lc_result_open(path, &result, NULL) != LC_OK) continue;
    lc_error difference;
    lc_status status = lc_mixing_add(&mixing, &result, &difference);
    if (status == LC_BAD_INPUT) lc_lines_add(&warnings, "%s", difference.message);
    failed = failed || status == LC_FAILED;
    lc_result_close(result);
  }
  lc_mixing_free(&mixing);
  lc_json root = {index, &failed};
  lc_json_lines(root, "warnings", &warnings);
  return lc_json_finish(root, json, error);
}
