#include "host/support/json.h"

#include <math.h>

#include "host/support/error.h"
#include "host/support/number.h"
#include "host/support/text.h"

lc_json lc_json_root(bool *failed) {
  lc_json root = {json_object_new_object(), failed};
  *failed = !root.node;
  return root;
}

// json-c passes any byte through. Only strings can hold odd ones, and YAML's escapes are JSON's
// too.
char *lc_json_text(json_object *tree) {
  int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
  const char *written = json_object_to_json_string_ext(tree, flags);
  return written ? lc_text_escape_for_yaml(written) : NULL;
}

lc_status lc_json_finish(lc_json root, char **text, lc_error *error) {
  *text = *root.failed ? NULL : lc_json_text(root.node);
  json_object_put(root.node);
  return *text ? LC_OK : LC_OUT_OF_MEMORY(error);
}

static lc_json attach(lc_json parent, const char *key, json_object *child, bool is_null) {
  bool attached = parent.node && (child || is_null) &&
                  (key ? json_object_object_add(parent.node, key, child)
                       : json_object_array_add(parent.node, child)) == 0;
  if (!attached) {
    json_object_put(child);
    *parent.failed = true;
  }
  return (lc_json){attached ? child : NULL, parent.failed};
}

lc_json lc_json_object(lc_json parent, const char *key) {
  return attach(parent, key, json_object_new_object(), false);
}

lc_json lc_json_array(lc_json parent, const char *key) {
  return attach(parent, key, json_object_new_array(), false);
}

void lc_json_string(lc_json parent, const char *key, const char *value) {
  attach(parent, key, value ? json_object_new_string(value) : NULL, !value);
}

void lc_json_real(lc_json parent, const char *key, double value) {
  bool finite = isfinite(value);
  attach(parent, key, finite ? json_object_new_double_s(value, lc_format_real(value).text) : NULL,
         !finite);
}

void lc_json_whole(lc_json parent, const char *key, uint64_t value) {
  attach(parent, key, json_object_new_uint64(value), false);
}

void lc_json_bool(lc_json parent, const char *key, bool value) {
  attach(parent, key, json_object_new_boolean(value), false);
}

void lc_json_lines(lc_json parent, const char *key, const lc_lines *lines) {
  lc_json list = lc_json_array(parent, key);
  for (int i = 0; i < lines->count; i++) lc_json_string(list, NULL, lines->line[i]);
}
