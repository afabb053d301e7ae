// A libFuzzer target for the two readers of text; scripts/fuzz runs it. The first byte picks one.
#include <stdlib.h>
#include <string.h>

#include "host/config/settings.h"
#include "host/initial/formats.h"
#include "host/support/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// Whatever is accepted must also come back unchanged from its own resolved form.
static void read_configuration(const char *text) {
  lc_settings first;
  lc_settings second = {0};
  char *yaml = NULL;
  lc_error error;
  if (lc_settings_parse(text, &first, &error) == LC_OK && !first.initial &&
      (lc_settings_yaml(&first, &yaml, &error) != LC_OK ||
       lc_settings_parse(yaml, &second, &error) != LC_OK ||
       lc_settings_compare(&first, &second, false, &error) != LC_OK)) {
    abort();
  }
  free(yaml);
  lc_settings_free(&first);
  lc_settings_free(&second);
}

static void read_table(char *text) {
  lc_source source = {.path = "table", .system = {.dimensions = 2, .size = {2, 2}}};
  lc_error error;
  if (lc_table_parse(text, &source, &error) == LC_OK) {
    for (const lc_input_array *array = source.array; array < source.array + source.array_count;
         array++) {
      for (size_t i = 0; i < (size_t)lc_input_doubles(array); i++) {
        if (!isfinite(array->values[i])) abort();
      }
    }
  }
  lc_source_close(&source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *text = NULL;
  if (size == 0 || lc_text_decode("input", (const char *)data + 1, size - 1, &text, NULL) != LC_OK)
    return 0;
  if (data[0] == 't') {
    read_table(text);
  } else {
    read_configuration(text);
  }
  free(text);
  return 0;
}
