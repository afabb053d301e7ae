// A YAML document as a tree, built from libyaml's events. libyaml's own tree refuses an anchor that
// is defined twice, which YAML allows, and has no limit on nesting.
#ifndef LC_YAML_TREE_H
#define LC_YAML_TREE_H

#include <stdbool.h>
#include <stddef.h>

#include "latchaos/status.h"

typedef enum { LC_YAML_SCALAR, LC_YAML_LIST, LC_YAML_MAPPING, LC_YAML_ALIAS } lc_yaml_kind;

typedef struct lc_yaml_node lc_yaml_node;
struct lc_yaml_node {
  lc_yaml_kind kind;
  int line;
  size_t start, end;  // in characters from the start of the text
  char *text;         // of a scalar
  bool plain;         // a scalar without quotes or a tag, which may therefore be `null` or `<<`
  char *anchor;
  bool aliased;  // an alias names this node, or one inside it
  // A list's items, or a mapping's keys and values in turn, linked by `next`.
  lc_yaml_node *first, *next;
  const lc_yaml_node *target;  // of an alias
  lc_yaml_node *parent, *made_before;
};

typedef struct {
  lc_yaml_node *root;  // NULL for an empty text
  lc_yaml_node *made_last;
  int bad_line;  // where the trouble is, if reading failed
} lc_yaml_tree;

// The message does not say where the trouble is. Free the tree whatever the status.
lc_status lc_yaml_tree_read(const char *text, lc_yaml_tree *tree, lc_error *error);
void lc_yaml_tree_free(lc_yaml_tree *tree);

static inline const lc_yaml_node *lc_yaml_resolve(const lc_yaml_node *node) {
  return node->kind == LC_YAML_ALIAS ? node->target : node;
}

#endif
