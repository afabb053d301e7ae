// Building JSON with json-c, with one check for memory at the end in place of one for each value.
#ifndef LC_JSON_H
#define LC_JSON_H

#include <json-c/json.h>
#include <stdbool.h>
#include <stdint.h>

#include "host/support/lines.h"
#include "latchaos/status.h"

// An object or array being filled. Copies share the root's flag.
typedef struct {
  json_object *node;
  bool *failed;
} lc_json;

lc_json lc_json_root(bool *failed);
// Always valid UTF-8: any other byte, as of a file's name, becomes U+F700 plus its value, which a
// configuration takes for that byte again. The caller frees the text. NULL when memory runs out.
char *lc_json_text(json_object *tree);
// Frees the tree, and gives its text.
lc_status lc_json_finish(lc_json root, char **text, lc_error *error);

// `key` is NULL in an array.
lc_json lc_json_object(lc_json parent, const char *key);
lc_json lc_json_array(lc_json parent, const char *key);
// A NULL string and a number that is not finite become null.
void lc_json_string(lc_json parent, const char *key, const char *value);
void lc_json_real(lc_json parent, const char *key, double value);
void lc_json_whole(lc_json parent, const char *key, uint64_t value);
void lc_json_bool(lc_json parent, const char *key, bool value);
void lc_json_lines(lc_json parent, const char *key, const lc_lines *lines);

#endif
