// The signals that would end the process make a run save and stop instead.
#ifndef LC_CLI_SIGNALS_H
#define LC_CLI_SIGNALS_H

#include "latchaos/run.h"

// Installs the handlers, and points the options' should_stop at what they record.
void signals_attach(lc_run_options *options);

#endif
