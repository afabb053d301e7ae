// Recognizes the formulas that are a polynomial, with perhaps one sine or exponential.
#include "host/formula/compile.h"

// As lc_series, but with nodes for its coefficients, and the whole exponential.
typedef struct {
  int powers;
  lc_node_id power[LC_MOST_POWERS];
  lc_series_function function;
  lc_node_id amplitude;
  double rate, phase;
} expansion;

static bool add(lc_graph *g, expansion *sum, const expansion *term) {
  if (term->function && sum->function &&
      (term->function != sum->function || term->rate != sum->rate || term->phase != sum->phase))
    return false;
  for (int k = 0; k < term->powers; k++) sum->power[k] = lc_plus(g, sum->power[k], term->power[k]);
  if (term->powers > sum->powers) sum->powers = term->powers;
  if (!term->function) return true;
  sum->function = term->function;
  sum->amplitude = lc_plus(g, sum->amplitude, term->amplitude);
  sum->rate = term->rate;
  sum->phase = term->phase;
  return true;
}

static bool is_constant(const expansion *e) { return !e->function && e->powers <= 1; }

static bool multiply(lc_graph *g, expansion *product, const expansion *factor) {
  const expansion a = factor->function ? *factor : *product;
  const expansion b = factor->function ? *product : *factor;
  if ((a.function && !is_constant(&b)) || a.powers + b.powers - 1 > LC_MOST_POWERS) return false;
  *product = a;
  memset(product->power, 0, sizeof product->power);
  product->powers = a.powers && b.powers ? a.powers + b.powers - 1 : 0;
  product->amplitude = lc_product(g, a.amplitude, b.power[0]);
  for (int i = 0; i < a.powers; i++) {
    for (int j = 0; j < b.powers; j++)
      product->power[i + j] =
          lc_plus(g, product->power[i + j], lc_product(g, a.power[i], b.power[j]));
  }
  return true;
}

static bool take_power(lc_graph *g, expansion *e, lc_node_id exponent) {
  const double count = g->node[exponent].value;
  if (!lc_is_number(g, exponent) || count < 1 || count >= LC_MOST_POWERS || count != rint(count))
    return false;
  const expansion base = *e;
  for (int k = 1; k < (int)count; k++) {
    if (!multiply(g, e, &base)) return false;
  }
  return true;
}

static bool is_linear(const lc_graph *g, const expansion *e) {
  return !e->function && e->powers == 2 && lc_is_number(g, e->power[1]);
}

// `e` comes as the argument.
static bool take_function(lc_graph *g, expansion *e, int kind) {
  if (!is_linear(g, e)) return false;
  const lc_node_id offset = e->power[0];
  *e = (expansion){.rate = g->node[e->power[1]].value};
  if (kind == LC_OP_EXP) {
    e->function = LC_EXPONENTIAL;
    e->amplitude = lc_function_of(g, LC_OP_EXP, offset);
    return true;
  }
  e->function = LC_SINE;
  e->amplitude = lc_number(g, 1);
  e->phase = g->node[offset].value / (2 * M_PI) + (kind == LC_OP_COS ? 0.25 : 0);
  return (kind == LC_OP_SIN || kind == LC_OP_COS) && lc_is_number(g, offset);
}

static bool expand(lc_graph *g, lc_node_id id, expansion *e) {
  const lc_node node = g->node[id];
  *e = (expansion){.powers = 1, .power = {id}};
  if (!node.has_variable) return true;
  if (node.kind == LC_VARIABLE) {
    *e = (expansion){.powers = 2, .power = {LC_ZERO, lc_number(g, 1)}};
    return true;
  }
  if (g->is_full || !expand(g, node.operand[0], e)) return false;
  if (node.kind == LC_OP_POWER) return take_power(g, e, node.operand[1]);
  if (node.kind != LC_OP_ADD && node.kind != LC_OP_MULTIPLY) return take_function(g, e, node.kind);
  expansion other;
  return expand(g, node.operand[1], &other) &&
         (node.kind == LC_OP_ADD ? add : multiply)(g, e, &other);
}

lc_series lc_compile_series(lc_compiler *compiler, lc_node_id slope, bool without_constant) {
  lc_graph *g = compiler->graph;
  expansion e;
  lc_series series = {.exists = expand(g, slope, &e)};
  if (!series.exists) return series;
  if (e.function == LC_EXPONENTIAL) e.power[0] = lc_plus(g, e.power[0], e.amplitude);
  if (without_constant && lc_is_number(g, e.power[0])) e.power[0] = LC_ZERO;
  for (int k = 0; k < LC_MOST_POWERS; k++) {
    series.power[k] = lc_coefficient_of(compiler, e.power[k]);
    if (e.power[k] != LC_ZERO) series.powers = k + 1;
  }
  series.function = e.amplitude == LC_ZERO ? LC_NO_FUNCTION : e.function;
  series.amplitude = lc_coefficient_of(compiler, e.amplitude);
  series.rate = lc_uniform_coefficient(e.rate);
  series.scaled_rate = lc_uniform_coefficient(e.rate / (e.function == LC_SINE ? 2 * M_PI : M_LN2));
  series.phase = lc_uniform_coefficient(e.phase);
  return series;
}

// Calls for the variable to stand only in sines and cosines. It finds their lowest rate, and
// with `checks_rates` calls for every rate to be a multiple of that.
static bool is_periodic(lc_graph *g, lc_node_id id, bool checks_rates, double *lowest) {
  const lc_node node = g->node[id];
  if (!node.has_variable) return true;
  expansion argument;
  if ((node.kind == LC_OP_SIN || node.kind == LC_OP_COS) && expand(g, node.operand[0], &argument) &&
      is_linear(g, &argument)) {
    const double rate = fabs(g->node[argument.power[1]].value);
    *lowest = fmin(*lowest, rate);
    return !checks_rates || fabs(remainder(rate / *lowest, 1)) < 1e-14;
  }
  // The test of a choice repeats its two values, and would double the work at each depth.
  for (int k = node.kind == LC_OP_IF_POSITIVE; k < lc_operand_count(node.kind); k++) {
    if (!is_periodic(g, node.operand[k], checks_rates, lowest)) return false;
  }
  return node.kind != LC_VARIABLE;
}

double lc_common_period(lc_graph *graph, const lc_node_id *potentials) {
  double lowest = INFINITY;
  for (int k = 0; k < 2 * LC_POTENTIALS; k++) {
    if (!is_periodic(graph, potentials[k % LC_POTENTIALS], k >= LC_POTENTIALS, &lowest)) return 0;
  }
  return lowest > 0 ? 2 * M_PI / lowest : 0;
}
