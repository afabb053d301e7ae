// Settings written out again, as JSON or YAML.
#include "host/config/describe.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/model.h"
#include "host/support/error.h"
#include "host/support/text.h"

// Whether it stands in model.parameters.
static bool is_listed(const lc_settings *s, int index) {
  return index > 0 && !lc_has_own_key(s, &s->parameters.of[index]);
}

static bool applies(const lc_settings *s, lc_key_id id) {
  const lc_key *key = &lc_keys[id];
  if (lc_key_is_within(key->name, "packet") && s->initial) return false;
  if (!lc_model_takes_key(s->model_name, id)) return false;
  if (key->type == LC_TYPE_FORMULA) return *(char *const *)((const char *)s + key->offset) != NULL;
  for (int k = 0; id == LC_KEY_PARAMETERS && k < s->parameters.count; k++) {
    if (is_listed(s, k)) return true;
  }
  if (id == LC_KEY_PARAMETERS) return false;
  if (id == LC_KEY_INITIAL) return s->initial != NULL;
  if (id == LC_KEY_SNAPSHOTS) return s->snapshots_per_decade == 0 && isnan(s->snapshot_every);
  if (id == LC_KEY_SAMPLES_PER_DECADE) return isnan(s->sample_every);
  if (id == LC_KEY_PACKET_WIDTH) return s->packet_modes.count == 0;
  if (id == LC_KEY_PACKET_MODES) return s->packet_modes.count > 0;
  // These are left out while they are off, so that the first release can read the configuration.
  if (id == LC_KEY_TRANSIENT) return s->transient > 0;
  if (id == LC_KEY_SNAPSHOT_STATES) return s->snapshot_states;
  if (lc_key_is_within(key->name, "measure") && !s->measure_averages && !s->measure_modes)
    return false;
  if (id == LC_KEY_SNAPSHOTS_PER_DECADE) return s->snapshots_per_decade > 0;
  return key->type != LC_TYPE_REAL || !isnan(*(const double *)((const char *)s + key->offset));
}

static void add_list(const lc_key *key, const void *member, lc_json list) {
  if (key->type == LC_TYPE_EXTENT) {
    const lc_extent *extent = member;
    for (int i = 0; i < extent->count; i++) lc_json_whole(list, NULL, (uint64_t)extent->of[i]);
  } else if (key->type == LC_TYPE_MODES) {
    const lc_mode_list *modes = member;
    for (size_t i = 0; i < modes->count; i++) lc_json_whole(list, NULL, modes->at[i]);
  } else {
    const lc_times *times = member;
    for (size_t i = 0; i < times->count; i++) lc_json_real(list, NULL, times->at[i]);
  }
}

static bool is_even_sided(const lc_extent *extent) {
  for (int axis = 1; axis < extent->count; axis++) {
    if (extent->of[axis] != extent->of[0]) return false;
  }
  return true;
}

static void add_rule(lc_json parent, const char *name, lc_rule rule) {
  if (rule.kind == LC_RULE_NUMBER) lc_json_real(parent, name, rule.first);
  if (rule.kind != LC_RULE_NUMBER) lc_json_string(parent, name, lc_rule_write(rule).text);
}

static void add_parameters(const lc_settings *s, lc_json list) {
  for (int k = 0; k < s->parameters.count; k++) {
    if (is_listed(s, k)) add_rule(list, s->parameters.of[k].name.text, s->parameters.of[k].rule);
  }
}

static void add_value(const lc_settings *s, lc_key_id id, lc_json parent, const char *name) {
  const lc_key *key = &lc_keys[id];
  const void *member = (const char *)s + key->offset;
  const lc_extent *width = &s->packet_width;
  if (id == LC_KEY_PACKET_WIDTH && s->filled) {
    lc_json_string(parent, name, "all");
  } else if (id == LC_KEY_PACKET_WIDTH && is_even_sided(width)) {
    lc_json_whole(parent, name, (uint64_t)width->of[0]);
  } else if (id == LC_KEY_PACKET_MODES && s->packet_modes.at[0] == LC_CENTER_MODE) {
    lc_json_string(parent, name, "center");
  } else if (id == LC_KEY_PARAMETERS) {
    add_parameters(s, lc_json_object(parent, name));
  } else if (key->type == LC_TYPE_RULE) {
    add_rule(parent, name, *(const lc_rule *)member);
  } else if (key->type == LC_TYPE_EXTENT || key->type == LC_TYPE_TIMES ||
             key->type == LC_TYPE_MODES) {
    add_list(key, member, lc_json_array(parent, name));
  } else if (key->type == LC_TYPE_WHOLE) {
    lc_json_whole(parent, name, *(const uint64_t *)member);
  } else if (key->type == LC_TYPE_BOOL) {
    lc_json_bool(parent, name, *(const bool *)member);
  } else if (key->type == LC_TYPE_CHOICE) {
    lc_json_string(parent, name, key->choices[*(const int *)member]);
  } else if (key->type == LC_TYPE_SCHEME || key->type == LC_TYPE_PATH ||
             key->type == LC_TYPE_FORMULA) {
    const char *text = *(const char *const *)member;
    lc_json_string(parent, name, text ? text : "auto");
  } else if (isnan(*(const double *)member)) {
    lc_json_string(parent, name, "auto");
  } else {
    lc_json_real(parent, name, *(const double *)member);
  }
}

void lc_settings_describe(const lc_settings *settings, lc_json root) {
  for (lc_key_id id = 0; id < LC_KEYS; id++) {
    if (!applies(settings, id)) continue;
    lc_json parent = root;
    const char *name = lc_keys[id].name;
    for (const char *dot = NULL; (dot = strchr(name, '.')); name = dot + 1) {
      char section[32];
      (void)snprintf(section, sizeof section, "%.*s", (int)(dot - name), name);
      json_object *existing = json_object_object_get(parent.node, section);
      parent = existing ? (lc_json){existing, root.failed} : lc_json_object(parent, section);
    }
    add_value(settings, id, parent, name);
  }
}

static const char *flow_text(json_object *value) {
  return json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);
}

static bool is_plain_text(const char *text) {
  for (const char *at = text; *at; at++) {
    if (!isalnum((unsigned char)*at) && (at == text || !strchr(" _.,+-*/^()", *at))) return false;
  }
  return *text && text[strlen(text) - 1] != ' ' && !lc_name_equals(text, "null");
}

// JSON values are YAML too, so only the sections need a form of their own.
static bool print_entry(FILE *stream, const char *indent, const char *name, json_object *value) {
  bool plain = json_object_is_type(value, json_type_string) && *indent &&
               is_plain_text(json_object_get_string(value));
  const char *text = plain ? json_object_get_string(value) : flow_text(value);
  return text && fprintf(stream, "%s%s: %s\n", indent, name, text) > 0;
}

static bool print_sections(FILE *stream, json_object *root) {
  bool printed = true;
  json_object_object_foreach(root, section, contents) {
    if (!json_object_is_type(contents, json_type_object)) {
      printed = printed && print_entry(stream, "", section, contents);
      continue;
    }
    printed = printed && fprintf(stream, "%s:\n", section) > 0;
    json_object_object_foreach(contents, name, value) {
      printed = printed && print_entry(stream, "  ", name, value);
    }
  }
  return printed;
}

lc_status lc_settings_yaml(const lc_settings *settings, char **yaml, lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_settings_describe(settings, root);
  size_t size = 0;
  *yaml = NULL;
  FILE *stream = failed ? NULL : open_memstream(yaml, &size);
  failed = !stream || !print_sections(stream, root.node);
  if (stream && fclose(stream) != 0) failed = true;
  json_object_put(root.node);
  char *printed = *yaml;
  *yaml = failed ? NULL : lc_text_escape_for_yaml(printed);
  free(printed);
  return *yaml ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static const lc_rule *rule_named(const lc_settings *s, const char *name) {
  const int index = lc_parameter_find(&s->parameters, name);
  return index < 0 ? NULL : &s->parameters.of[index].rule;
}

// Arrays from `initial` are compared by its checksum.
lc_status lc_settings_compare_parameter(const lc_settings *a, const lc_settings *b,
                                        const char *name, lc_error *difference) {
  const lc_rule *rules[] = {rule_named(a, name), rule_named(b, name)};
  lc_rule_text texts[] = {{"none"}, {"none"}};
  for (int k = 0; k < 2; k++) {
    if (rules[k] && rules[k]->kind == LC_RULE_INITIAL && a->initial && b->initial) return LC_OK;
    if (rules[k]) texts[k] = lc_rule_write(*rules[k]);
  }
  if (strcmp(texts[0].text, texts[1].text) == 0) return LC_OK;
  return LC_FAIL(difference, LC_BAD_INPUT, "%s%s differs: %s against %s",
                 strcmp(name, "mass") == 0 ? "model." : LC_PARAMETER_PREFIX, name, texts[0].text,
                 texts[1].text);
}

static lc_status compare_parameters(const lc_settings *a, const lc_settings *b,
                                    lc_error *difference) {
  for (int side = 0; side < 2; side++) {
    const lc_settings *s = side ? b : a;
    for (int k = 0; k < s->parameters.count; k++) {
      if (is_listed(s, k))
        LC_TRY(lc_settings_compare_parameter(a, b, s->parameters.of[k].name.text, difference));
    }
  }
  return LC_OK;
}

lc_status lc_settings_compare_key(const lc_settings *a, const lc_settings *b, lc_key_id id,
                                  lc_error *difference) {
  // A state is compared by its checksum, and not by its file's name.
  if (id == LC_KEY_CHECKPOINT_MINUTES || id == LC_KEY_INITIAL) return LC_OK;
  if (id == LC_KEY_MASS) return lc_settings_compare_parameter(a, b, "mass", difference);
  if (id == LC_KEY_PARAMETERS) return compare_parameters(a, b, difference);
  bool failed = false;
  lc_json both = lc_json_root(&failed);
  if (applies(a, id)) add_value(a, id, both, "a");
  if (applies(b, id)) add_value(b, id, both, "b");
  json_object *first = json_object_object_get(both.node, "a");
  json_object *second = json_object_object_get(both.node, "b");
  lc_status status = failed ? LC_OUT_OF_MEMORY(difference) : LC_OK;
  if (!failed && !json_object_equal(first, second)) {
    status =
        LC_FAIL(difference, LC_BAD_INPUT, "%s differs: %.200s against %.200s", lc_keys[id].name,
                first ? flow_text(first) : "none", second ? flow_text(second) : "none");
  }
  json_object_put(both.node);
  return status;
}

lc_status lc_settings_compare(const lc_settings *a, const lc_settings *b, bool may_extend,
                              lc_error *difference) {
  for (lc_key_id id = 0; id < LC_KEYS; id++) {
    if (!may_extend || !lc_key_may_extend(id))
      LC_TRY(lc_settings_compare_key(a, b, id, difference));
  }
  return LC_OK;
}
