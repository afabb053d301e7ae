// Instructions for the nodes that have the variable, with as few registers as their order allows.
#include "host/formula/compile.h"

int lc_array_of(lc_compiler *compiler, lc_node_id node) {
  lc_array_list *list = compiler->list;
  if (compiler->graph->node[node].kind == LC_ARRAY) return (int)compiler->graph->node[node].value;
  for (int k = 0; k < list->count; k++) {
    if (list->derived[k].node == node && list->derived[k].axes == compiler->axes)
      return list->derived[k].array;
  }
  compiler->failed = compiler->failed || list->arrays + compiler->axes > LC_MOST_ARRAYS;
  if (compiler->failed) return 0;
  list->derived[list->count++] = (lc_derived_array){node, list->arrays, compiler->axes};
  list->arrays += compiler->axes;
  return list->arrays - compiler->axes;
}

lc_coefficient lc_coefficient_of(lc_compiler *compiler, lc_node_id node) {
  return lc_is_number(compiler->graph, node)
             ? lc_uniform_coefficient(compiler->graph->node[node].value)
             : lc_varying_coefficient(lc_array_of(compiler, node));
}

static lc_node_id whole_power(lc_graph *g, lc_node_id base, int exponent) {
  if (exponent <= 1) return exponent == 1 ? base : lc_number(g, 1);
  lc_node_id half = whole_power(g, base, exponent / 2);
  lc_node_id square = lc_product(g, half, half);
  return exponent % 2 ? lc_product(g, square, base) : square;
}

// Whole and half powers take multiplications, with at most one root and one division.
static lc_node_id cheap_power(lc_graph *g, lc_node_id base, double exponent) {
  const int halves = (int)fabs(2 * exponent);
  if (halves % 2 == 0 && exponent < 0) base = lc_function_of(g, LC_OP_RECIPROCAL, base);
  if (halves % 2 == 0) return whole_power(g, base, halves / 2);
  lc_node_id root = lc_function_of(g, LC_OP_SQRT, base);
  if (exponent < 0) return whole_power(g, lc_function_of(g, LC_OP_RECIPROCAL, root), halves);
  return lc_product(g, root, whole_power(g, base, halves / 2));
}

typedef struct {
  lc_compiler *compiler;
  lc_bytecode *code;
  int instructions, constants;
  bool is_taken[LC_FIRST_CONSTANT];
  // For each node: its form without powers, the uses of it still to come, and its operand's number
  // once it has one. 0 means not yet.
  lc_node_id lowered[LC_MOST_NODES];
  int16_t uses[LC_MOST_NODES];
  uint8_t place[LC_MOST_NODES];
} writer;

static lc_node_id lower(writer *w, lc_node_id id) {
  lc_graph *g = w->compiler->graph;
  const lc_node node = g->node[id];
  if (!node.has_variable) return id;
  if (w->lowered[id]) return w->lowered[id];
  lc_node_id operands[3];
  for (int k = 0; k < 3; k++) operands[k] = lower(w, node.operand[k]);
  const double exponent = g->node[operands[1]].value;
  const bool is_cheap = node.kind == LC_OP_POWER && lc_is_number(g, operands[1]) &&
                        fabs(exponent) <= 64 && 2 * exponent == rint(2 * exponent);
  w->lowered[id] = is_cheap ? cheap_power(g, operands[0], exponent) : lc_rebuilt(g, id, operands);
  return w->lowered[id];
}

static void count_use(writer *w, lc_node_id id) {
  const lc_node *node = &w->compiler->graph->node[id];
  if (!node->has_variable || w->uses[id]++ > 0) return;
  for (int k = 0; k < lc_operand_count(node->kind); k++) count_use(w, node->operand[k]);
}

static int place_constant(writer *w, double value) {
  w->compiler->failed = w->compiler->failed || w->constants == LC_MOST_CONSTANTS;
  if (w->compiler->failed) return 0;
  w->code->constant[w->constants] = value;
  w->code->single_constant[w->constants] = fabs(value) < 3e38 ? (float)value : INFINITY;
  return LC_FIRST_CONSTANT + w->constants++;
}

static int take_register(writer *w) {
  int unused = 1;
  while (unused < LC_FIRST_CONSTANT && w->is_taken[unused]) unused++;
  w->compiler->failed =
      w->compiler->failed || unused == LC_FIRST_CONSTANT || w->instructions == LC_MOST_INSTRUCTIONS;
  if (w->compiler->failed) return 0;
  w->is_taken[unused] = true;
  if (unused >= w->code->registers) w->code->registers = unused + 1;
  return unused;
}

// A sum takes in a product that nothing else needs.
static lc_node fused(const writer *w, lc_node_id id) {
  const lc_node *all = w->compiler->graph->node;
  for (int k = 0; k < 2 && all[id].kind == LC_OP_ADD; k++) {
    const lc_node_id term = all[id].operand[k];
    if (all[term].kind != LC_OP_MULTIPLY || w->uses[term] != 1 || w->place[term]) continue;
    return (lc_node){
        .kind = LC_OP_MULTIPLY_ADD,
        .operand = {all[term].operand[0], all[term].operand[1], all[id].operand[1 - k]}};
  }
  return all[id];
}

static uint8_t place(writer *w, lc_node_id id);

static int write_instruction(writer *w, lc_node node) {
  lc_instruction one = {.operation = node.kind};
  const int operands = lc_operand_count(node.kind);
  for (int k = 0; k < operands; k++) one.operand[k] = place(w, node.operand[k]);
  for (int k = 0; k < operands; k++) {
    if (one.operand[k] < LC_FIRST_CONSTANT && --w->uses[node.operand[k]] == 0)
      w->is_taken[one.operand[k]] = false;
  }
  one.target = (uint8_t)take_register(w);
  if (!w->compiler->failed) w->code->instruction[w->instructions++] = one;
  return one.target;
}

static uint8_t place(writer *w, lc_node_id id) {
  const lc_node *node = &w->compiler->graph->node[id];
  if (w->place[id] || node->kind == LC_VARIABLE || w->compiler->failed) return w->place[id];
  w->place[id] = (uint8_t)(node->kind == LC_NUMBER ? place_constant(w, node->value)
                           : node->has_variable    ? write_instruction(w, fused(w, id))
                                                   : LC_FIRST_ARRAY + lc_array_of(w->compiler, id));
  return w->place[id];
}

void lc_compile_bytecode(lc_compiler *compiler, lc_node_id first, lc_node_id second,
                         lc_bytecode *code) {
  writer w = {.compiler = compiler, .code = code};
  code->registers = 1;
  lc_node_id results[] = {first, second};
  for (int k = 0; k < 2; k++) {
    results[k] = lower(&w, results[k]);
    count_use(&w, results[k]);
  }
  for (int k = 0; k < 2; k++) {
    code->result[k] = place(&w, results[k]);
    code->length[k] = w.instructions;
  }
}
