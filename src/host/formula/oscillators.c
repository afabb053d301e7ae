#include "host/formula/oscillators.h"

#include <stdio.h>
#include <strings.h>

#include "host/formula/parse.h"
#include "host/support/error.h"
#include "host/support/text.h"

static const char *const variables[LC_POTENTIALS] = {"q", "r"};

typedef struct {
  const lc_oscillator_input *input;
  lc_parameter_set *parameters;
  lc_oscillators *made;
  lc_potential reading;
} builder;

// What the user may have meant by a name that has no meaning; false if nothing comes to mind.
static bool guess_meaning(const builder *b, const char *name, char *advice, size_t size) {
  const char *variable = variables[b->reading];
  const char *last = name + strlen(name) - 1;
  if (strcmp(name, variables[1 - b->reading]) == 0 || strcmp(name, "p") == 0 ||
      strcasecmp(name, variable) == 0)
    return snprintf(advice, size, "the variable here is %s", variable) > 0;
  if (strcmp(name, "t") == 0)
    return snprintf(advice, size, "a potential cannot depend on time") > 0;
  if (strcmp(name, "e") == 0) return snprintf(advice, size, "write exp(...) for a power of e") > 0;
  if (*name == *variable && last > name && strspn(name + 1, "0123456789") == strlen(name + 1))
    return snprintf(advice, size, "write %s^%s for a power", variable, name + 1) > 0;
  for (const lc_named_parameter *known = b->parameters->of;
       known < b->parameters->of + b->parameters->count; known++) {
    const char *text = known->name.text;
    if (*last == *variable && strlen(text) + 1 == strlen(name) && strstr(name, text) == name)
      return snprintf(advice, size, "write %s*%s for a product", text, variable) > 0;
    if (lc_edit_distance(name, text) <= (strlen(name) > 3 ? 2 : 0))
      return snprintf(advice, size, "did you mean %s?", text) > 0;
  }
  return false;
}

static lc_status adopt_unknown(const builder *b, const char *name, lc_error *why) {
  lc_name own;
  if (b->input->has_initial && lc_parameter_name_read(name, &own, NULL) == LC_OK)
    return lc_parameter_add(b->parameters, own, (lc_rule){LC_RULE_INITIAL, 0, 0}, why);
  char advice[160];
  if (!guess_meaning(b, name, advice, sizeof advice)) {
    (void)snprintf(advice, sizeof advice,
                   "give it as model.parameters.%s, or as an array of `initial`", name);
  }
  return LC_FAIL(why, LC_BAD_INPUT, "the name %s is unknown; %s", name, advice);
}

static lc_status find_parameter(void *context, const char *name, lc_node_id *node, lc_error *why) {
  const builder *b = context;
  if (lc_parameter_find(b->parameters, name) < 0) LC_TRY(adopt_unknown(b, name, why));
  lc_named_parameter *one = &b->parameters->of[lc_parameter_find(b->parameters, name)];
  one->is_in[b->reading] = true;
  if (one->rule.kind == LC_RULE_NUMBER) {
    *node = lc_number(&b->made->graph, one->rule.first);
    return LC_OK;
  }
  if (one->is_in[LC_ONSITE] && one->is_in[LC_BOND] && b->input->dimensions > 1) {
    return LC_FAIL(why, LC_BAD_INPUT,
                   "%s has a value for each site, and so cannot also have one for each bond; use "
                   "two names",
                   name);
  }
  int varying = 0;
  LC_FOR_EACH_VARYING(other, b->parameters) varying += other != one;
  if (varying == LC_MOST_VARYING) {
    return LC_FAIL(why, LC_BAD_INPUT, "at most %d values may vary from site to site, with the mass",
                   LC_MOST_VARYING);
  }
  if (one->arrays == 0) {
    one->array = b->made->list.arrays;
    one->arrays = b->reading == LC_BOND ? b->input->dimensions : 1;
    b->made->list.arrays += one->arrays;
  }
  *node = lc_array_node(&b->made->graph, one->array);
  return LC_OK;
}

static bool is_uniform_polynomial(const lc_series *series, int powers) {
  return series->exists && series->function == LC_NO_FUNCTION && series->powers <= powers &&
         lc_is_zero(&series->power[0]) && lc_is_zero(&series->power[2]) &&
         !series->power[powers - 1].varies;
}

// Those kernels always have an array for the site's own spring.
static void take_for_klein_gordon(const builder *b, lc_compiler *of_sites) {
  lc_force *force = &b->made->force;
  lc_coefficient *spring = &force->of[LC_ONSITE].power[1];
  if (!b->made->has_onsite_force || b->input->free_ends || force->inverse_mass.varies ||
      !is_uniform_polynomial(&force->of[LC_ONSITE], 4) ||
      !is_uniform_polynomial(&force->of[LC_BOND], 2))
    return;
  force->form = LC_FORCE_KLEIN_GORDON;
  if (spring->varies) return;
  *spring =
      lc_varying_coefficient(lc_array_of(of_sites, lc_number(of_sites->graph, spring->value)));
}

static bool has_no_slope_at_zero(const lc_series *series) {
  return series->exists && lc_is_zero(&series->power[0]) && lc_is_zero(&series->phase);
}

static void complete_force(const builder *b, const lc_node_id *potentials, lc_node_id mass,
                           lc_compiler *of_sites) {
  lc_graph *graph = &b->made->graph;
  lc_force *force = &b->made->force;
  const lc_series *of = force->of;
  force->form = of[LC_ONSITE].exists && of[LC_BOND].exists ? LC_FORCE_SERIES : LC_FORCE_BYTECODE;
  force->inverse_mass = lc_coefficient_of(of_sites, lc_raised(graph, mass, lc_number(graph, -1)));
  force->rests_at_zero = has_no_slope_at_zero(&of[LC_ONSITE]) && has_no_slope_at_zero(&of[LC_BOND]);
  const double period = lc_common_period(graph, potentials);
  force->period = lc_uniform_coefficient(period);
  force->inverse_period = lc_uniform_coefficient(period > 0 ? 1 / period : 0);
  take_for_klein_gordon(b, of_sites);
}

static void compile_potential(const builder *b, lc_node_id potential, lc_compiler *compiler) {
  lc_oscillators *made = b->made;
  const lc_potential which = b->reading;
  const lc_node_id slope = lc_derivative(&made->graph, potential);
  const lc_node_id curvature = lc_derivative(&made->graph, slope);
  if (which == LC_ONSITE) made->has_onsite_force = slope != LC_ZERO;
  lc_compile_bytecode(compiler, potential, potential, &made->formulas.energy[which]);
  lc_compile_bytecode(compiler, slope, curvature, &made->formulas.derivatives[which]);
  if (made->formulas.derivatives[which].registers > made->force.registers)
    made->force.registers = made->formulas.derivatives[which].registers;
  made->force.of[which] =
      lc_compile_series(compiler, slope, which == LC_BOND && !b->input->free_ends);
}

static lc_status check_size(const lc_compiler *compiler, lc_error *error) {
  if (!compiler->failed && !compiler->graph->is_full) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "found a formula that is too involved; with its two derivatives it may have %d "
                 "operations, %d numbers, and %d arrays that follow from the varying parameters",
                 LC_MOST_INSTRUCTIONS, LC_MOST_CONSTANTS, LC_MOST_ARRAYS);
}

lc_status lc_oscillators_compile(const lc_oscillator_input *input, lc_parameter_set *parameters,
                                 lc_oscillators *oscillators, lc_potential *faulty,
                                 lc_error *error) {
  builder b = {input, parameters, oscillators, LC_ONSITE};
  memset(oscillators, 0, offsetof(lc_oscillators, graph));
  lc_graph_begin(&oscillators->graph);
  for (lc_named_parameter *one = parameters->of; one < parameters->of + parameters->count; one++)
    *one = (lc_named_parameter){.name = one->name, .rule = one->rule};
  lc_node_id mass = LC_ZERO;
  lc_node_id potentials[LC_POTENTIALS] = {LC_ZERO, LC_ZERO};
  *faulty = LC_ONSITE;
  LC_TRY(find_parameter(&b, "mass", &mass, error));
  for (int k = 0; k < LC_POTENTIALS; k++) {
    *faulty = b.reading = (lc_potential)k;
    const lc_names names = {variables[k], find_parameter, &b};
    if (input->text[k])
      LC_TRY(lc_parse_formula(input->text[k], &names, &oscillators->graph, &potentials[k], error));
  }
  lc_compiler compilers[] = {{&oscillators->graph, &oscillators->list, 1, false},
                             {&oscillators->graph, &oscillators->list, input->dimensions, false}};
  for (int k = 0; k < LC_POTENTIALS; k++) {
    *faulty = b.reading = (lc_potential)k;
    compile_potential(&b, potentials[k], &compilers[k]);
    LC_TRY(check_size(&compilers[k], error));
  }
  complete_force(&b, potentials, mass, &compilers[LC_ONSITE]);
  return check_size(&compilers[LC_ONSITE], error);
}

// The nodes that a derived array is made of, each after its operands.
static int list_needed(const lc_graph *graph, lc_node_id root, lc_node_id *needed) {
  bool is_needed[LC_MOST_NODES] = {false};
  is_needed[root] = true;
  for (int id = root; id >= 0; id--) {
    for (int k = 0; k < 3 && is_needed[id]; k++) is_needed[graph->node[id].operand[k]] = true;
  }
  int count = 0;
  for (int id = 0; id <= root; id++) {
    if (is_needed[id]) needed[count++] = (lc_node_id)id;
  }
  return count;
}

void lc_oscillators_derive(const lc_oscillators *oscillators, size_t sites, double *arrays) {
  const lc_array_list *list = &oscillators->list;
  lc_node_id needed[LC_MOST_NODES];
  double value[LC_MOST_NODES];
  value[LC_ZERO] = 0;
  for (const lc_derived_array *d = list->derived; d < list->derived + list->count; d++) {
    const int count = list_needed(&oscillators->graph, d->node, needed);
    for (size_t i = 0; i < (size_t)d->axes * sites; i++) {
      for (const lc_node_id *id = needed; id < needed + count; id++) {
        const lc_node *node = &oscillators->graph.node[*id];
        const lc_node_id *of = node->operand;
        value[*id] = node->kind == LC_NUMBER ? node->value
                     : node->kind == LC_ARRAY
                         ? arrays[(size_t)node->value * sites + i]
                         : lc_operate(node->kind, value[of[0]], value[of[1]], value[of[2]]);
      }
      arrays[(size_t)d->array * sites + i] = value[d->node];
    }
  }
}
