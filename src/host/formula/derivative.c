// The rules of differentiation. Quotients and roots are powers until they are compiled.
#include "host/formula/graph.h"

static lc_node_id of_power(lc_graph *g, lc_node_id power) {
  const lc_node_id base = g->node[power].operand[0];
  const lc_node_id exponent = g->node[power].operand[1];
  lc_node_id lowered = lc_raised(g, base, lc_plus(g, exponent, lc_number(g, -1)));
  lowered = lc_product(g, exponent, lowered);
  lc_node_id by_base = lc_product(g, lowered, lc_derivative(g, base));
  if (!g->node[exponent].has_variable) return by_base;
  lc_node_id by_exponent = lc_product(g, power, lc_function_of(g, LC_OP_LOG, base));
  return lc_plus(g, by_base, lc_product(g, by_exponent, lc_derivative(g, exponent)));
}

// Of a function with respect to its own operand.
static lc_node_id outer_derivative(lc_graph *g, lc_node_id function) {
  const lc_node_id a = g->node[function].operand[0];
  const lc_node_id one = lc_number(g, 1);
  const lc_node_id minus_one = lc_number(g, -1);
  switch (g->node[function].kind) {
    case LC_OP_ABS:
      return lc_if_positive(g, a, one, minus_one);
    case LC_OP_LOG:
      return lc_raised(g, a, minus_one);
    case LC_OP_SIN:
      return lc_function_of(g, LC_OP_COS, a);
    case LC_OP_COS:
      return lc_scaled(g, -1, lc_function_of(g, LC_OP_SIN, a));
    case LC_OP_TANH:
      return lc_minus(g, one, lc_product(g, function, function));
    case LC_OP_SINH:
      return lc_function_of(g, LC_OP_COSH, a);
    case LC_OP_COSH:
      return lc_function_of(g, LC_OP_SINH, a);
    default:
      return function;  // the exponential
  }
}

// The order in which nodes are made decides that of the instructions, and so no two are made in
// the arguments of one call, whose order is the compiler's choice.
static lc_node_id derive(lc_graph *g, lc_node_id id) {
  const lc_node node = g->node[id];
  const lc_node_id *operand = node.operand;
  if (node.kind == LC_VARIABLE) return lc_number(g, 1);
  if (node.kind == LC_OP_POWER) return of_power(g, id);
  const bool chooses = node.kind == LC_OP_IF_POSITIVE;
  const lc_node_id first = lc_derivative(g, operand[chooses]);
  const lc_node_id second = lc_derivative(g, operand[chooses + 1]);
  if (chooses) return lc_if_positive(g, operand[0], first, second);
  if (node.kind == LC_OP_ADD) return lc_plus(g, first, second);
  if (node.kind != LC_OP_MULTIPLY) return lc_product(g, outer_derivative(g, id), first);
  const lc_node_id by_first = lc_product(g, first, operand[1]);
  return lc_plus(g, by_first, lc_product(g, operand[0], second));
}

lc_node_id lc_derivative(lc_graph *graph, lc_node_id id) {
  if (!graph->node[id].has_variable) return LC_ZERO;
  if (graph->node[id].derivative == LC_NO_NODE) {
    lc_node_id found = derive(graph, id);
    graph->node[id].derivative = found;
  }
  return graph->node[id].derivative;
}
