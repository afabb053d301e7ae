#include "host/support/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void lc_error_set(lc_error *error, const char *format, ...) {
  if (!error) return;
  lc_error formatted;  // the arguments may point into the old message
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(formatted.message, sizeof formatted.message, format, arguments);
  va_end(arguments);
  // Messages quote the user's bytes, and must stay one harmless line.
  for (char *c = formatted.message; *c; c++) {
    if ((unsigned char)*c < ' ' || *c == 0x7f) *c = ' ';
  }
  *error = formatted;
}

void lc_text_free(char *text) { free(text); }
