// The one place where a user's text file is read.
#ifndef LC_TEXT_H
#define LC_TEXT_H

#include <stddef.h>

#include "latchaos/status.h"

#ifdef __cplusplus
extern "C" {
#endif

// Gives UTF-8 with LF line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or a Western
// code page. No-break spaces, typeset minus signs and curly quotes become their plain forms.
lc_status lc_text_decode(const char *name, const char *bytes, size_t size, char **text,
                         lc_error *error);
lc_status lc_text_read(const char *path, size_t size_limit, char **text, lc_error *error);

// How many single-letter edits lie between two names, ignoring letter case.
int lc_edit_distance(const char *a, const char *b);

#ifdef __cplusplus
}
#endif

#endif
