#include "host/formula/graph.h"

int lc_operand_count(int kind) {
#define OPERANDS_OF(name, operands, formula) operands,
  static const int counts[] = {LC_FOR_EACH_OPERATION(OPERANDS_OF)};
  return kind < LC_OPERATIONS ? counts[kind] : 0;
}

static lc_node_id find_or_add(lc_graph *graph, lc_node node) {
  for (int id = 0; id < graph->count; id++) {
    const lc_node *old = &graph->node[id];
    if (old->kind == node.kind && old->value == node.value &&
        memcmp(old->operand, node.operand, sizeof node.operand) == 0)
      return (lc_node_id)id;
  }
  graph->is_full = graph->is_full || graph->count == LC_MOST_NODES;
  if (graph->is_full) return LC_ZERO;
  node.derivative = LC_NO_NODE;
  graph->node[graph->count] = node;
  return (lc_node_id)graph->count++;
}

void lc_graph_begin(lc_graph *graph) {
  graph->count = 0;
  graph->is_full = false;
  (void)lc_number(graph, 0);
}

lc_node_id lc_number(lc_graph *graph, double value) {
  return find_or_add(graph, (lc_node){.kind = LC_NUMBER, .value = value});
}

lc_node_id lc_variable(lc_graph *graph) {
  return find_or_add(graph, (lc_node){.kind = LC_VARIABLE, .has_variable = true});
}

lc_node_id lc_array_node(lc_graph *graph, int array) {
  return find_or_add(graph, (lc_node){.kind = LC_ARRAY, .value = array});
}

static lc_node_id operation(lc_graph *graph, lc_operation kind, lc_node_id a, lc_node_id b,
                            lc_node_id c) {
  const lc_node *of = graph->node;
  if (lc_is_number(graph, a) && lc_is_number(graph, b) && lc_is_number(graph, c))
    return lc_number(graph, lc_operate((int)kind, of[a].value, of[b].value, of[c].value));
  bool has_variable = of[a].has_variable || of[b].has_variable || of[c].has_variable;
  return find_or_add(
      graph, (lc_node){.kind = (uint8_t)kind, .operand = {a, b, c}, .has_variable = has_variable});
}

// A product keeps all its numbers as one factor, in front.
typedef struct {
  double factor;
  lc_node_id rest;  // LC_NO_NODE if there is only the factor
} term;

static term term_of(const lc_graph *graph, lc_node_id id) {
  const lc_node *node = &graph->node[id];
  if (node->kind == LC_NUMBER) return (term){node->value, LC_NO_NODE};
  if (node->kind == LC_OP_MULTIPLY && lc_is_number(graph, node->operand[0]))
    return (term){graph->node[node->operand[0]].value, node->operand[1]};
  return (term){1, id};
}

lc_node_id lc_scaled(lc_graph *graph, double factor, lc_node_id a) {
  term t = term_of(graph, a);
  factor *= t.factor;
  if (t.rest == LC_NO_NODE || factor == 0 || !isfinite(factor)) return lc_number(graph, factor);
  if (factor == 1) return t.rest;
  return operation(graph, LC_OP_MULTIPLY, lc_number(graph, factor), t.rest, LC_ZERO);
}

static lc_node_id commuting(lc_graph *graph, lc_operation kind, lc_node_id a, lc_node_id b) {
  return a < b ? operation(graph, kind, a, b, LC_ZERO) : operation(graph, kind, b, a, LC_ZERO);
}

// What is left of two like terms that cancel but for their rounding is taken for 0.
lc_node_id lc_plus(lc_graph *graph, lc_node_id a, lc_node_id b) {
  if (a == LC_ZERO) return b;
  if (b == LC_ZERO) return a;
  const term first = term_of(graph, a);
  const term second = term_of(graph, b);
  if (first.rest != second.rest) return commuting(graph, LC_OP_ADD, a, b);
  double factor = first.factor + second.factor;
  if (fabs(factor) < 0x1p-51 * fabs(first.factor)) factor = 0;
  if (first.rest == LC_NO_NODE) return lc_number(graph, factor);
  return lc_scaled(graph, factor, first.rest);
}

lc_node_id lc_minus(lc_graph *graph, lc_node_id a, lc_node_id b) {
  return lc_plus(graph, a, lc_scaled(graph, -1, b));
}

static bool is_zero_on_one_side(const lc_graph *graph, lc_node_id id) {
  const lc_node *node = &graph->node[id];
  return node->kind == LC_OP_IF_POSITIVE &&
         (node->operand[1] == LC_ZERO || node->operand[2] == LC_ZERO);
}

// Where max(r, 0) is 0, the derivatives of its powers must be 0, and not infinity times 0. So a
// factor goes inside such a choice.
static lc_node_id product_of_rests(lc_graph *graph, lc_node_id a, lc_node_id b) {
  if (!is_zero_on_one_side(graph, a)) {
    return is_zero_on_one_side(graph, b) ? product_of_rests(graph, b, a)
                                         : commuting(graph, LC_OP_MULTIPLY, a, b);
  }
  const lc_node choice = graph->node[a];
  lc_node_id yes = lc_product(graph, choice.operand[1], b);
  return lc_if_positive(graph, choice.operand[0], yes, lc_product(graph, choice.operand[2], b));
}

lc_node_id lc_product(lc_graph *graph, lc_node_id a, lc_node_id b) {
  const term first = term_of(graph, a);
  const term second = term_of(graph, b);
  if (first.rest == LC_NO_NODE) return lc_scaled(graph, first.factor, b);
  if (second.rest == LC_NO_NODE) return lc_scaled(graph, second.factor, a);
  return lc_scaled(graph, first.factor * second.factor,
                   product_of_rests(graph, first.rest, second.rest));
}

lc_node_id lc_raised(lc_graph *graph, lc_node_id base, lc_node_id exponent) {
  const lc_node inner = graph->node[base];
  if (!lc_is_number(graph, exponent)) return operation(graph, LC_OP_POWER, base, exponent, LC_ZERO);
  const double power = graph->node[exponent].value;
  if (power == 0) return lc_number(graph, 1);
  if (power == 1) return base;
  // (x^2)^y is |x|^2y, whose derivatives are finite at 0 wherever they can be.
  if (inner.kind == LC_OP_POWER && lc_is_number(graph, inner.operand[1]) &&
      fmod(graph->node[inner.operand[1]].value, 2) == 0) {
    return lc_raised(graph, lc_function_of(graph, LC_OP_ABS, inner.operand[0]),
                     lc_scaled(graph, power, inner.operand[1]));
  }
  if (inner.kind == LC_OP_ABS && fmod(power, 2) == 0) base = inner.operand[0];
  return operation(graph, LC_OP_POWER, base, exponent, LC_ZERO);
}

lc_node_id lc_if_positive(lc_graph *graph, lc_node_id test, lc_node_id yes, lc_node_id no) {
  if (yes == no) return yes;
  if (!lc_is_number(graph, test)) return operation(graph, LC_OP_IF_POSITIVE, test, yes, no);
  if (graph->node[test].value > 0) return yes;
  return no;
}

lc_node_id lc_function_of(lc_graph *graph, lc_operation function, lc_node_id a) {
  return operation(graph, function, a, LC_ZERO, LC_ZERO);
}

lc_node_id lc_rebuilt(lc_graph *graph, lc_node_id like, const lc_node_id *operands) {
  const int kind = graph->node[like].kind;
  if (kind == LC_OP_ADD) return lc_plus(graph, operands[0], operands[1]);
  if (kind == LC_OP_MULTIPLY) return lc_product(graph, operands[0], operands[1]);
  if (kind >= LC_OPERATIONS) return like;
  return operation(graph, (lc_operation)kind, operands[0], operands[1], operands[2]);
}
