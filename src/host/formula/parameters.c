#include "host/formula/parameters.h"

#include <stdlib.h>
#include <strings.h>

#include "host/formula/parse.h"
#include "host/support/error.h"
#include "host/support/number.h"

static const char *const rule_names[] = {[LC_RULE_UNIFORM] = "uniform",
                                         [LC_RULE_GAUSSIAN] = "gaussian",
                                         [LC_RULE_BINARY] = "binary",
                                         [LC_RULE_ALTERNATING] = "alternating",
                                         [LC_RULE_INITIAL] = "initial"};
static const char allowed[] =
    "allowed is a number, uniform(low, high), gaussian(mean, deviation), binary(a, b) or "
    "alternating(a, b)";

// It may be written as a formula, such as 1/3 or 2*pi.
static lc_status read_number(const char *start, size_t length, double *value, lc_error *error) {
  char *text = strndup(start, length);
  lc_graph *graph = malloc(sizeof *graph);
  lc_status status = text && graph ? LC_OK : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK && !lc_parse_real(text, value)) {
    lc_node_id root = LC_ZERO;
    lc_graph_begin(graph);
    status = lc_parse_formula(text, &(lc_names){0}, graph, &root, error);
    *value = graph->node[root].value;
  }
  if (status == LC_OK && fabs(*value) > 1e50)
    status = LC_FAIL(error, LC_BAD_INPUT, "found %g, which is beyond 1e50", *value);
  free(text);
  free(graph);
  return status;
}

static lc_status read_arguments(const char *text, const char *bracket, lc_rule *rule,
                                lc_error *error) {
  const char *comma = strchr(bracket, ',');
  const char *closing = strrchr(bracket, ')');
  if (*bracket != '(' || !comma || !closing || closing < comma ||
      lc_next_token(closing + 1).kind != LC_TOKEN_END)
    return LC_FAIL(error, LC_BAD_INPUT, "found '%.60s'", text);
  LC_TRY(read_number(bracket + 1, (size_t)(comma - bracket - 1), &rule->first, error));
  LC_TRY(read_number(comma + 1, (size_t)(closing - comma - 1), &rule->second, error));
  if (rule->kind == LC_RULE_UNIFORM && rule->second < rule->first)
    return LC_FAIL(error, LC_BAD_INPUT, "found '%.60s', whose low end is above its high one", text);
  if (rule->kind == LC_RULE_GAUSSIAN && rule->second < 0)
    return LC_FAIL(error, LC_BAD_INPUT, "found '%.60s', whose deviation is negative", text);
  return LC_OK;
}

static lc_status read_rule(const char *text, lc_rule *rule, lc_error *error) {
  const lc_token word = lc_next_token(text);
  const lc_token next = lc_next_token(word.end);
  *rule = (lc_rule){strcasecmp(word.name.text, "normal") == 0 ? LC_RULE_GAUSSIAN : LC_RULE_NUMBER,
                    0, 0};
  for (int kind = LC_RULE_UNIFORM; kind < LC_COUNT(rule_names); kind++) {
    if (strcasecmp(word.name.text, rule_names[kind]) == 0) rule->kind = (lc_rule_kind)kind;
  }
  if (rule->kind == LC_RULE_NUMBER) return read_number(text, strlen(text), &rule->first, error);
  if (rule->kind != LC_RULE_INITIAL) return read_arguments(text, next.start, rule, error);
  return next.kind == LC_TOKEN_END ? LC_OK : LC_FAIL(error, LC_BAD_INPUT, "found '%.60s'", text);
}

lc_status lc_rule_read(const char *text, lc_rule *rule, lc_error *error) {
  lc_error why;
  lc_status status = read_rule(text, rule, &why);
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(error, status, "%s; %s", why.message, allowed);
}

lc_rule_text lc_rule_write(lc_rule rule) {
  lc_rule_text written;
  const lc_number_text first = lc_format_real(rule.first);
  if (rule.kind == LC_RULE_NUMBER || rule.kind == LC_RULE_INITIAL) {
    (void)snprintf(written.text, sizeof written.text, "%s",
                   rule.kind == LC_RULE_NUMBER ? first.text : rule_names[rule.kind]);
  } else {
    (void)snprintf(written.text, sizeof written.text, "%s(%s, %s)", rule_names[rule.kind],
                   first.text, lc_format_real(rule.second).text);
  }
  return written;
}

// The variables, and what a state or a result file's /initial already calls so.
static bool is_reserved(const char *name) {
  static const char *const reserved[] = {"q",   "r",    "x",         "p",         "dq",   "dp",
                                         "psi", "dpsi", "vectors_q", "vectors_p", "draws"};
  for (int k = 0; k < LC_COUNT(reserved); k++) {
    if (strcmp(name, reserved[k]) == 0) return true;
  }
  return lc_name_is_built_in(name);
}

lc_status lc_parameter_name_read(const char *text, lc_name *name, lc_error *error) {
  const lc_token word = lc_next_token(text);
  if (word.kind != LC_TOKEN_NAME || *word.end || strchr(text, '.')) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "a parameter's name has at most %d letters, digits and underscores, and begins "
                   "with a letter",
                   LC_LONGEST_NAME);
  }
  *name = word.name;
  if (!is_reserved(name->text)) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%s has a meaning of its own, and cannot name a parameter",
                 name->text);
}

bool lc_draws_parameters(const lc_parameter_set *set) {
  LC_FOR_EACH_VARYING(one, set) {
    if (one->rule.kind != LC_RULE_ALTERNATING && one->rule.kind != LC_RULE_INITIAL) return true;
  }
  return false;
}

int lc_parameter_find(const lc_parameter_set *set, const char *name) {
  for (int k = 0; k < set->count; k++) {
    if (strcmp(set->of[k].name.text, name) == 0) return k;
  }
  return -1;
}

lc_status lc_parameter_add(lc_parameter_set *set, lc_name name, lc_rule rule, lc_error *error) {
  if (set->count == LC_COUNT(set->of))
    return LC_FAIL(error, LC_BAD_INPUT, "allowed are at most %d parameters", LC_MOST_PARAMETERS);
  int place = set->count++;
  for (; place > 1 && strcmp(set->of[place - 1].name.text, name.text) > 0; place--)
    set->of[place] = set->of[place - 1];
  set->of[place] = (lc_named_parameter){.name = name, .rule = rule};
  return LC_OK;
}
