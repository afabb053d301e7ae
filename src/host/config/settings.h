// Settings: a configuration's values, typed, checked and with their defaults.
#ifndef LC_SETTINGS_H
#define LC_SETTINGS_H

#include "host/config/packet.h"

// The errors of energy and norm that the thesis allows its production runs.
#define LC_ROUNDING_BUDGET 1e-3

#ifdef __cplusplus
extern "C" {
#endif

// Free the settings whatever the status. Without `needs_end`, time.end may be missing.
lc_status lc_settings_resolve(const lc_config *config, bool needs_end, lc_settings *settings,
                              lc_error *error);
// From what lc_settings_yaml wrote.
lc_status lc_settings_parse(const char *yaml, lc_settings *settings, lc_error *error);
void lc_settings_free(lc_settings *settings);

// The nearest number of steps, but at least 1; or 0 for an interval that is not given.
int64_t lc_steps_in(double interval, double dt);
lc_system lc_system_of(const lc_settings *settings);
static inline bool lc_settings_have_snapshots(const lc_settings *s) {
  return s->snapshots.count > 0 || s->snapshots_per_decade > 0 || s->snapshot_every > 0;
}

// Sets the keys that a scheme decides, once it is known.
void lc_settings_follow_scheme(lc_settings *settings);
// Types one key's value, or its default. One that is `all` stays 0.
lc_status lc_settings_read_key(const lc_config *config, lc_key_id id, lc_settings *settings,
                               lc_error *error);

lc_status lc_config_read_rule(const lc_config *config, lc_key_id id, lc_rule *rule,
                              lc_error *error);

// YAML that reruns the settings.
lc_status lc_settings_yaml(const lc_settings *settings, char **yaml, lc_error *error);
// Names the first key that makes two runs different, with both its values. With `may_extend`, the
// end, the snapshots and the number of realizations are not compared.
lc_status lc_settings_compare(const lc_settings *a, const lc_settings *b, bool may_extend,
                              lc_error *difference);
lc_status lc_settings_compare_key(const lc_settings *a, const lc_settings *b, lc_key_id id,
                                  lc_error *difference);
lc_status lc_settings_compare_parameter(const lc_settings *a, const lc_settings *b,
                                        const char *name, lc_error *difference);
static inline bool lc_key_may_extend(lc_key_id id) {
  return id == LC_KEY_END || id == LC_KEY_SNAPSHOTS || id == LC_KEY_REALIZATIONS;
}

#ifdef __cplusplus
}
#endif

#endif
