// Formulas as a graph of operations, in which each distinct expression is one node. Nodes are
// simplified as they are made, and a node's operands come before it.
#ifndef LC_GRAPH_H
#define LC_GRAPH_H

#include "kernels/model/bytecode.h"

// The kinds of node that are not an lc_operation.
enum { LC_NUMBER = LC_OPERATIONS, LC_VARIABLE, LC_ARRAY };
enum { LC_MOST_NODES = 4096 };

typedef int lc_node_id;
enum { LC_ZERO = 0, LC_NO_NODE = -1 };

typedef struct {
  double value;           // of a number; or which array of parameters
  lc_node_id operand[3];  // LC_ZERO where there is none
  lc_node_id derivative;  // LC_NO_NODE until it is asked for
  uint8_t kind;
  bool has_variable;
} lc_node;

typedef struct {
  int count;
  bool is_full;  // later nodes were taken for 0, and nothing may be used
  lc_node node[LC_MOST_NODES];
} lc_graph;

void lc_graph_begin(lc_graph *graph);
int lc_operand_count(int kind);

lc_node_id lc_number(lc_graph *graph, double value);
lc_node_id lc_variable(lc_graph *graph);
lc_node_id lc_array_node(lc_graph *graph, int array);
lc_node_id lc_plus(lc_graph *graph, lc_node_id a, lc_node_id b);
lc_node_id lc_minus(lc_graph *graph, lc_node_id a, lc_node_id b);
lc_node_id lc_product(lc_graph *graph, lc_node_id a, lc_node_id b);
lc_node_id lc_scaled(lc_graph *graph, double factor, lc_node_id a);
lc_node_id lc_raised(lc_graph *graph, lc_node_id base, lc_node_id exponent);
lc_node_id lc_if_positive(lc_graph *graph, lc_node_id test, lc_node_id yes, lc_node_id no);
// Of an operation with one operand.
lc_node_id lc_function_of(lc_graph *graph, lc_operation function, lc_node_id a);
// A node of the same kind as `like`, with other operands.
lc_node_id lc_rebuilt(lc_graph *graph, lc_node_id like, const lc_node_id *operands);

static inline bool lc_is_number(const lc_graph *graph, lc_node_id id) {
  return graph->node[id].kind == LC_NUMBER;
}

// With respect to the variable.
lc_node_id lc_derivative(lc_graph *graph, lc_node_id id);

#endif
