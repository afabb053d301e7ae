// The one place where a user's text file is read.
#ifndef LC_TEXT_H
#define LC_TEXT_H

#include <stddef.h>

#include "latchaos/status.h"

#ifdef __cplusplus
extern "C" {
#endif

// Gives UTF-8 with LF line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or a Western
// code page.
lc_status lc_text_decode(const char *name, const char *bytes, size_t size, char **text,
                         lc_error *error);
lc_status lc_text_read(const char *path, size_t size_limit, char **text, lc_error *error);

// Gives no-break spaces, typeset minus signs and curly quotes their plain forms.
void lc_text_simplify(char *text);

// A path may hold any bytes, but YAML only printable Unicode. This writes the other characters as
// escapes for a string in double quotes. A byte that is not UTF-8 gets the private character U+F700
// plus its value, and lc_text_restore_bytes turns that back. NULL when memory runs out.
char *lc_text_escape_for_yaml(const char *text);
// The private characters themselves, for text that need not be in double quotes.
char *lc_text_stand_in_for_bytes(const char *text);
void lc_text_restore_bytes(char *text);

// How many single-letter edits lie between two names, ignoring letter case.
int lc_edit_distance(const char *a, const char *b);

#ifdef __cplusplus
}
#endif

#endif
