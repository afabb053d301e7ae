#ifndef LC_CLI_HELP_H
#define LC_CLI_HELP_H

#include "host/cli/arguments.h"

// Ends with an entry without a name.
extern const command commands[];

void print_overview(FILE *stream);
void print_command_help(const command *c);

#endif
