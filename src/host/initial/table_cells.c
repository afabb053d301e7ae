// Lines and numbers as NumPy, pandas, R, MATLAB, Fortran and spreadsheets write them.
#include <string.h>

#include "host/initial/table.h"
#include "host/support/number.h"

// Stands for the comma of Fortran's (1.0,2.0), which separates no cells.
static const char hidden_comma = '\1';
static const char digits[] = "0123456789.";

// Whether the text goes on as in " + 0.3i".
static bool imaginary_part_follows(const char *text) {
  text += strspn(text, " ");
  if (*text != '+' && *text != '-') return false;
  text += 1 + strspn(text + 1, " ");
  size_t length = strspn(text, "0123456789.eEdD+-");
  return length > 0 && text[length] && strchr("ij", text[length]);
}

void lc_table_close_up(char *line) {
  if (!strpbrk(line, "([ij")) return;
  char *out = line;
  const char *closing = NULL;  // of the brackets that we are in, or the end of an imaginary part
  for (const char *c = line; *c; c++) {
    if (!closing && (*c == '(' || *c == '[')) closing = strchr(c, *c == '(' ? ')' : ']');
    if (!closing && out > line && strchr(digits, out[-1]) && imaginary_part_follows(c))
      closing = strpbrk(c, "ij");
    if (!closing || (*c != ' ' && *c != '\t'))
      *out++ = (char)(closing && *c == ',' ? hidden_comma : *c);
    if (c == closing) closing = NULL;
  }
  *out = '\0';
}

static char *trim(char *text) {
  text += strspn(text, " \t\"'");
  size_t length = strlen(text);
  while (length > 0 && strchr(" \t\"'", text[length - 1])) text[--length] = '\0';
  return text;
}

static bool has_space_between_numbers(const char *line) {
  for (const char *c = line; (c = strchr(c, ' ')); c += strspn(c, " ")) {
    char next = c[strspn(c, " ")];
    if (c > line && strchr("0123456789.)", c[-1]) && next && strchr("0123456789.+-(", next))
      return true;
  }
  return false;
}

char lc_table_separator(const char *line) {
  if (strchr(line, ';')) return ';';
  if (strchr(line, '|')) return '|';
  const char *comma = strchr(line, ',');
  bool aligned_commas = comma && (comma[1] == '\t' || comma[1] == ' ');
  if (strchr(line, '\t') && !aligned_commas) return has_space_between_numbers(line) ? ' ' : '\t';
  return comma ? ',' : ' ';
}

void lc_table_split(char *line, char separator, lc_table_row *row) {
  *row = (lc_table_row){.separator = separator};
  const char ends[] = {separator, separator == ' ' ? '\t' : '\0', '\0'};
  for (char *next = line; next && row->count < LC_MOST_COLUMNS;) {
    char *cell = next + strspn(next, separator == '\t' ? " " : " \t");
    char *closing = *cell == '"' ? strchr(cell + 1, '"') : NULL;
    if (row->count == 0) row->first_is_quoted = closing != NULL;
    next = strpbrk(closing ? closing : cell, ends);
    if (next) *next++ = '\0';
    row->cell[row->count++] = trim(cell);
  }
  while (row->count > 0 && !*row->cell[row->count - 1]) row->count--;
}

static bool read_real(char *text, double *number, lc_cell_value *value) {
  char *comma = strchr(text, ',');
  value->decimal_point = value->decimal_point || strchr(text, '.');
  if (comma) {
    const char *first = text + strspn(text, "+-");
    bool thousands = *first != '0' && comma > first && comma - first <= 3 && strlen(comma) == 4;
    *(thousands ? &value->doubtful_comma : &value->decimal_comma) = true;
    *comma = '.';
  }
  return lc_parse_real(text, number);
}

// a+bi, with the unit already cut off. NumPy writes a+-bj for a negative b.
static bool read_sum(char *text, lc_cell_value *value) {
  char *sign = text + strlen(text);
  while (sign > text && !(strchr("+-", *sign) && *sign && strchr(digits, sign[-1]))) sign--;
  if (!read_real(sign + (*sign == '+'), &value->imaginary, value)) return false;
  *sign = '\0';
  return sign == text || read_real(text, &value->real, value);
}

bool lc_table_read_cell(const char *cell, lc_cell_value *value) {
  static const char *const units[] = {"i", "j", "im", "*I", "I", "J"};
  char copy[512];
  size_t length = strlen(cell);
  *value = (lc_cell_value){0};
  if (length == 0 || length >= sizeof copy) return false;
  bool bracketed = length > 2 && cell[0] == '(' && cell[length - 1] == ')';
  if (bracketed) length -= 2;
  memcpy(copy, cell + bracketed, length);
  copy[length] = '\0';
  char *comma = strchr(copy, hidden_comma);
  if (bracketed && comma) {
    *comma = '\0';
    value->is_complex = true;
    return read_real(copy, &value->real, value) && read_real(comma + 1, &value->imaginary, value);
  }
  for (int k = 0; k < LC_COUNT(units) && !strchr(digits, copy[length - 1]); k++) {
    size_t unit = strlen(units[k]);
    if (length <= unit || strcmp(copy + length - unit, units[k]) != 0) continue;
    copy[length - unit] = '\0';
    value->is_complex = true;
    return read_sum(copy, value);
  }
  // A spreadsheet's (1.5) is negative.
  return !bracketed && read_real(copy, &value->real, value);
}
