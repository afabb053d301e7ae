// Progress and notices on standard error: a bar on a terminal, a line now and then in a log.
#ifndef LC_CLI_PROGRESS_H
#define LC_CLI_PROGRESS_H

#include "latchaos/run.h"

typedef struct {
  bool quiet, terminal, bar_showing;
  double next_line_seconds;
} progress_display;

typedef struct {
  char text[32];
} duration_text;

// Points the options' callbacks at the display.
void progress_attach(progress_display *display, bool quiet, lc_run_options *options);
void progress_clear(progress_display *display);
duration_text format_duration(double seconds);

#endif
