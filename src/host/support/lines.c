#include "host/support/lines.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void lc_lines_add(lc_lines *lines, const char *format, ...) {
  char line[LC_LINE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  for (char *c = line; *c; c++) {
    if ((unsigned char)*c < ' ') *c = ' ';
  }
  for (int i = 0; i < lines->count; i++) {
    if (strcmp(lines->line[i], line) == 0) return;
  }
  if (lines->count == LC_MOST_LINES) return;
  (void)snprintf(lines->line[lines->count], LC_LINE_BYTES, "%s",
                 lines->count == LC_MOST_LINES - 1 ? "there is more, which is not shown" : line);
  lines->count++;
}

void lc_lines_add_all(lc_lines *lines, const lc_lines *more) {
  for (int i = 0; i < more->count; i++) lc_lines_add(lines, "%s", more->line[i]);
}

void lc_lines_add_text(lc_lines *lines, const char *text) {
  while (text && *text) {
    size_t length = strcspn(text, "\n");
    lc_lines_add(lines, "%.*s", (int)length, text);
    text += length + (text[length] == '\n');
  }
}

char *lc_lines_join(const lc_lines *lines) {
  char *text = calloc((size_t)lines->count * LC_LINE_BYTES + 1, 1);
  char *end = text;
  for (int i = 0; text && i < lines->count; i++)
    end += snprintf(end, LC_LINE_BYTES + 1, "%s%s", i ? "\n" : "", lines->line[i]);
  return text;
}
