#include "host/config/sweep_names.h"

#include <stdlib.h>
#include <string.h>

#include "host/config/settings.h"
#include "host/support/error.h"
#include "host/support/text.h"

static json_object *member_of_key(json_object *keys, size_t place, const char *name) {
  return json_object_object_get(json_object_array_get_idx(keys, place), name);
}

int lc_sweep_place_of(json_object *keys, const char *key) {
  for (size_t place = 0; place < json_object_array_length(keys); place++) {
    const char *name = json_object_get_string(member_of_key(keys, place, "name"));
    if (name && strcmp(name, key) == 0) return (int)place;
  }
  return -1;
}

bool lc_sweep_has_keys(const lc_config *config, json_object *keys) {
  bool same = keys && json_object_array_length(keys) == (size_t)config->axes;
  for (int k = 0; same && k < config->axes; k++)
    same = lc_sweep_place_of(keys, lc_config_key_name(config, config->sweep[k].id)) >= 0;
  return same;
}

// One text for all the spellings of a word or a path, or NULL if the key does not allow it. A path
// starts from where one on that line would.
static char *meaning_of(const lc_config *config, lc_key_id id, int line, char *text) {
  const lc_key *key = lc_key_of(id);
  if (key->type == LC_TYPE_FORMULA || key->type == LC_TYPE_RULE) return NULL;
  lc_config alone = {.path = config->path};
  alone.value[id] = (lc_value){.given = true, .line = line, .count = 1, .item = &text};
  lc_settings settings = {0};
  const void *member = (const char *)&settings + key->offset;
  const char *meaning = NULL;
  if (lc_settings_read_key(&alone, id, &settings, NULL) == LC_OK) {
    const bool is_center =
        key->type == LC_TYPE_MODES && *settings.packet_modes.at == LC_CENTER_MODE;
    meaning = key->type == LC_TYPE_BOOL      ? (*(const bool *)member ? "true" : "false")
              : key->type == LC_TYPE_CHOICE  ? key->choices[*(const int *)member]
              : key->type == LC_TYPE_PATH    ? settings.initial
              : is_center                    ? "center"
              : settings.scheme              ? settings.scheme
              : lc_name_equals(text, "auto") ? "auto"
              : lc_name_equals(text, "all")  ? "all"
                                             : NULL;
  }
  char *copy = meaning ? strdup(meaning) : NULL;
  lc_settings_free(&settings);
  return copy;
}

// A paired key may have the value several times. False when memory runs out.
static bool respell(lc_sweep_axis *axis, const lc_value *first, const char *spelling) {
  for (size_t i = axis->count; i-- > (size_t)(first - axis->values);) {
    lc_value *value = &axis->values[i];
    if (value->count != 1 || strcmp(value->item[0], first->item[0]) != 0) continue;
    char *copy = strdup(spelling);
    if (!copy) return false;
    free(value->item[0]);
    value->item[0] = copy;
  }
  return true;
}

// Numbers need nothing, as they have one spelling in names. A list may hold two spellings of one
// value, and those that the earlier sweep has as they are must stay.
static void take_spellings(const lc_config *config, lc_sweep_axis *axis, json_object *earlier,
                           lc_json typed, lc_json unused) {
  const int line = axis->values->line;
  for (const lc_value *value = axis->values; value < axis->values + axis->count; value++) {
    if (value->count == 1) lc_json_bool(typed, value->item[0], false);
  }
  for (size_t i = 0; i < json_object_array_length(earlier); i++) {
    json_object *value = json_object_array_get_idx(earlier, i);
    if (!json_object_is_type(value, json_type_string)) continue;
    char *text = strdup(json_object_get_string(value));
    *typed.failed = *typed.failed || !text;
    if (!text) return;
    lc_text_restore_bytes(text);
    char *meaning = meaning_of(config, axis->id, line, text);
    if (json_object_object_get(typed.node, text)) {
      lc_json_bool(typed, text, true);
    } else if (meaning) {
      lc_json_string(unused, meaning, text);
    }
    free(meaning);
    free(text);
  }
  for (lc_value *value = axis->values; value < axis->values + axis->count; value++) {
    if (value->count != 1 ||
        json_object_get_boolean(json_object_object_get(typed.node, value->item[0])))
      continue;
    char *meaning = meaning_of(config, axis->id, line, value->item[0]);
    json_object *spelling = meaning ? json_object_object_get(unused.node, meaning) : NULL;
    if (spelling) {
      *typed.failed = !respell(axis, value, json_object_get_string(spelling)) || *typed.failed;
      json_object_object_del(unused.node, meaning);
    }
    free(meaning);
  }
}

static bool copy_axis(const lc_sweep_axis *from, lc_sweep_axis *to) {
  *to = (lc_sweep_axis){from->id, from->line, 0, calloc(from->count, sizeof *to->values)};
  bool made = to->values;
  for (; made && to->count < from->count; to->count++)
    made = lc_value_copy(&from->values[to->count], &to->values[to->count]);
  return made;
}

lc_status lc_sweep_take_names(const lc_config *config, json_object *keys, lc_config **named,
                              lc_error *error) {
  LC_TRY(lc_config_copy_unswept(config, named, error));
  (*named)->together = config->together;
  const bool same_keys = lc_sweep_has_keys(config, keys);
  bool failed = false;
  for (int place = 0; place < config->axes && !failed; place++) {
    const lc_sweep_axis *given = config->sweep + (same_keys ? 0 : place);
    while (same_keys && lc_sweep_place_of(keys, lc_config_key_name(config, given->id)) != place)
      given++;
    lc_sweep_axis *axis = &(*named)->sweep[(*named)->axes++];
    failed = !copy_axis(given, axis);
    if (failed || !same_keys) continue;
    lc_json typed = lc_json_root(&failed);
    lc_json unused = lc_json_root(&failed);
    take_spellings(config, axis, member_of_key(keys, (size_t)place, "values"), typed, unused);
    json_object_put(typed.node);
    json_object_put(unused.node);
  }
  return failed ? LC_OUT_OF_MEMORY(error) : LC_OK;
}
