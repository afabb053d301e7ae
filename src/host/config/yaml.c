// From libyaml's events to the values of keys. Only known sections are entered and lists are flat,
// so reading stops at the first event that nests too deep.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "host/config/config.h"
#include "host/support/error.h"

enum { LONGEST_NAME = 128, DEEPEST = 3, MOST_SECTIONS = 16 };

typedef struct {
  yaml_parser_t parser;
  yaml_event_t event;
  const char *text;
  lc_config *config;
  const char *override;  // the key being set, or NULL in a file
  int line;              // of the key being read
  int sections;
  char section[MOST_SECTIONS][LONGEST_NAME];
  lc_error *error;
} reader;

static lc_status refuse(const reader *r, int line, const char *name, const char *problem) {
  const char *colon = *name ? ": " : "";
  if (r->override)
    return LC_FAIL(r->error, LC_BAD_INPUT, "--set %s: %s", *name ? name : r->override, problem);
  return LC_FAIL(r->error, LC_BAD_INPUT, "%s:%d: %s%s%s", lc_config_name(r->config), line, name,
                 colon, problem);
}

static lc_status next_event(reader *r) {
  yaml_event_delete(&r->event);
  if (yaml_parser_parse(&r->parser, &r->event)) return LC_OK;
  if (r->parser.error == YAML_MEMORY_ERROR) return LC_OUT_OF_MEMORY(r->error);
  bool in_bytes = r->parser.error == YAML_READER_ERROR;
  size_t line = in_bytes ? 0 : r->parser.problem_mark.line;
  const char *start = r->text;
  for (size_t seen = 0; strchr(start, '\n'); seen++) {
    const char *end = strchr(start, '\n');
    if (in_bytes ? (size_t)(end - r->text) >= r->parser.problem_offset : seen == line) break;
    start = end + 1;
    line += in_bytes;
  }
  bool tab = start[strspn(start, " ")] == '\t';
  char problem[256];
  (void)snprintf(problem, sizeof problem, "not valid YAML: %s; %s", r->parser.problem,
                 tab ? "indent with spaces, not tabs"
                     : "write `key: value`, and start a title or comment with #");
  return refuse(r, (int)line + 1, "", problem);
}

static const char *scalar(const reader *r) { return (const char *)r->event.data.scalar.value; }

static lc_status add_item(reader *r, lc_value *value, const char *text) {
  if ((value->count & (value->count - 1)) == 0) {  // full at every power of two
    char **larger = realloc(value->item, (2 * value->count + 1) * sizeof *larger);
    if (!larger) return LC_OUT_OF_MEMORY(r->error);
    value->item = larger;
  }
  value->item[value->count] = strdup(text);
  if (!value->item[value->count]) return LC_OUT_OF_MEMORY(r->error);
  value->count++;
  return LC_OK;
}

static lc_status copy_anchored(reader *r, const char *name, lc_value *value) {
  for (int id = 0; id < LC_KEYS; id++) {
    const lc_value *source = &r->config->value[id];
    if (!source->anchor || strcmp(source->anchor, (char *)r->event.data.alias.anchor) != 0)
      continue;
    value->is_list = source->is_list;
    for (size_t i = 0; i < source->count; i++) LC_TRY(add_item(r, value, source->item[i]));
    return LC_OK;
  }
  return refuse(r, r->line, name, "found an alias that names no earlier key's value");
}

static lc_status read_value(reader *r, const char *name, lc_value *value) {
  if (value->given) {
    char problem[64];
    (void)snprintf(problem, sizeof problem, "duplicate key; it is also on line %d", value->line);
    return refuse(r, r->line, name, problem);
  }
  value->given = true;
  value->line = r->override ? 0 : r->line;
  if (r->event.type == YAML_ALIAS_EVENT) return copy_anchored(r, name, value);
  value->is_list = r->event.type == YAML_SEQUENCE_START_EVENT;
  yaml_char_t *anchor =
      value->is_list ? r->event.data.sequence_start.anchor : r->event.data.scalar.anchor;
  if (anchor) value->anchor = strdup((char *)anchor);
  if (anchor && !value->anchor) return LC_OUT_OF_MEMORY(r->error);
  if (!value->is_list) return add_item(r, value, scalar(r));
  for (;;) {
    LC_TRY(next_event(r));
    if (r->event.type == YAML_SEQUENCE_END_EVENT) return LC_OK;
    if (r->event.type != YAML_SCALAR_EVENT) {
      return refuse(r, r->line, name, "found nesting inside a list; allowed are plain values");
    }
    LC_TRY(add_item(r, value, scalar(r)));
  }
}

static lc_status enter_section(reader *r, const char *name) {
  for (int i = 0; i < r->sections; i++) {
    if (lc_name_equals(r->section[i], name)) return refuse(r, r->line, name, "duplicate key");
  }
  (void)snprintf(r->section[r->sections++ % MOST_SECTIONS], LONGEST_NAME, "%s", name);
  return LC_OK;
}

// Reads what follows a key. Sets `opened` if that is the start of a section.
static lc_status read_entry(reader *r, const char *name, bool *opened) {
  int id = lc_key_find(name);
  bool is_section = lc_key_is_section(name);
  *opened = r->event.type == YAML_MAPPING_START_EVENT;
  if (id < 0 && !is_section) {
    char nearest[LONGEST_NAME];
    char problem[2 * LONGEST_NAME];
    lc_key_nearest(name, nearest, sizeof nearest);
    (void)snprintf(problem, sizeof problem, "unknown key; did you mean %s?", nearest);
    return refuse(r, r->line, name, problem);
  }
  if (*opened) {
    return is_section ? enter_section(r, name)
                      : refuse(r, r->line, name, "found nested keys; allowed is a value");
  }
  if (id >= 0) return read_value(r, lc_keys[id].name, &r->config->value[id]);
  if (r->event.type == YAML_SCALAR_EVENT && !*scalar(r)) return enter_section(r, name);
  return refuse(r, r->line, name,
                "found a value; allowed are `key: value` lines indented under it");
}

// Reads to the end of the mapping that has just opened as the section `root`.
static lc_status read_mapping(reader *r, const char *root) {
  char name[DEEPEST + 1][LONGEST_NAME];
  (void)snprintf(name[0], LONGEST_NAME, "%s", root);
  for (int depth = 0; depth >= 0 && depth < DEEPEST;) {
    LC_TRY(next_event(r));
    if (r->event.type == YAML_MAPPING_END_EVENT) {
      depth--;
      continue;
    }
    r->line = (int)r->event.start_mark.line + 1;
    if (r->event.type != YAML_SCALAR_EVENT) {
      return refuse(r, r->line, name[depth], "found nesting where a key's name should be");
    }
    char full[LONGEST_NAME];
    (void)snprintf(full, sizeof full, "%.40s%s%.80s", name[depth], *name[depth] ? "." : "",
                   scalar(r));
    bool opened = false;
    LC_TRY(next_event(r));
    LC_TRY(read_entry(r, full, &opened));
    if (opened) memcpy(name[++depth], full, sizeof full);
  }
  return LC_OK;
}

static lc_status read_document(reader *r) {
  LC_TRY(next_event(r));
  LC_TRY(next_event(r));
  if (r->event.type != YAML_DOCUMENT_START_EVENT) {
    return refuse(r, 1, "", r->override ? "found no value" : "the configuration is empty");
  }
  LC_TRY(next_event(r));
  bool opened = r->event.type == YAML_MAPPING_START_EVENT;
  if (r->override) {
    LC_TRY(read_entry(r, r->override, &opened));
  } else if (!opened) {
    return refuse(
        r, (int)r->event.start_mark.line + 1, "",
        "found plain text or a list; allowed are `key: value` lines, and comments after #");
  }
  if (opened) LC_TRY(read_mapping(r, r->override ? r->override : ""));
  // Only empty documents may follow.
  while (r->event.type != YAML_STREAM_END_EVENT) {
    LC_TRY(next_event(r));
    yaml_event_type_t type = r->event.type;
    if (type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT ||
        (type == YAML_SCALAR_EVENT && *scalar(r))) {
      return refuse(r, (int)r->event.start_mark.line + 1, "",
                    "found a second YAML document; allowed is one");
    }
  }
  return LC_OK;
}

lc_status lc_config_read_yaml(lc_config *config, const char *name, const char *yaml,
                              lc_error *error) {
  reader r = {.text = yaml, .config = config, .override = name, .line = 1, .error = error};
  if (!yaml_parser_initialize(&r.parser)) return LC_OUT_OF_MEMORY(error);
  yaml_parser_set_input_string(&r.parser, (const unsigned char *)yaml, strlen(yaml));
  yaml_parser_set_encoding(&r.parser, YAML_UTF8_ENCODING);
  lc_status status = read_document(&r);
  yaml_event_delete(&r.event);
  yaml_parser_delete(&r.parser);
  return status;
}
