// A state as a text table: one site a row, as NumPy, pandas, Fortran or a spreadsheet writes it.
// Titles and comments may come first, the last row of names before the numbers is the header, and
// columns with other names are passed over.
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/state/source.h"
#include "host/support/error.h"
#include "host/support/number.h"

enum { MOST_COLUMNS = 64, LONGEST_LINE = 1 << 16 };

typedef struct {
  char separator;  // a space stands for any run of blanks
  int count;
  char *cell[MOST_COLUMNS];
} table_row;

typedef struct {
  lc_source *source;
  lc_error *error;
  int line;
  size_t rows;
  char separator;
  int columns;                      // in each row of numbers; 0 until that is known
  int column_of[LC_SOURCE_ARRAYS];  // from the header
  bool has_header;
  // 1,234 may be a thousand or about one. Any comma that cannot be a thousands mark settles it.
  bool decimal_comma, decimal_point;
  int doubtful_line;
  const char *doubtful;
} table;

static char *trim(char *text) {
  text += strspn(text, " \t\"'");
  size_t length = strlen(text);
  while (length > 0 && strchr(" \t\"'", text[length - 1])) text[--length] = '\0';
  return text;
}

static bool has_space_between_numbers(const char *line) {
  for (const char *c = line; (c = strchr(c, ' ')); c += strspn(c, " ")) {
    char next = c[strspn(c, " ")];
    if (c > line && strchr("0123456789.", c[-1]) && next && strchr("0123456789.+-", next))
      return true;
  }
  return false;
}

static char find_separator(const char *line) {
  if (strchr(line, ';')) return ';';
  if (strchr(line, '|')) return '|';
  const char *comma = strchr(line, ',');
  bool aligned_commas = comma && (comma[1] == '\t' || comma[1] == ' ');
  if (strchr(line, '\t') && !aligned_commas) return has_space_between_numbers(line) ? ' ' : '\t';
  return comma ? ',' : ' ';
}

static void split(char *line, char separator, table_row *row) {
  *row = (table_row){.separator = separator};
  const char ends[] = {separator, separator == ' ' ? '\t' : '\0', '\0'};
  for (char *next = line; next && row->count < MOST_COLUMNS;) {
    char *cell = next + strspn(next, separator == '\t' ? " " : " \t");
    char *closing = *cell == '"' ? strchr(cell + 1, '"') : NULL;
    next = strpbrk(closing ? closing : cell, ends);
    if (next) *next++ = '\0';
    row->cell[row->count++] = trim(cell);
  }
  while (row->count > 0 && !*row->cell[row->count - 1]) row->count--;
}

static int array_named(const char *cell) {
  static const struct {
    const char *name;
    int array;
  } others[] = {
      {"eps", 0},         {"\u03b5", 0},      {"\u03b4q", 1 + LC_DQ}, {"\u03b4p", 1 + LC_DP},
      {"d_q", 1 + LC_DQ}, {"d_p", 1 + LC_DP}, {"delta_q", 1 + LC_DQ}, {"delta_p", 1 + LC_DP}};
  char name[16] = "";
  size_t length = strcspn(cell, "([*:");  // without a unit or a mark
  while (length > 0 && cell[length - 1] == ' ') length--;
  if (length < sizeof name) memcpy(name, cell, length);
  for (int array = 0; array < LC_SOURCE_ARRAYS; array++) {
    if (strcasecmp(name, lc_source_names[array]) == 0) return array;
  }
  for (int i = 0; i < LC_COUNT(others); i++) {
    if (strcasecmp(name, others[i].name) == 0) return others[i].array;
  }
  return -1;
}

#define REFUSE(t, format, ...) \
  LC_FAIL((t)->error, LC_BAD_INPUT, "%s:%d: " format, (t)->source->path, (t)->line, __VA_ARGS__)

// A row is a header if at least two of its cells, and half of them, name arrays. A comment has to
// name nothing else, since it may be a sentence about the columns.
static lc_status read_header(table *t, const table_row *row, bool is_comment) {
  int column_of[LC_SOURCE_ARRAYS] = {-1, -1, -1, -1, -1};
  int named = 0;
  const char *twice = NULL;
  int first = is_comment && row->count > 0 && strchr(row->cell[0], ':') ? 1 : 0;
  for (int i = first; i < row->count; i++) {
    int array = array_named(row->cell[i]);
    if (array < 0) continue;
    if (column_of[array] >= 0) twice = row->cell[i];
    column_of[array] = i - first;
    named++;
  }
  if (named < 2 || (is_comment && named < 3)) return LC_OK;
  if (twice) return REFUSE(t, "found the column %.20s twice", twice);
  bool deviation = column_of[1 + LC_DQ] >= 0 || column_of[1 + LC_DP] >= 0;
  t->source->arrays = deviation ? LC_SOURCE_ARRAYS : 1 + LC_DQ;
  for (int array = 0; array < t->source->arrays; array++) {
    if (column_of[array] >= 0) continue;
    return REFUSE(
        t, "found no column %s; needed are epsilon, q and p, and dq and dp together or not at all",
        lc_source_names[array]);
  }
  memcpy(t->column_of, column_of, sizeof column_of);
  t->columns = row->count - first;
  t->has_header = true;
  return LC_OK;
}

static bool read_number(table *t, const char *cell, double *value) {
  char plain[64];
  const char *comma = strchr(cell, ',');
  if (!comma || strlen(cell) >= sizeof plain) return lc_parse_real(cell, value);
  memcpy(plain, cell, strlen(cell) + 1);
  plain[comma - cell] = '.';
  if (!lc_parse_real(plain, value)) return false;
  const char *digits = cell + strspn(cell, "+-");
  bool thousands = *digits != '0' && comma > digits && comma - digits <= 3 && strlen(comma) == 4;
  if (!thousands) t->decimal_comma = true;
  if (thousands && !t->doubtful) {
    t->doubtful = cell;
    t->doubtful_line = t->line;
  }
  return true;
}

// Titles may hold a number or two, but not three, nor numbers alone.
static bool holds_numbers(const table *t, const table_row *row) {
  table scratch = *t;
  int numbers = 0;
  for (int i = 0; i < row->count; i++) {
    double value = 0;
    numbers += read_number(&scratch, row->cell[i], &value);
  }
  return numbers == row->count || (numbers >= 2 && 2 * numbers > row->count) ||
         (t->has_header && numbers >= 2);
}

static lc_status begin_numbers(table *t, const table_row *row) {
  t->separator = row->separator;
  if (t->has_header) return LC_OK;
  if (row->count != 1 + LC_DQ && row->count != LC_SOURCE_ARRAYS) {
    return REFUSE(t,
                  "found %d columns and no header; allowed are epsilon q p, or epsilon q p dq dp, "
                  "or a header row that names them%s",
                  row->count,
                  row->separator == ',' ? " (with decimal commas, separate by semicolons)" : "");
  }
  t->columns = t->source->arrays = row->count;
  for (int array = 0; array < row->count; array++) t->column_of[array] = array;
  return LC_OK;
}

static lc_status read_numbers(table *t, const table_row *row) {
  lc_source *source = t->source;
  if (row->count > t->columns || (row->count < t->columns && row->separator == ' ')) {
    return REFUSE(t, "found %d columns; the table has %d%s", row->count, t->columns,
                  row->separator == ',' ? " (with decimal commas, separate by semicolons)" : "");
  }
  for (int array = 0; array < source->arrays; array++) {
    const char *cell = t->column_of[array] < row->count ? row->cell[t->column_of[array]] : "";
    double value = 0;
    if (!read_number(t, cell, &value)) {
      return REFUSE(t, "%s: found '%.40s'; allowed is a finite number", lc_source_names[array],
                    cell);
    }
    t->decimal_point = t->decimal_point || strchr(cell, '.');
    if (t->rows < source->sites) source->table[(size_t)array * source->sites + t->rows] = value;
  }
  t->rows++;
  return LC_OK;
}

static lc_status read_line(table *t, char *line) {
  if (strlen(line) > LONGEST_LINE)
    return REFUSE(t, "the line is too long; the limit is %d bytes", LONGEST_LINE);
  static const char *const spreadsheet_errors[] = {"#DIV/0!", "#N/A",  "#VALUE!",
                                                   "#REF!",   "#NUM!", "#NAME?"};
  for (int i = 0; i < LC_COUNT(spreadsheet_errors) && strchr(line, '#'); i++) {
    if (strstr(line, spreadsheet_errors[i]))
      return REFUSE(t, "found '%s'; allowed is a finite number", spreadsheet_errors[i]);
  }
  size_t indent = strspn(line, " \t\"");
  size_t marks = strspn(line + indent, "#!%/");
  if (marks && t->rows > 0) return LC_OK;
  if (marks) line += indent + marks + strspn(line + indent + marks, " \t");
  line[strcspn(line, "#!")] = '\0';
  if (!line[strspn(line, " \t,;|\"-=")]) return LC_OK;
  table_row row;
  char separator = t->separator;
  if (t->rows == 0) separator = find_separator(line);
  split(line, separator, &row);
  if (t->rows == 0) {
    if (marks || !holds_numbers(t, &row)) return read_header(t, &row, marks > 0);
    LC_TRY(begin_numbers(t, &row));
  }
  return read_numbers(t, &row);
}

lc_status lc_table_parse(char *text, lc_source *source, lc_error *error) {
  table t = {.source = source, .error = error};
  source->table = calloc(LC_SOURCE_ARRAYS * source->sites, sizeof *source->table);
  if (!source->table) return LC_OUT_OF_MEMORY(error);
  for (char *line = NULL; (line = strsep(&text, "\n"));) {
    t.line++;
    LC_TRY(read_line(&t, line));
  }
  if (t.doubtful && (!t.decimal_comma || t.decimal_point)) {
    t.line = t.doubtful_line;
    return REFUSE(
        &t, "found '%s', whose comma may be a decimal or a thousands mark; use a decimal point",
        t.doubtful);
  }
  if (t.rows == source->sites) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: found %zu rows of numbers; lattice.size needs %zu, one for each site",
                 source->path, t.rows, source->sites);
}
