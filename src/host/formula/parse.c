// Recursive descent, with the usual order: powers, then signs, then products, then sums.
#include "host/formula/parse.h"

#include <strings.h>

#include "host/support/error.h"

enum { MAX = LC_OPERATIONS, MIN };
static const struct {
  const char *name;
  int operation;
} functions[] = {{"sin", LC_OP_SIN},   {"cos", LC_OP_COS},   {"exp", LC_OP_EXP},
                 {"log", LC_OP_LOG},   {"ln", LC_OP_LOG},    {"sqrt", LC_OP_SQRT},
                 {"abs", LC_OP_ABS},   {"tanh", LC_OP_TANH}, {"cosh", LC_OP_COSH},
                 {"sinh", LC_OP_SINH}, {"max", MAX},         {"min", MIN}};

typedef struct {
  const char *text;
  const lc_names *names;
  lc_graph *graph;
  lc_token token;  // the next one
  const char *read_until;
  int depth;
  lc_error *error;
} parser;

static int find_function(const char *name) {
  for (int k = 0; k < LC_COUNT(functions); k++) {
    if (strcasecmp(name, functions[k].name) == 0) return functions[k].operation;
  }
  return -1;
}

bool lc_name_is_built_in(const char *name) {
  return find_function(name) >= 0 || strcasecmp(name, "pi") == 0;
}

static bool is_within_character(const char *at) { return ((unsigned char)*at & 0xc0U) == 0x80U; }

// At most `most` bytes further on, or back if that is negative, and at the start of a character.
static const char *moved(const parser *p, const char *from, ptrdiff_t most) {
  const ptrdiff_t room = most < 0 ? from - p->text : (ptrdiff_t)strlen(from);
  const char *to =
      most < 0 ? from - (-most < room ? -most : room) : from + (most < room ? most : room);
  while (to > p->text && is_within_character(to)) to--;
  return to;
}

static lc_status refuse(const parser *p, const char *start, const char *end, const char *cause) {
  enum { SHOWN = 60 };
  int column = 1;
  for (const char *at = p->text; at < start; at++) column += !is_within_character(at);
  if (end - start > SHOWN) end = moved(p, start, SHOWN);
  const char *from = moved(p, start, -SHOWN);
  const char *to = moved(p, end, SHOWN);
  return LC_FAIL(p->error, LC_BAD_INPUT, "found `%s%.*s>>%.*s<<%.*s%s`; at character %d, %s",
                 from > p->text ? "..." : "", (int)(start - from), from, (int)(end - start), start,
                 (int)(to - end), end, *to ? "..." : "", column, cause);
}

static lc_status refuse_token(const parser *p, const char *cause) {
  const lc_token *t = &p->token;
  if (t->kind == ',')
    cause = "a comma stands only between the two values of max and min; write decimal points";
  return refuse(p, t->start, t->end, t->kind == LC_TOKEN_BAD ? t->problem : cause);
}

static lc_token take(parser *p) {
  lc_token taken = p->token;
  p->read_until = taken.end;
  p->token = lc_next_token(taken.end);
  return taken;
}

static lc_status check_finite(const parser *p, const char *start, lc_node_id node) {
  if (!lc_is_number(p->graph, node) || isfinite(p->graph->node[node].value)) return LC_OK;
  return refuse(p, start, p->read_until, "this has no finite value");
}

static lc_status read_sum(parser *p, lc_node_id *node);
static lc_status read_signed(parser *p, lc_node_id *node);

// One value in brackets, or `count` with commas between.
static lc_status read_in_brackets(parser *p, int count, lc_node_id *values) {
  const lc_token opening = take(p);
  for (int k = 0; k < count; k++) {
    LC_TRY(read_sum(p, &values[k]));
    if (p->token.kind == LC_TOKEN_END)
      return refuse(p, opening.start, opening.end, "this bracket is never closed");
    if (k + 1 < count && p->token.kind != ',')
      return refuse_token(p, "max and min take two values, with a comma between");
    if (k + 1 == count && p->token.kind != ')') return refuse_token(p, "a closing bracket is due");
    take(p);
  }
  return LC_OK;
}

static bool begins_factor(int kind) {
  return kind == LC_TOKEN_NAME || kind == LC_TOKEN_NUMBER || kind == '(';
}

static lc_status read_name(parser *p, lc_node_id *node) {
  const lc_token word = take(p);
  const char *name = word.name.text;
  const char *variable = p->names->variable;
  if (variable && (strcmp(name, variable) == 0 || strcmp(name, "x") == 0)) {
    *node = lc_variable(p->graph);
    return LC_OK;
  }
  if (strcasecmp(name, "pi") == 0) {
    *node = lc_number(p->graph, M_PI);
    return LC_OK;
  }
  lc_error why = {"this name has no meaning here, where only numbers and pi are allowed"};
  if (p->names->find && p->names->find(p->names->context, name, node, &why) == LC_OK) return LC_OK;
  if (p->token.kind != '(' || word.end != p->token.start || strlen(name) < 3)
    return refuse(p, word.start, word.end, why.message);
  return refuse(p, word.start, word.end,
                "this is no parameter and no known function; the functions are sin, cos, exp, log, "
                "sqrt, abs, tanh, cosh, sinh, max and min, and a power is written with ^");
}

// `cos r` can mean only one thing, unless more of a product or a power follows it.
static lc_status read_arguments(parser *p, int count, lc_node_id *values) {
  const lc_token function = take(p);
  if (p->token.kind == '(') return read_in_brackets(p, count, values);
  const int after = lc_next_token(p->token.end).kind;
  const bool ends = after == LC_TOKEN_END || after == '+' || after == '-' || after == ')';
  if (count == 1 && p->token.kind == LC_TOKEN_NAME && ends) return read_name(p, values);
  return refuse(p, function.start, function.end,
                "this function needs brackets around its argument, as in cos(2*r) or sin(r)^2");
}

static lc_status read_call(parser *p, int operation, lc_node_id *node) {
  lc_graph *g = p->graph;
  lc_node_id of[2] = {LC_ZERO, LC_ZERO};
  LC_TRY(read_arguments(p, operation >= MAX ? 2 : 1, of));
  if (operation >= MAX) {
    *node =
        lc_if_positive(g, lc_minus(g, of[0], of[1]), of[operation == MIN], of[operation == MAX]);
  } else if (operation == LC_OP_SQRT) {
    *node = lc_raised(g, of[0], lc_number(g, 0.5));
  } else {
    *node = lc_function_of(g, (lc_operation)operation, of[0]);
  }
  return LC_OK;
}

static lc_status read_operand(parser *p, lc_node_id *node) {
  if (p->token.kind == '(') return read_in_brackets(p, 1, node);
  if (p->token.kind == LC_TOKEN_NAME) {
    int operation = find_function(p->token.name.text);
    return operation < 0 ? read_name(p, node) : read_call(p, operation, node);
  }
  if (p->token.kind != LC_TOKEN_NUMBER)
    return refuse_token(p, "a number, a name or a bracket is due");
  *node = lc_number(p->graph, take(p).value);
  return LC_OK;
}

static lc_status read_power(parser *p, lc_node_id *node) {
  const char *start = p->token.start;
  LC_TRY(read_operand(p, node));
  LC_TRY(check_finite(p, start, *node));
  if (p->token.kind != '^' && p->token.kind != LC_TOKEN_SUPERSCRIPT) return LC_OK;
  const lc_token mark = take(p);
  lc_node_id exponent = lc_number(p->graph, mark.value);
  if (mark.kind == '^') LC_TRY(read_signed(p, &exponent));
  *node = lc_raised(p->graph, *node, exponent);
  return check_finite(p, start, *node);
}

static lc_status read_signed(parser *p, lc_node_id *node) {
  if (p->depth > LC_DEEPEST_FORMULA)
    return refuse_token(p, "brackets and powers may be nested at most 32 deep");
  double sign = 1;
  while (p->token.kind == '+' || p->token.kind == '-') sign *= take(p).kind == '-' ? -1 : 1;
  p->depth++;
  LC_TRY(read_power(p, node));
  p->depth--;
  *node = lc_scaled(p->graph, sign, *node);
  return LC_OK;
}

// People mean r^2/2m with m below the line, and 1/2 r^2 with r^2 above it, so neither is guessed.
static lc_status check_unmarked_product(const parser *p, bool after_division) {
  if (p->token.kind == LC_TOKEN_NUMBER)
    return refuse_token(p, "an operator is due before this number");
  if (!after_division) return LC_OK;
  return refuse_token(p,
                      "it is not clear whether this multiplies or divides; write a/(b*c) or a/b*c");
}

static lc_status read_product(parser *p, lc_node_id *node) {
  const char *start = p->token.start;
  LC_TRY(read_signed(p, node));
  for (bool divides = false;
       p->token.kind == '*' || p->token.kind == '/' || begins_factor(p->token.kind);) {
    if (begins_factor(p->token.kind)) {
      LC_TRY(check_unmarked_product(p, divides));
    } else {
      divides = take(p).kind == '/';
    }
    const char *factor_start = p->token.start;
    lc_node_id factor = LC_ZERO;
    LC_TRY(read_signed(p, &factor));
    if (divides && factor == LC_ZERO && !p->graph->is_full)
      return refuse(p, factor_start, p->read_until, "this is 0, and nothing can be divided by it");
    if (divides) factor = lc_raised(p->graph, factor, lc_number(p->graph, -1));
    *node = lc_product(p->graph, *node, factor);
    LC_TRY(check_finite(p, start, *node));
  }
  return LC_OK;
}

static lc_status read_sum(parser *p, lc_node_id *node) {
  const char *start = p->token.start;
  LC_TRY(read_product(p, node));
  while (p->token.kind == '+' || p->token.kind == '-') {
    lc_node_id term = LC_ZERO;
    LC_TRY(read_product(p, &term));
    *node = lc_plus(p->graph, *node, term);
    LC_TRY(check_finite(p, start, *node));
  }
  return LC_OK;
}

lc_status lc_parse_formula(const char *text, const lc_names *names, lc_graph *graph,
                           lc_node_id *root, lc_error *error) {
  if (strlen(text) > LC_LONGEST_FORMULA) {
    return LC_FAIL(error, LC_BAD_INPUT, "found a formula of %zu characters; allowed are %d",
                   strlen(text), LC_LONGEST_FORMULA);
  }
  parser p = {text, names, graph, lc_next_token(text), text, 0, error};
  const char *equals = strchr(text, '=');
  if (equals) return refuse(&p, text, equals + 1, "give only what stands after the equals sign");
  LC_TRY(read_sum(&p, root));
  if (p.token.kind == LC_TOKEN_END) return LC_OK;
  return refuse_token(&p,
                      p.token.kind == ')' ? "this bracket was never opened" : "an operator is due");
}
