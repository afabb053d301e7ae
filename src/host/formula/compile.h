// From the graph of a potential to what the kernels are handed.
#ifndef LC_COMPILE_H
#define LC_COMPILE_H

#include "host/formula/graph.h"

// What varies from site to site but not with q is worked out once, into arrays after those of the
// parameters themselves.
typedef struct {
  lc_node_id node;
  int array, axes;  // the first of its arrays, and their number
} lc_derived_array;

typedef struct {
  int arrays;  // in all
  int count;
  lc_derived_array derived[LC_MOST_ARRAYS];
} lc_array_list;

typedef struct {
  lc_graph *graph;
  lc_array_list *list;
  int axes;     // how many values each site has: 1, or for bonds the dimensions
  bool failed;  // some limit of bytecode.h was passed
} lc_compiler;

// The first array of a node that has no variable.
int lc_array_of(lc_compiler *compiler, lc_node_id node);
lc_coefficient lc_coefficient_of(lc_compiler *compiler, lc_node_id node);

// `second` may be the same as `first`.
void lc_compile_bytecode(lc_compiler *compiler, lc_node_id first, lc_node_id second,
                         lc_bytecode *code);

// Its `exists` says whether the slope is such a series. `without_constant` leaves out a uniform
// constant term, which between two bonds pulls both ways alike.
lc_series lc_compile_series(lc_compiler *compiler, lc_node_id slope, bool without_constant);

// The period that both potentials have in their variable, or 0.
double lc_common_period(lc_graph *graph, const lc_node_id *potentials);

#endif
