#include "host/cli/report.h"

#include <math.h>

lc_status report_show(const arguments *a, char *json, void (*print)(json_object *report),
                      lc_error *error) {
  json_object *report = json_tokener_parse(json);
  if (report && a->json) (void)puts(json);
  if (report && !a->json) print(report);
  lc_text_free(json);
  if (!report) return cli_fail(error, LC_FAILED, "out of memory");
  json_object_put(report);
  return LC_OK;
}

json_object *report_at(json_object *report, const char *pointer) {
  json_object *value = NULL;
  return json_pointer_get(report, pointer, &value) == 0 ? value : NULL;
}

double report_real(json_object *report, const char *pointer) {
  json_object *value = report_at(report, pointer);
  return value ? json_object_get_double(value) : NAN;
}

const char *report_text(json_object *report, const char *pointer) {
  json_object *value = report_at(report, pointer);
  return value ? json_object_get_string(value) : "";
}

size_t report_length(json_object *report, const char *pointer) {
  json_object *list = report_at(report, pointer);
  return list ? json_object_array_length(list) : 0;
}

json_object *report_item(json_object *report, const char *pointer, size_t index) {
  return json_object_array_get_idx(report_at(report, pointer), index);
}
