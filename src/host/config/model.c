#include "host/config/model.h"

#include <stdlib.h>

#include "host/config/settings.h"
#include "host/support/error.h"
#include "kernels/model/models.h"

// In the order of lc_model_names.
static const struct {
  lc_model model;
  const char *bond;    // NULL unless the name stands for one
  double alpha, beta;  // the defaults, or NaN
} named[] = {{LC_DDNLS, NULL, NAN, NAN},
             {LC_DKG, NULL, NAN, NAN},
             {LC_OSCILLATORS, NULL, NAN, NAN},
             {LC_OSCILLATORS, "r^2/2 + alpha*r^3/3 + beta*r^4/4", 0, 0},
             {LC_OSCILLATORS, "(exp(2*alpha*r) - 1 - 2*alpha*r)/(4*alpha^2)", NAN, NAN},
             {LC_OSCILLATORS, "1 - cos(r)", NAN, NAN}};

static bool given(const lc_config *config, lc_key_id id) { return config->value[id].given; }

bool lc_model_takes_key(int model_name, lc_key_id id) {
  const lc_model_info *model = &lc_models[named[model_name].model];
  if (id == LC_KEY_DISORDER || id == LC_KEY_DISORDER_KIND || id == LC_KEY_SIGMA ||
      id == LC_KEY_ZERO_CENTER)
    return !model->has_formulas;
  if (id == LC_KEY_BETA) return model->has_formulas || model->is_complex;
  if (id == LC_KEY_BOND) return model->has_formulas && !named[model_name].bond;
  return model->has_formulas || !(id == LC_KEY_ALPHA || id == LC_KEY_ONSITE || id == LC_KEY_MASS ||
                                  id == LC_KEY_PARAMETERS || id >= LC_KEYS);
}

static const char *parameter_name(const lc_config *config, lc_key_id id) {
  return strrchr(lc_config_key_name(config, id), '.') + 1;
}

void lc_model_clear_alternatives(lc_config *config, lc_key_id id, const lc_value *value) {
  for (int name = 0; id == LC_KEY_MODEL && value->count == 1 && name < LC_COUNT(named); name++) {
    for (lc_key_id other = 0; other < LC_CONFIG_KEYS; other++) {
      if (lc_name_equals(value->item[0], lc_model_names[name]) &&
          !lc_model_takes_key(name, other) && config->value[other].line > 0)
        lc_value_clear(&config->value[other]);
    }
  }
  for (lc_key_id own = LC_KEY_ALPHA; own <= LC_KEY_BETA; own++) {
    const int twin = lc_config_parameter_key(config, parameter_name(config, own));
    if (twin >= 0 && (id == own || (int)id == twin))
      lc_value_clear(&config->value[id == own ? twin : (int)own]);
  }
}

static lc_status refuse_key(const lc_config *config, const lc_settings *s, lc_key_id id,
                            lc_error *error) {
  const char *name = lc_model_names[s->model_name];
  if (id == LC_KEY_BOND && named[s->model_name].bond) {
    return LC_BAD_KEY(config, id, error,
                      "%s has the bond %s; for another, set model.name to oscillators", name,
                      named[s->model_name].bond);
  }
  if (lc_models[s->model].has_formulas) {
    return LC_BAD_KEY(config, id, error,
                      "allowed only for ddnls and dkg; for disorder in %s, give the mass or a "
                      "parameter a rule, as in `mass: uniform(0.5, 1.5)`, and write any power in "
                      "model.onsite",
                      name);
  }
  if (id == LC_KEY_BETA) {
    return LC_BAD_KEY(
        config, id, error,
        "allowed only for ddnls and the oscillators; in %s, packet.density sets the nonlinearity",
        name);
  }
  return LC_BAD_KEY(
      config, id, error,
      "%s has no such key; allowed only if model.name is oscillators, fput, toda or rotors", name);
}

static lc_status resolve_disorder(const lc_config *config, lc_settings *s, lc_error *error) {
  const bool sets_coupling = lc_models[s->model].disorder_sets_coupling;
  s->parameters = (lc_parameter_set){
      1, {{.name = {"epsilon"}, .rule = {.kind = LC_RULE_DISORDER}, .is_in = {true}, .arrays = 1}}};
  if (s->boundary == LC_FREE) {
    return LC_BAD_KEY(
        config, LC_KEY_BOUNDARY, error, "found free; allowed for %s are fixed and periodic%s",
        lc_model_names[s->model_name],
        sets_coupling
            ? ". With free ends it is `model: {name: oscillators, onsite: epsilon*q^2/2 + "
              "q^4/4, bond: r^2/(2*W), parameters: {W: 4, epsilon: uniform(0.5, 1.5)}}`"
            : "");
  }
  if (!sets_coupling) {
    if (s->disorder_kind == LC_NO_DISORDER) s->disorder = 0;
    if (s->initial || s->disorder_kind == LC_NO_DISORDER) return LC_OK;
    return lc_config_require(config, LC_KEY_DISORDER, "model: {W: 3.5, beta: 0.62}", error);
  }
  LC_TRY(lc_config_require(config, LC_KEY_DISORDER, "model: {name: dkg, W: 4}", error));
  if (s->disorder >= 1e-6) return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_DISORDER, error,
                    "found %g; the coupling of %s is 1 / W, so allowed is 1e-6 or more",
                    s->disorder, lc_model_names[s->model_name]);
}

static lc_status resolve_complex(const lc_config *config, lc_settings *s, lc_error *error) {
  LC_TRY(lc_config_require(config, LC_KEY_BETA, "model: {W: 3.5, beta: 0.62}", error));
  if (!given(config, LC_KEY_ZERO_CENTER))
    s->zero_center =
        s->beta != 0 && (s->disorder_kind == LC_UNIFORM || s->disorder_kind == LC_GAUSSIAN);
  if (s->initial) s->zero_center = false;
  return LC_OK;
}

lc_key_id lc_model_key_of(const lc_config *config, const char *parameter) {
  const int id = lc_config_parameter_key(config, parameter);
  if (id >= 0 && given(config, (lc_key_id)id)) return (lc_key_id)id;
  return strcmp(parameter, "mass") == 0    ? LC_KEY_MASS
         : strcmp(parameter, "alpha") == 0 ? LC_KEY_ALPHA
         : strcmp(parameter, "beta") == 0  ? LC_KEY_BETA
                                           : LC_KEY_PARAMETERS;
}

bool lc_has_own_key(const lc_settings *s, const lc_named_parameter *parameter) {
  const char *name = parameter->name.text;
  const double own = strcmp(name, "alpha") == 0  ? s->alpha
                     : strcmp(name, "beta") == 0 ? s->beta
                                                 : NAN;
  return !isnan(own) && parameter->rule.kind == LC_RULE_NUMBER;
}

static lc_status add_parameter(const lc_config *config, lc_key_id id, lc_rule rule, lc_settings *s,
                               lc_error *error) {
  lc_name name;
  lc_error why;
  LC_TRY(lc_parameter_name_read(parameter_name(config, id), &name, error));
  if (lc_parameter_find(&s->parameters, name.text) >= 0)
    return LC_BAD_KEY(config, id, error, "give the mass as model.mass");
  if (lc_parameter_add(&s->parameters, name, rule, &why) == LC_OK) return LC_OK;
  return LC_BAD_KEY(config, id, error, "%s", why.message);
}

// A result's configuration may have both, if an array of `initial` has taken the number's place.
static lc_status add_with_own_key(const lc_config *config, lc_key_id id, double fallback,
                                  double *value, lc_settings *s, lc_error *error) {
  const int twin = lc_parameter_find(&s->parameters, parameter_name(config, id));
  if (twin >= 0 && given(config, id) && s->parameters.of[twin].rule.kind != LC_RULE_INITIAL)
    return LC_BAD_KEY(config, id, error, "duplicate key; it is also in model.parameters");
  if (twin < 0 && !given(config, id)) *value = fallback;
  if (twin >= 0 || isnan(*value)) return LC_OK;
  return add_parameter(config, id, (lc_rule){LC_RULE_NUMBER, *value, 0}, s, error);
}

static lc_status check_rules(const lc_config *config, const lc_settings *s, lc_error *error) {
  const lc_rule mass = s->parameters.of[0].rule;
  const bool has_second = mass.kind != LC_RULE_NUMBER && mass.kind != LC_RULE_GAUSSIAN;
  if (mass.kind != LC_RULE_INITIAL && (mass.first < 1e-50 || (has_second && mass.second < 1e-50)))
    return LC_BAD_KEY(config, LC_KEY_MASS, error, "found %s; allowed are positive masses",
                      lc_rule_write(mass).text);
  for (const lc_named_parameter *one = s->parameters.of;
       one < s->parameters.of + s->parameters.count; one++) {
    if (one->rule.kind != LC_RULE_INITIAL || s->initial) continue;
    return LC_BAD_KEY(
        config, lc_model_key_of(config, one->name.text), error,
        "found initial, but the key `initial` names no state; give a number or a rule");
  }
  return LC_OK;
}

const char *lc_model_formula(const lc_settings *s, lc_potential which) {
  const char *bond = named[s->model_name].bond;
  if (which == LC_ONSITE || !bond) return s->formula[which];
  // Toda's bond has this limit.
  const int alpha = lc_parameter_find(&s->parameters, "alpha");
  const lc_rule *rule = alpha < 0 ? NULL : &s->parameters.of[alpha].rule;
  const bool is_harmonic =
      strstr(bond, "/(4*alpha^2)") && rule && rule->kind == LC_RULE_NUMBER && rule->first == 0;
  return is_harmonic ? "r^2/2 + 0*alpha" : bond;
}

lc_status lc_model_compile(const lc_config *config, lc_settings *s, lc_error *error) {
  const lc_oscillator_input input = {{lc_model_formula(s, LC_ONSITE), lc_model_formula(s, LC_BOND)},
                                     s->size.count,
                                     s->boundary == LC_FREE,
                                     s->initial != NULL};
  if (!s->oscillators) s->oscillators = malloc(sizeof *s->oscillators);
  if (!s->oscillators) return LC_OUT_OF_MEMORY(error);
  lc_potential faulty = LC_ONSITE;
  lc_error why;
  if (lc_oscillators_compile(&input, &s->parameters, s->oscillators, &faulty, &why) == LC_OK)
    return LC_OK;
  return LC_BAD_KEY(config, lc_formula_key(s, faulty), error, "%s", why.message);
}

static lc_status resolve_formulas(const lc_config *config, lc_settings *s, lc_error *error) {
  const char *bond = named[s->model_name].bond;
  LC_TRY(lc_config_require(config, LC_KEY_SIZE, "lattice: {size: 1024}", error));
  s->grow = false;
  s->parameters.count = 1;
  s->parameters.of[0].name = (lc_name){"mass"};
  for (lc_key_id id = LC_KEYS; id < LC_CONFIG_KEYS; id++) {
    lc_rule rule;
    if (!given(config, id)) continue;
    LC_TRY(lc_config_read_rule(config, id, &rule, error));
    LC_TRY(add_parameter(config, id, rule, s, error));
  }
  LC_TRY(add_with_own_key(config, LC_KEY_ALPHA, named[s->model_name].alpha, &s->alpha, s, error));
  LC_TRY(add_with_own_key(config, LC_KEY_BETA, named[s->model_name].beta, &s->beta, s, error));
  LC_TRY(check_rules(config, s, error));
  if (bond && strstr(bond, "alpha") && !s->initial &&
      lc_parameter_find(&s->parameters, "alpha") < 0)
    return lc_config_require(config, LC_KEY_ALPHA, "model: {name: toda, alpha: 0.25}", error);
  if (!bond && !s->formula[LC_ONSITE])
    LC_TRY(lc_config_require(config, LC_KEY_BOND, "model: {name: oscillators, bond: r^2/2 + r^4/4}",
                             error));
  return lc_model_compile(config, s, error);
}

lc_status lc_model_resolve(const lc_config *config, lc_settings *s, lc_error *error) {
  const lc_model_info *model = &lc_models[s->model = (int)named[s->model_name].model];
  for (lc_key_id id = 0; id < LC_CONFIG_KEYS; id++) {
    const bool says_nothing = id == LC_KEY_DISORDER_KIND && s->disorder_kind == LC_NO_DISORDER;
    if (given(config, id) && !says_nothing && !lc_model_takes_key(s->model_name, id))
      return refuse_key(config, s, id, error);
  }
  LC_TRY((model->has_formulas ? resolve_formulas : resolve_disorder)(config, s, error));
  if (model->is_complex) return resolve_complex(config, s, error);
  if (s->phases == LC_PHASES_RANDOM || s->phases == LC_PHASES_REST || s->packet_modes.count > 0)
    return LC_OK;
  return LC_BAD_KEY(config, LC_KEY_PHASES, error, "a %s packet has random signs; allowed is random",
                    lc_model_names[s->model_name]);
}
