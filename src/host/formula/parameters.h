// The named values of a model, each a number or one for every site.
#ifndef LC_PARAMETERS_H
#define LC_PARAMETERS_H

#include "host/formula/tokens.h"
#include "kernels/model/force.h"
#include "latchaos/status.h"

// Beside the mass, which counts among the varying ones.
enum { LC_MOST_PARAMETERS = 16, LC_MOST_VARYING = 8 };

typedef enum {
  LC_RULE_NUMBER,
  LC_RULE_UNIFORM,
  LC_RULE_GAUSSIAN,
  LC_RULE_BINARY,
  LC_RULE_ALTERNATING,
  LC_RULE_INITIAL,   // its values come with the user's own state
  LC_RULE_DISORDER,  // the epsilon of DDNLS and DKG
} lc_rule_kind;

typedef struct {
  lc_rule_kind kind;
  double first, second;
} lc_rule;

typedef struct {
  lc_name name;
  lc_rule rule;
  bool is_in[LC_POTENTIALS];  // the mass counts as on site
  // Its place among a realization's arrays. A number has none, and one of the bonds has an array
  // for each axis.
  int array, arrays;
} lc_named_parameter;

// For oscillators the mass comes first, and the others follow in the order of their names.
typedef struct {
  int count;
  lc_named_parameter of[1 + LC_MOST_PARAMETERS];
} lc_parameter_set;

// NOLINTBEGIN(bugprone-macro-parentheses): `one` is the name that the loop declares.
#define LC_FOR_EACH_VARYING(one, set)                                                    \
  for (const lc_named_parameter *one = (set)->of; one < (set)->of + (set)->count; one++) \
    if (one->arrays > 0)
// NOLINTEND(bugprone-macro-parentheses)

typedef struct {
  char text[128];
} lc_rule_text;

#ifdef __cplusplus
extern "C" {
#endif

// These messages name no key.
lc_status lc_rule_read(const char *text, lc_rule *rule, lc_error *error);
lc_rule_text lc_rule_write(lc_rule rule);
// Gives the name as formulas have it, with a Greek letter spelt out.
lc_status lc_parameter_name_read(const char *text, lc_name *name, lc_error *error);

// Whether some are random.
bool lc_draws_parameters(const lc_parameter_set *set);
// -1 if there is none.
int lc_parameter_find(const lc_parameter_set *set, const char *name);
lc_status lc_parameter_add(lc_parameter_set *set, lc_name name, lc_rule rule, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
