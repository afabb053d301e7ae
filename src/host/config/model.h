// The rules of the section `model`: which keys each model takes, and its formulas and parameters.
#ifndef LC_CONFIG_MODEL_H
#define LC_CONFIG_MODEL_H

#include "host/config/config.h"
#include "host/formula/oscillators.h"

// Whether a model of that name, which is an index of lc_model_names, has a use for the key.
bool lc_model_takes_key(int model_name, lc_key_id id);
// An override that changes the model drops those of the file's keys which the new one cannot take.
// And model.alpha or model.beta replaces the parameter of that name, as that replaces it.
void lc_model_clear_alternatives(lc_config *config, lc_key_id id, const lc_value *value);

// Once every key has been read.
lc_status lc_model_resolve(const lc_config *config, lc_settings *settings, lc_error *error);
// Again, after some rules have become LC_RULE_INITIAL.
lc_status lc_model_compile(const lc_config *config, lc_settings *settings, lc_error *error);
// The text of a potential, which is NULL for 0.
const char *lc_model_formula(const lc_settings *settings, lc_potential which);
// The key that a message about a potential names.
static inline lc_key_id lc_formula_key(const lc_settings *settings, lc_potential which) {
  return which == LC_ONSITE           ? LC_KEY_ONSITE
         : settings->formula[LC_BOND] ? LC_KEY_BOND
                                      : LC_KEY_MODEL;
}
// The key from which a parameter has its value.
lc_key_id lc_model_key_of(const lc_config *config, const char *parameter);
// Whether model.alpha or model.beta gives the parameter its value.
bool lc_has_own_key(const lc_settings *settings, const lc_named_parameter *parameter);

#endif
