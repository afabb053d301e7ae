// Numbers as text, the same in every locale.
#ifndef LC_NUMBER_H
#define LC_NUMBER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
  char text[40];
} lc_number_text;

#ifdef __cplusplus
extern "C" {
#endif

// A whole finite decimal number as C, YAML or Fortran writes it: 1e6, 1_000, 1.0D-3, 1.5-120.
bool lc_parse_real(const char *text, double *value);
// A whole number >= 0: exactly if it is all digits, else up to 2^53.
bool lc_parse_whole(const char *text, uint64_t *value);

// The shortest text that reads back as `value`, in a form that YAML 1.1 and JSON take for a real.
lc_number_text lc_format_real(double value);
lc_number_text lc_format_bytes(double bytes);
// A cell of a table, with "-" for NaN. The format takes the width and the value, as "%*.3f" does.
void lc_print_cell(FILE *stream, const char *format, int width, double value);

#ifdef __cplusplus
}
#endif

#endif
