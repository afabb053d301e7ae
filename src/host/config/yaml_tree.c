#include "host/config/yaml_tree.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "host/support/error.h"

// Each alias searches all the nodes before it, so their number needs a limit too.
enum { DEEPEST = 8, MOST_ALIASES = 1000 };

typedef struct {
  yaml_parser_t parser;
  yaml_event_t event;
  const char *text;
  lc_yaml_tree *tree;
  // The list or mapping being filled, and at each depth the place for the next node.
  lc_yaml_node *open;
  lc_yaml_node **tail[DEEPEST + 1];
  int depth, aliases;
  lc_error *error;
} builder;

static lc_status explain_syntax(const builder *b) {
  bool in_bytes = b->parser.error == YAML_READER_ERROR;
  size_t line = in_bytes ? 0 : b->parser.problem_mark.line;
  const char *start = b->text;
  for (size_t seen = 0; strchr(start, '\n'); seen++) {
    const char *end = strchr(start, '\n');
    if (in_bytes ? (size_t)(end - b->text) >= b->parser.problem_offset : seen == line) break;
    start = end + 1;
    line += in_bytes;
  }
  b->tree->bad_line = (int)line + 1;
  bool tab = start[strspn(start, " ")] == '\t';
  return LC_FAIL(b->error, LC_BAD_INPUT, "not valid YAML: %s; %s", b->parser.problem,
                 tab ? "indent with spaces, not tabs"
                     : "write `key: value`, and start a title or comment with #");
}

static bool lies_within(const lc_yaml_node *node, const lc_yaml_node *outer) {
  while (node && node != outer) node = node->parent;
  return node != NULL;
}

// The latest definition of an anchor is the one that counts.
static lc_status link_alias(builder *b, lc_yaml_node *alias) {
  const char *name = (const char *)b->event.data.alias.anchor;
  if (++b->aliases > MOST_ALIASES)
    return LC_FAIL(b->error, LC_BAD_INPUT, "found too many aliases; allowed are %d", MOST_ALIASES);
  lc_yaml_node *target = alias;
  while (target && !(target->anchor && strcmp(target->anchor, name) == 0))
    target = target->made_before;
  if (!target || lies_within(alias, target)) {
    return LC_FAIL(b->error, LC_BAD_INPUT, "found the alias *%.40s, which names no earlier value",
                   name);
  }
  alias->kind = LC_YAML_ALIAS;
  alias->target = target;
  for (; target; target = target->parent) target->aliased = true;
  return LC_OK;
}

static lc_status fill_node(builder *b, lc_yaml_node *node) {
  const yaml_event_t *event = &b->event;
  if (event->type == YAML_ALIAS_EVENT) return link_alias(b, node);
  const yaml_char_t *anchor = NULL;
  if (event->type == YAML_SCALAR_EVENT) {
    anchor = event->data.scalar.anchor;
    node->plain = event->data.scalar.plain_implicit;
    node->text = strdup((const char *)event->data.scalar.value);
    if (!node->text) return LC_OUT_OF_MEMORY(b->error);
  } else if (b->depth == DEEPEST) {
    return LC_FAIL(b->error, LC_BAD_INPUT, "found nesting more than %d deep", DEEPEST);
  } else {
    bool list = event->type == YAML_SEQUENCE_START_EVENT;
    anchor = list ? event->data.sequence_start.anchor : event->data.mapping_start.anchor;
    node->kind = list ? LC_YAML_LIST : LC_YAML_MAPPING;
    b->open = node;
    b->tail[++b->depth] = &node->first;
  }
  if (anchor) node->anchor = strdup((const char *)anchor);
  return anchor && !node->anchor ? LC_OUT_OF_MEMORY(b->error) : LC_OK;
}

static lc_status add_node(builder *b) {
  if (b->depth == 0 && b->tree->root) {
    bool empty = b->event.type == YAML_SCALAR_EVENT && b->event.data.scalar.length == 0;
    return empty ? LC_OK
                 : LC_FAIL(b->error, LC_BAD_INPUT, "found a second YAML document; allowed is one");
  }
  lc_yaml_node *node = calloc(1, sizeof *node);
  if (!node) return LC_OUT_OF_MEMORY(b->error);
  node->line = b->tree->bad_line;
  node->parent = b->open;
  node->made_before = b->tree->made_last;
  b->tree->made_last = *b->tail[b->depth] = node;
  b->tail[b->depth] = &node->next;
  node->start = b->event.start_mark.index;
  node->end = b->event.end_mark.index;
  return fill_node(b, node);
}

static lc_status read_events(builder *b) {
  while (b->event.type != YAML_STREAM_END_EVENT) {
    yaml_event_delete(&b->event);
    if (!yaml_parser_parse(&b->parser, &b->event))
      return b->parser.error == YAML_MEMORY_ERROR ? LC_OUT_OF_MEMORY(b->error) : explain_syntax(b);
    b->tree->bad_line = (int)b->event.start_mark.line + 1;
    yaml_event_type_t type = b->event.type;
    if (b->open && (type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT)) {
      b->open = b->open->parent;
      b->depth--;
    } else if (type == YAML_ALIAS_EVENT || type == YAML_SCALAR_EVENT ||
               type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT) {
      LC_TRY(add_node(b));
    }
  }
  return LC_OK;
}

static int brackets_opened(const char *text) {
  int open = 0;
  for (; *text; text++) open += (*text == '(') - (*text == ')');
  return open;
}

// The next part of a value that a comma has cut: in a list an item, and else a key with no value.
static const lc_yaml_node *next_part(const lc_yaml_node *part, bool is_first) {
  const bool in_list = part->parent->kind == LC_YAML_LIST;
  const lc_yaml_node *next = in_list || is_first ? part->next : part->next->next;
  if (!next || !next->plain || !next->text) return NULL;
  return in_list || (next->next && next->next->text && !*next->next->text) ? next : NULL;
}

// Within YAML's braces and square brackets, the comma of uniform(0.5, 1.5) ends the value.
static bool rejoin_at_commas(lc_yaml_node *value) {
  enum { MOST_PARTS = 64 };
  int open = value->plain && value->text ? brackets_opened(value->text) : 0;
  const lc_yaml_node *last = value;
  for (int parts = 0; open > 0; parts++) {
    last = next_part(last, last == value);
    if (!last || parts == MOST_PARTS) return true;
    open += brackets_opened(last->text);
  }
  for (const lc_yaml_node *part = value; part != last;) {
    part = next_part(part, part == value);
    char *joined = NULL;
    if (asprintf(&joined, "%s, %s", value->text, part->text) < 0) return false;
    free(value->text);
    value->text = joined;
  }
  if (last != value)
    value->next = value->parent->kind == LC_YAML_LIST ? last->next : last->next->next;
  return true;
}

static bool rejoin_values(const lc_yaml_node *node) {
  for (lc_yaml_node *item = node->first; item; item = item->next) {
    if (node->kind == LC_YAML_MAPPING) item = item->next;
    if (!rejoin_at_commas(item) || !rejoin_values(item)) return false;
  }
  return true;
}

lc_status lc_yaml_tree_read(const char *text, lc_yaml_tree *tree, lc_error *error) {
  *tree = (lc_yaml_tree){0};
  builder b = {.text = text, .tree = tree, .tail = {&tree->root}, .error = error};
  if (!yaml_parser_initialize(&b.parser)) return LC_OUT_OF_MEMORY(error);
  yaml_parser_set_input_string(&b.parser, (const unsigned char *)text, strlen(text));
  yaml_parser_set_encoding(&b.parser, YAML_UTF8_ENCODING);
  lc_status status = read_events(&b);
  if (status == LC_OK && tree->root && !rejoin_values(tree->root)) status = LC_OUT_OF_MEMORY(error);
  yaml_event_delete(&b.event);
  yaml_parser_delete(&b.parser);
  return status;
}

void lc_yaml_tree_free(lc_yaml_tree *tree) {
  for (lc_yaml_node *node = NULL; (node = tree->made_last);) {
    tree->made_last = node->made_before;
    free(node->text);
    free(node->anchor);
    free(node);
  }
}
