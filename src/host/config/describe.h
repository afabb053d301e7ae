#ifndef LC_DESCRIBE_H
#define LC_DESCRIBE_H

#include "host/config/settings.h"
#include "host/support/json.h"

// Adds the sections and keys of a configuration that reruns the settings.
void lc_settings_describe(const lc_settings *settings, lc_json root);

#endif
