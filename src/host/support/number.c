#include "host/support/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 400, LARGEST_EXPONENT = 99999 };

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Copies a run of digits, without the underscores between them. Returns how many.
static int copy_digits(const char **from, char **to) {
  int count = 0;
  for (const char *c = *from; is_digit(*c) || (count > 0 && *c == '_' && is_digit(c[1]));
       *from = ++c) {
    if (*c == '_') continue;
    *(*to)++ = *c;
    count++;
  }
  return count;
}

static bool parse_exponent(const char *text, bool had_point, long *exponent) {
  *exponent = 0;
  if (!*text) return true;
  if (strchr("eEdD", *text)) {
    text++;
  } else if (!had_point || strlen(text) != 4 || is_digit(*text)) {
    return false;  // Fortran drops the letter only before a sign and three digits
  }
  const char *digits = text + (*text == '+' || *text == '-');
  if (!*digits || digits[strspn(digits, "0123456789")]) return false;
  *exponent = strtol(text, NULL, 10);
  if (*exponent > LARGEST_EXPONENT) *exponent = LARGEST_EXPONENT;
  if (*exponent < -LARGEST_EXPONENT) *exponent = -LARGEST_EXPONENT;
  return true;
}

// strtod gets the digits without their point, which is the one thing that locales change.
bool lc_parse_real(const char *text, double *value) {
  char plain[LONGEST_NUMBER + 16];
  if (strlen(text) > LONGEST_NUMBER) return false;
  char *end = plain;
  if (*text == '+' || *text == '-') *end++ = *text++;
  int whole_digits = copy_digits(&text, &end);
  bool had_point = *text == '.';
  text += had_point;
  int decimals = copy_digits(&text, &end);
  long exponent = 0;
  if (whole_digits + decimals == 0 || !parse_exponent(text, had_point, &exponent)) return false;
  (void)snprintf(end, 16, "e%d", (int)exponent - decimals);
  *value = strtod(plain, NULL);
  return isfinite(*value);
}

bool lc_parse_whole(const char *text, uint64_t *value) {
  const char *digits = text + (*text == '+');
  if (*digits && !digits[strspn(digits, "0123456789")]) {
    errno = 0;
    *value = strtoull(digits, NULL, 10);
    return errno == 0;
  }
  double real = 0;
  if (!lc_parse_real(text, &real) || real < 0 || real >= 0x1p53 || real != floor(real))
    return false;
  *value = (uint64_t)real;
  return true;
}

static lc_number_text with_digits(double value, int digits) {
  lc_number_text local;
  (void)snprintf(local.text, sizeof local.text, "%.*g", digits, value);
  size_t whole = strspn(local.text, "-0123456789");
  const char *rest = local.text + whole;
  rest += strcspn(rest, "0123456789e");  // past the locale's decimal point
  lc_number_text number;
  (void)snprintf(number.text, sizeof number.text, "%.*s.%s%.24s", (int)(whole % 20), local.text,
                 is_digit(*rest) ? "" : "0", rest);
  return number;
}

lc_number_text lc_format_real(double value) {
  if (isnan(value)) return (lc_number_text){"nan"};
  if (isinf(value)) return value > 0 ? (lc_number_text){"inf"} : (lc_number_text){"-inf"};
  for (int digits = 15; digits < 17; digits++) {
    lc_number_text number = with_digits(value, digits);
    double read = 0;
    if (lc_parse_real(number.text, &read) && read == value) return number;
  }
  return with_digits(value, 17);
}

lc_number_text lc_format_bytes(double bytes) {
  static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  int unit = 0;
  for (; bytes >= 1000 && unit < 6; unit++) bytes /= 1024;
  lc_number_text number;
  (void)snprintf(number.text, sizeof number.text, "%.3g %s", bytes, units[unit]);
  return number;
}

void lc_print_cell(FILE *stream, const char *format, int width, double value) {
  (void)(isnan(value) ? fprintf(stream, "%*s", width, "-") : fprintf(stream, format, width, value));
}
