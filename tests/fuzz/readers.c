// A libFuzzer target for the readers of text; scripts/fuzz runs it. The first byte picks one.
#include <stdlib.h>
#include <string.h>

#include "host/config/settings.h"
#include "host/formula/oscillators.h"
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

static lc_parameter_set some_parameters(void) {
  return (lc_parameter_set){3,
                            {{.name = {"mass"}, .rule = {LC_RULE_NUMBER, 1, 0}},
                             {.name = {"a"}, .rule = {LC_RULE_NUMBER, 0.5, 0}},
                             {.name = {"k"}, .rule = {LC_RULE_UNIFORM, 1, 2}}}};
}

// What is accepted must also run. Every register that the bytecode reads must have been written,
// and here starts as a NaN of its own, which no arithmetic makes.
static void read_formula(const char *text) {
  static lc_oscillators made;
  lc_parameter_set parameters = some_parameters();
  lc_potential faulty = LC_ONSITE;
  lc_error error;
  const lc_oscillator_input input = {{NULL, text}, 2, false, false};
  if (lc_oscillators_compile(&input, &parameters, &made, &faulty, &error) != LC_OK) return;
  double arrays[LC_MOST_ARRAYS] = {1.25, 1.5};
  lc_oscillators_derive(&made, 1, arrays);
  const lc_site_parameters at = {{arrays, 1, 1, false}, 0};
  double registers[LC_FIRST_CONSTANT];
  const double unwritten = nan("0x1234");
  for (int k = 0; k < LC_FIRST_CONSTANT; k++) registers[k] = unwritten;
  const lc_derivatives found = lc_run_bytecode(&made.formulas.derivatives[LC_BOND], &at,
                                               (lc_registers){registers, 1}, 0.3, true);
  uint64_t bits[3];
  memcpy(bits, &found, sizeof found);
  memcpy(bits + 2, &unwritten, sizeof unwritten);
  if (bits[0] == bits[2] || bits[1] == bits[2]) abort();
}

static void read_table(char *text) {
  lc_source source = {.path = strdup("table"), .system = {.dimensions = 2, .size = {1, 2, 2}}};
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
  } else if (data[0] == 'f') {
    read_formula(text);
  } else {
    read_configuration(text);
  }
  free(text);
  return 0;
}
