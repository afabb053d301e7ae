// From the text of a formula to its graph.
#ifndef LC_PARSE_H
#define LC_PARSE_H

#include "host/formula/graph.h"
#include "host/formula/tokens.h"
#include "latchaos/status.h"

enum { LC_LONGEST_FORMULA = 1000, LC_DEEPEST_FORMULA = 32 };

// The names that a formula may use besides pi and the functions.
typedef struct {
  const char *variable;  // x may stand for it; NULL in a formula that is only a number
  // Gives the node of a parameter, or else says what is wrong with that name.
  lc_status (*find)(void *context, const char *name, lc_node_id *node, lc_error *why);
  void *context;
} lc_names;

// The message has the cause, and the formula with the place marked.
lc_status lc_parse_formula(const char *text, const lc_names *names, lc_graph *graph,
                           lc_node_id *root, lc_error *error);
// Whether it is pi or the name of a function.
bool lc_name_is_built_in(const char *name);

#endif
