// From a YAML tree to the values of keys. Only known sections are entered, and lists are flat.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/config.h"
#include "host/config/yaml_tree.h"
#include "host/support/error.h"
#include "host/support/text.h"

// A mapping's merge key, `<<`, may name mappings that have merge keys themselves.
enum { LONGEST_NAME = 128, MOST_SECTIONS = 16, MOST_MERGED = 64 };

typedef struct {
  lc_config *config;
  const char *override;  // the key being set, or NULL in a file
  int line;              // of the key being read
  bool in_sweep;         // the keys then have lists of values
  int sections;
  char section[MOST_SECTIONS][LONGEST_NAME];
  lc_error *error;
} reader;

// A mapping and all those merged into it. A key in an earlier one hides that key in the later ones.
typedef struct {
  int count;
  const lc_yaml_node *of[MOST_MERGED];
} mappings;

static lc_status refuse(const reader *r, const char *name, const char *problem) {
  const char *colon = *name ? ": " : "";
  char within[LONGEST_NAME + 8];
  (void)snprintf(within, sizeof within, "sweep%s%s", *name ? "." : "", name);
  if (r->in_sweep)
    return refuse(&(reader){r->config, r->override, r->line, .error = r->error}, within, problem);
  if (r->override)
    return LC_FAIL(r->error, LC_BAD_INPUT, "--set %s: %s", *name ? name : r->override, problem);
  return LC_FAIL(r->error, LC_BAD_INPUT, "%s:%d: %s%s%s", lc_config_name(r->config), r->line, name,
                 colon, problem);
}

static bool is_word(const lc_yaml_node *node, const char *word) {
  return node->kind == LC_YAML_SCALAR && node->plain && lc_name_equals(node->text, word);
}

static bool is_null(const lc_yaml_node *node) {
  return is_word(node, "null") || is_word(node, "~");
}

static lc_status read_items(reader *r, const char *name, const lc_yaml_node *node,
                            lc_value *value) {
  value->is_list = node->kind == LC_YAML_LIST;
  size_t count = !value->is_list;
  for (const lc_yaml_node *item = node->first; item; item = item->next) count++;
  value->item = calloc(count + 1, sizeof *value->item);
  if (!value->item) return LC_OUT_OF_MEMORY(r->error);
  size_t bytes = 0;
  for (const lc_yaml_node *item = value->is_list ? node->first : node; item && value->count < count;
       item = item->next) {
    const char *text = lc_yaml_resolve(item)->text;
    if (!text) return refuse(r, name, "found nesting inside a list; allowed are plain values");
    bytes += strlen(text);
    if (bytes > LC_CONFIG_SIZE_LIMIT) return refuse(r, name, "found a list that is too long");
    value->item[value->count] = strdup(text);
    if (!value->item[value->count]) return LC_OUT_OF_MEMORY(r->error);
    value->count++;
  }
  return LC_OK;
}

static lc_status read_value(reader *r, const char *name, const lc_yaml_node *node,
                            lc_value *value) {
  if (value->given || value->null) {
    char problem[64];
    (void)snprintf(problem, sizeof problem, "duplicate key; it is also on line %d", value->line);
    return refuse(r, name, problem);
  }
  value->line = r->override ? 0 : r->line;
  value->null = is_null(node);
  value->given = !value->null;
  return value->given ? read_items(r, name, node, value) : LC_OK;
}

static bool is_numeral(const lc_yaml_node *node) {
  return node->plain && node->text && strspn(node->text, "+-0123456789.") > 0;
}

// What makes a list of numbers read otherwise than it was meant, or NULL. To YAML, [0,5, 1,25] has
// four numbers.
static const char *find_bad_separator(const lc_yaml_node *list) {
  bool tight = false;
  bool spaced = false;
  for (const lc_yaml_node *item = list->first; item; item = item->next) {
    if (!is_numeral(item)) continue;
    if (strpbrk(item->text, "; "))
      return "found blanks or semicolons between values; allowed are commas";
    if (!item->next || !is_numeral(item->next) || item->next->line != item->line) continue;
    bool touches = item->next->start == item->end + 1;
    spaced = spaced || !touches;
    tight = tight || (touches && !strchr(item->text, '.') && !strchr(item->next->text, '.'));
  }
  return tight && spaced
             ? "found commas with and without a blank after them, which may be decimal commas; "
               "write decimal points, and a blank after every comma"
             : NULL;
}

static lc_status read_axis(reader *r, lc_key_id id, const lc_yaml_node *node) {
  lc_config *config = r->config;
  const char *name = lc_config_key_name(config, id);
  for (int k = 0; k < config->axes; k++) {
    if (config->sweep[k].id == id) return refuse(r, name, "duplicate key");
  }
  size_t count = 0;
  for (const lc_yaml_node *item = node->first; node->kind == LC_YAML_LIST && item;
       item = item->next)
    count++;
  if (count == 0)
    return refuse(r, name,
                  "found no list of values; allowed is a list in square brackets, with commas "
                  "between, as in [3, 4]");
  const lc_key_type type = lc_key_of(id)->type;
  const char *mistake =
      type == LC_TYPE_PATH || type == LC_TYPE_FORMULA ? NULL : find_bad_separator(node);
  if (mistake) return refuse(r, name, mistake);
  lc_sweep_axis *axis = &config->sweep[config->axes++];
  *axis = (lc_sweep_axis){id, r->override ? 0 : r->line, 0, calloc(count, sizeof(lc_value))};
  if (!axis->values) return LC_OUT_OF_MEMORY(r->error);
  size_t items = 0;
  for (const lc_yaml_node *item = node->first; item; item = item->next) {
    if (lc_yaml_resolve(item)->kind == LC_YAML_MAPPING)
      return refuse(r, name,
                    "found keys inside the list; allowed are plain values, and lists of such, "
                    "under the whole key, as in `output.snapshots.every: [10, 100]`");
    lc_value *value = &axis->values[axis->count++];
    LC_TRY(read_value(r, name, lc_yaml_resolve(item), value));
    // Aliases could make a small file very large.
    for (size_t i = 0; i < value->count; i++) items += 1 + strlen(value->item[i]);
    if (items > 2 * (size_t)LC_CONFIG_SIZE_LIMIT)
      return refuse(r, name, "found a list that is too long");
  }
  return LC_OK;
}

static lc_status enter_section(reader *r, const char *name) {
  for (int i = 0; i < r->sections; i++) {
    if (lc_name_equals(r->section[i], name)) return refuse(r, name, "duplicate key");
  }
  (void)snprintf(r->section[r->sections++ % MOST_SECTIONS], LONGEST_NAME, "%s", name);
  return LC_OK;
}

static lc_status gather_merged(reader *r, const char *name, const lc_yaml_node *node,
                               mappings *all) {
  if (node->kind != LC_YAML_MAPPING)
    return refuse(r, name, "found a plain value after <<; allowed are keys, or a list of such");
  if (all->count == MOST_MERGED) return refuse(r, name, "found too many merge keys");
  all->of[all->count++] = node;
  for (const lc_yaml_node *key = node->first; key; key = key->next->next) {
    if (!is_word(key, "<<")) continue;
    r->line = key->line;
    const lc_yaml_node *merged = lc_yaml_resolve(key->next);
    if (merged->kind != LC_YAML_LIST) {
      LC_TRY(gather_merged(r, name, merged, all));
      continue;
    }
    for (const lc_yaml_node *item = merged->first; item; item = item->next)
      LC_TRY(gather_merged(r, name, lc_yaml_resolve(item), all));
  }
  return LC_OK;
}

static bool is_hidden(const mappings *all, int index, const char *name) {
  for (int i = 0; i < index; i++) {
    for (const lc_yaml_node *key = all->of[i]->first; key; key = key->next->next) {
      if (key->text && lc_name_equals(key->text, name)) return true;
    }
  }
  return false;
}

static lc_status read_entry(reader *r, const char *name, const lc_yaml_node *node);

static lc_status read_mapping(reader *r, const char *section, const lc_yaml_node *node) {
  mappings all = {0};
  LC_TRY(gather_merged(r, section, node, &all));
  for (int i = 0; i < all.count; i++) {
    for (const lc_yaml_node *key = all.of[i]->first; key; key = key->next->next) {
      r->line = key->line;
      if (!key->text) return refuse(r, section, "found nesting where a key's name should be");
      if (is_word(key, "<<") || is_hidden(&all, i, key->text)) continue;
      char name[LONGEST_NAME];
      (void)snprintf(name, sizeof name, "%.40s%s%.80s", section, *section ? "." : "", key->text);
      // People keep shared values under a name of their own, for aliases to take.
      bool only_holds_anchors = !*section && key->next->aliased && lc_key_find(name) < 0 &&
                                !lc_key_is_section(name) && !r->in_sweep;
      if (!only_holds_anchors) LC_TRY(read_entry(r, name, lc_yaml_resolve(key->next)));
    }
  }
  return LC_OK;
}

// `rest` is what follows "sweep" in the key's name: nothing, or a dot and more.
static lc_status read_sweep(const reader *outer, const char *rest, const lc_yaml_node *node) {
  reader r = {outer->config, outer->override, outer->line, true, .error = outer->error};
  if (*rest) return read_entry(&r, rest + 1, node);
  if (node->kind == LC_YAML_MAPPING) return read_mapping(&r, "", node);
  r.config->sweep_is_null = is_null(node) || (node->text && !*node->text);
  return r.config->sweep_is_null
             ? LC_OK
             : refuse(
                   &r, "",
                   "found a value; allowed are lines such as `model.W: [3, 4]`, indented under it");
}

// Numbers a key within model.parameters, unless it has been met before.
static lc_status find_parameter_key(const reader *r, const char *name, int *id) {
  lc_parameter_keys *keys = &r->config->parameters;
  lc_name own;
  lc_error why;
  if (lc_parameter_name_read(name + strlen(LC_PARAMETER_PREFIX), &own, &why) != LC_OK)
    return refuse(r, name, why.message);
  *id = lc_config_parameter_key(r->config, own.text);
  if (*id >= 0) return LC_OK;
  if (keys->count == LC_MOST_PARAMETERS) {
    lc_error_set(&why, "allowed are at most %d parameters", LC_MOST_PARAMETERS);
    return refuse(r, name, why.message);
  }
  (void)snprintf(keys->name[keys->count], sizeof *keys->name, LC_PARAMETER_PREFIX "%s", own.text);
  *id = LC_KEYS + keys->count++;
  return LC_OK;
}

static const char together_key[] = "together";

static lc_status refuse_together(const reader *r, const char *found) {
  lc_error problem;
  lc_error_set(&problem,
               "found %s; allowed is a list of two or more swept keys, as in [packet.density, "
               "time.end], or a list of such lists",
               found);
  return refuse(r, together_key, problem.message);
}

static lc_status read_paired_keys(const reader *r, const lc_yaml_node *list) {
  lc_pairing *together = &r->config->together;
  if (list->kind != LC_YAML_LIST) return refuse_together(r, "no list");
  if (!list->first || !list->first->next) return refuse_together(r, "a list that is too short");
  int first = -1;
  for (const lc_yaml_node *item = list->first; item; item = item->next) {
    const char *name = lc_yaml_resolve(item)->text;
    if (!name) return refuse_together(r, "nesting among the keys");
    int id = lc_key_find(name);
    if (lc_key_is_within(name, lc_keys[LC_KEY_PARAMETERS].name))
      LC_TRY(find_parameter_key(r, name, &id));
    lc_error problem;
    if (id < 0) {
      char nearest[LONGEST_NAME];
      lc_key_nearest(name, nearest, sizeof nearest);
      lc_error_set(&problem, "found the unknown key '%.80s'; did you mean %s?", name, nearest);
      return refuse(r, together_key, problem.message);
    }
    lc_error_set(&problem, "found %.80s twice; allowed is each key once", name);
    if (together->has[id]) return refuse(r, together_key, problem.message);
    if (first < 0) first = id;
    together->has[id] = true;
    together->first[id] = (lc_key_id)first;
  }
  return LC_OK;
}

// The lists of values may come later, or from an override, so lc_sweep_check compares them.
static lc_status read_together(const reader *r, const lc_yaml_node *node) {
  lc_pairing *together = &r->config->together;
  if (together->given) return refuse(r, together_key, "duplicate key");
  *together = (lc_pairing){.given = true, .line = r->override ? 0 : r->line};
  const bool is_list = node->kind == LC_YAML_LIST;
  if (is_null(node) || (is_list && !node->first)) return LC_OK;
  if (!is_list || lc_yaml_resolve(node->first)->kind != LC_YAML_LIST)
    return read_paired_keys(r, node);
  for (const lc_yaml_node *item = node->first; item; item = item->next)
    LC_TRY(read_paired_keys(r, lc_yaml_resolve(item)));
  return LC_OK;
}

static lc_status refuse_unknown(const reader *r, const char *name) {
  char nearest[LONGEST_NAME];
  char problem[2 * LONGEST_NAME];
  lc_key_nearest(name, nearest, sizeof nearest);
  if (lc_edit_distance(name, together_key) <= 2)
    (void)snprintf(nearest, sizeof nearest, "sweep.%s", together_key);
  (void)snprintf(problem, sizeof problem, "unknown key; did you mean %s?", nearest);
  return refuse(r, name, problem);
}

static lc_status read_entry(reader *r, const char *name, const lc_yaml_node *node) {
  if (r->in_sweep && lc_name_equals(name, together_key)) return read_together(r, node);
  if (!r->in_sweep && (lc_name_equals(name, "sweep") || lc_key_is_within(name, "sweep")))
    return read_sweep(r, name + strlen("sweep"), node);
  int id = lc_key_find(name);
  bool is_section = lc_key_is_section(name) || id == LC_KEY_PARAMETERS;
  if (id == LC_KEY_PARAMETERS) id = -1;
  if (lc_key_is_within(name, lc_keys[LC_KEY_PARAMETERS].name))
    LC_TRY(find_parameter_key(r, name, &id));
  if (id < 0 && !is_section) return refuse_unknown(r, name);
  if (node->kind == LC_YAML_MAPPING) {
    if (!is_section) return refuse(r, name, "found nested keys; allowed is a value");
    LC_TRY(enter_section(r, name));
    return read_mapping(r, name, node);
  }
  if (r->in_sweep && id >= 0) return read_axis(r, (lc_key_id)id, node);
  // `--set SECTION=null` takes back all that the file says in that section.
  for (int other = 0; r->override && !r->in_sweep && is_null(node) && other < LC_CONFIG_KEYS;
       other++) {
    if (lc_key_is_within(lc_config_key_name(r->config, (lc_key_id)other), name))
      r->config->value[other].null = true;
  }
  if (id >= 0)
    return read_value(r, lc_config_key_name(r->config, (lc_key_id)id), node, &r->config->value[id]);
  if (is_null(node) || (node->text && !*node->text)) return enter_section(r, name);
  return refuse(r, name, "found a value; allowed are `key: value` lines indented under it");
}

static lc_status read_root(reader *r, const lc_yaml_node *root) {
  r->line = root ? root->line : 1;
  if (!root) return refuse(r, "", r->override ? "found no value" : "the configuration is empty");
  if (r->override) return read_entry(r, r->override, root);
  if (root->kind == LC_YAML_MAPPING) return read_mapping(r, "", root);
  return refuse(r, "",
                "found plain text or a list; allowed are `key: value` lines, and comments after #");
}

lc_status lc_config_read_yaml(lc_config *config, const char *name, const char *yaml,
                              lc_error *error) {
  reader r = {.config = config, .override = name, .error = error};
  lc_yaml_tree tree;
  lc_error why;
  lc_status status = lc_yaml_tree_read(yaml, &tree, &why);
  r.line = tree.bad_line;
  if (status == LC_OK) {
    status = read_root(&r, tree.root);
  } else {
    status = status == LC_BAD_INPUT ? refuse(&r, "", why.message) : LC_OUT_OF_MEMORY(error);
  }
  lc_yaml_tree_free(&tree);
  return status;
}
