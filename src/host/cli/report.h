// Showing a report that the library gave as JSON.
#ifndef LC_CLI_REPORT_H
#define LC_CLI_REPORT_H

#include <json-c/json.h>

#include "host/cli/arguments.h"

// Prints the JSON itself with --json, and else hands it to `print`. Frees it.
lc_status report_show(const arguments *a, char *json, void (*print)(json_object *report),
                      lc_error *error);

// By JSON pointer, such as "/estimate/seconds". What is null or missing is NULL, NaN or "".
json_object *report_at(json_object *report, const char *pointer);
double report_real(json_object *report, const char *pointer);
const char *report_text(json_object *report, const char *pointer);
size_t report_length(json_object *report, const char *pointer);
json_object *report_item(json_object *report, const char *pointer, size_t index);

#endif
