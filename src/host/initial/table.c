#include "host/initial/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *comma_advice(const lc_text_table *t) {
  return t->separator == ',' ? " (with decimal commas, separate by semicolons)" : "";
}

// Titles may hold a number or two, but not three, nor numbers alone.
static bool holds_numbers(const lc_table_row *row, bool after_header) {
  int numbers = 0;
  for (int i = 0; i < row->count; i++) {
    lc_cell_value value;
    numbers += lc_table_read_cell(row->cell[i], &value);
  }
  return numbers == row->count || (numbers >= 2 && (after_header || 2 * numbers > row->count));
}

static lc_status read_numbers(lc_text_table *t, const lc_table_row *row) {
  size_t sites = lc_lattice_sites(&t->source->system);
  if (row->count > t->columns || (row->count < t->columns && row->separator == ' ')) {
    return LC_REFUSE_LINE(t, t->line, "found %d columns; the table has %d%s", row->count,
                          t->columns, comma_advice(t));
  }
  for (int i = 0; i < t->columns && t->rows < sites; i++) {
    lc_table_column *column = &t->column[i];
    lc_cell_place place = {t->line, i < row->count ? row->cell[i] : ""};
    lc_cell_value value;
    bool read = lc_table_read_cell(place.text, &value);
    if (!column->real) column->real = calloc(sites, sizeof(double));
    if (read && value.is_complex && !column->imaginary)
      column->imaginary = calloc(sites, sizeof(double));
    if (!column->real || (read && value.is_complex && !column->imaginary))
      return LC_OUT_OF_MEMORY(t->error);
    if (!read && !column->not_a_number.text) column->not_a_number = place;
    if (!read) continue;
    column->real[t->rows] = value.real;
    if (value.is_complex) column->imaginary[t->rows] = value.imaginary;
    column->decimal_point = column->decimal_point || value.decimal_point;
    column->decimal_comma = column->decimal_comma || value.decimal_comma;
    if (value.doubtful_comma && !column->doubtful_comma.text) column->doubtful_comma = place;
  }
  t->rows++;
  return LC_OK;
}

static void keep_title(lc_text_table *t, const char *text, bool is_comment) {
  if (t->titles == LC_TITLE_LINES)
    memmove(t->title, t->title + 1, (size_t)--t->titles * sizeof *t->title);
  t->title[t->titles++] = (lc_title_line){t->line, is_comment, text};
}

// A line before the first row of numbers, or that row.
static lc_status read_early_line(lc_text_table *t, char *line, bool is_comment,
                                 bool *after_header) {
  char *copy = strdup(line);
  if (!copy) return LC_OUT_OF_MEMORY(t->error);
  lc_table_row row;
  lc_table_close_up(copy);
  lc_table_split(copy, lc_table_separator(copy), &row);
  lc_status status = LC_OK;
  if (is_comment || !holds_numbers(&row, *after_header)) {
    keep_title(t, line, is_comment);
    *after_header = *after_header || (!is_comment && lc_table_known_names(&row) >= 2);
  } else {
    t->separator = row.separator;
    t->first_line = t->line;
    status = lc_table_read_header(t, &row);
  }
  free(copy);
  return status;
}

static lc_status read_line(lc_text_table *t, char *line, bool *after_header) {
  static const char *const spreadsheet_errors[] = {"#DIV/0!", "#N/A",  "#VALUE!",
                                                   "#REF!",   "#NUM!", "#NAME?"};
  if (strlen(line) > LC_LONGEST_LINE)
    return LC_REFUSE_LINE(t, t->line, "the line is too long; the limit is %d bytes",
                          LC_LONGEST_LINE);
  for (int i = 0; i < LC_COUNT(spreadsheet_errors) && strchr(line, '#'); i++) {
    if (strstr(line, spreadsheet_errors[i]))
      return LC_REFUSE_LINE(t, t->line, "found '%s'; allowed is a finite number",
                            spreadsheet_errors[i]);
  }
  size_t indent = strspn(line, " \t\"");
  size_t marks = strspn(line + indent, "#!%/");
  if (marks && t->separator) return LC_OK;
  if (marks) line += indent + marks + strspn(line + indent + marks, " \t");
  line[strcspn(line, "#!")] = '\0';
  if (!line[strspn(line, " \t,;|\"-=")]) return LC_OK;
  if (!t->separator) LC_TRY(read_early_line(t, line, marks > 0, after_header));
  if (!t->separator) return LC_OK;
  lc_table_row row;
  lc_table_close_up(line);
  lc_table_split(line, t->separator, &row);
  return read_numbers(t, &row);
}

static bool has_imaginary_part(const lc_text_table *t, const lc_table_column *column) {
  for (size_t row = 0; column->imaginary && row < t->rows; row++) {
    if (column->imaginary[row] != 0) return true;
  }
  return false;
}

// Without a header, the columns are perhaps the sites' indices, then epsilon, then the fields.
static lc_status name_by_position(lc_text_table *t, size_t *scratch, const char **names) {
  static const char *const complex_names[] = {"epsilon", "psi", "dpsi"};
  int dimensions = t->source->system.dimensions;
  t->leading_indices = lc_table_leads_with_indices(t, dimensions, scratch)
                           ? dimensions
                           : lc_table_leads_with_indices(t, 1, scratch);
  int count = t->columns - t->leading_indices;
  const lc_table_column *last = &t->column[t->columns - 1];
  // NumPy writes every column as complex if one is, so three of them need not be two of psi.
  bool complex = last->imaginary &&
                 (count == 2 ||
                  (count == 3 && (has_imaginary_part(t, last) || has_imaginary_part(t, last - 1))));
  const int first = lc_first_pick(&t->source->picks);
  bool real = !last->imaginary && (first + count == 1 + LC_DQ || first + count == LC_STATE_ARRAYS);
  if (first > 0 && !real) {
    return LC_FAIL(t->error, LC_BAD_INPUT,
                   "%s: found %d columns and no header; allowed are the real q p [dq dp], or a "
                   "header row that names them and any parameters%s",
                   t->source->path, t->columns, comma_advice(t));
  }
  if (!complex && !real && t->leading_indices) {
    return LC_FAIL(t->error, LC_BAD_INPUT,
                   "%s: found %d columns and no header, and the first is a running index, which is "
                   "unlikely to be epsilon; add a header row that names the columns",
                   t->source->path, t->columns);
  }
  if (!complex && !real) {
    return LC_FAIL(t->error, LC_BAD_INPUT,
                   "%s: found %d columns and no header; allowed are the real epsilon q p [dq dp], "
                   "or epsilon and the complex psi [dpsi], or a header row that names them%s",
                   t->source->path, t->columns, comma_advice(t));
  }
  for (int k = 0; k < count; k++)
    names[t->leading_indices + k] = complex ? complex_names[k] : lc_state_names[first + k];
  return LC_OK;
}

static lc_status check_cells(const lc_text_table *t) {
  const lc_picks *picks = &t->source->picks;
  lc_cell_place doubtful = {0};
  bool point = false;
  bool comma = false;
  for (int entry = 0; entry < t->columns; entry++) {
    const lc_table_column *column = &t->column[entry];
    const char *name = lc_is_picked_parameter(picks, entry) ? column->name : NULL;
    for (int k = picks->arrays - 1; k >= lc_first_pick(picks); k--) {
      if (picks->of[k].entry == entry) name = lc_state_names[k];
    }
    if (!name) continue;
    if (column->not_a_number.text) {
      return LC_REFUSE_LINE(t, column->not_a_number.line,
                            "%s: found '%.40s'; allowed is a finite number", name,
                            column->not_a_number.text);
    }
    point = point || column->decimal_point;
    comma = comma || column->decimal_comma;
    if (!doubtful.text) doubtful = column->doubtful_comma;
  }
  // Any comma that cannot be a thousands mark settles the doubt about the others.
  if (!doubtful.text || (comma && !point)) return LC_OK;
  return LC_REFUSE_LINE(
      t, doubtful.line,
      "found '%s', whose comma may be a decimal or a thousands mark; use a decimal point",
      doubtful.text);
}

typedef struct {
  const lc_text_table *table;
  const size_t *site_of_row;
} placed_rows;

static lc_status load_column(void *context, int entry, lc_input_array *array, lc_error *error) {
  const placed_rows *placed = context;
  const lc_text_table *t = placed->table;
  const lc_table_column *column = &t->column[entry];
  const lc_system *system = &t->source->system;
  char name[sizeof array->name];
  (void)snprintf(name, sizeof name, "column %d%s%s%s", entry + 1, *column->name ? " (" : "",
                 column->name, *column->name ? ")" : "");
  *array = lc_input_array_named(name);
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    array->dimension[array->rank++].length = (size_t)system->size[axis];
  array->is_complex = column->imaginary != NULL;
  size_t parts = array->is_complex ? 2 : 1;
  array->values = calloc(t->rows * parts, sizeof(double));
  if (!array->values) return LC_OUT_OF_MEMORY(error);
  for (size_t row = 0; row < t->rows; row++) {
    double *value = array->values + placed->site_of_row[row] * parts;
    value[0] = column->real[row];
    if (column->imaginary) value[1] = column->imaginary[row];
  }
  return LC_OK;
}

static lc_status use_columns(lc_text_table *t, size_t *site_of_row) {
  const char *names[LC_MOST_COLUMNS];
  for (int i = 0; i < LC_MOST_COLUMNS; i++) names[i] = t->column[i].name;
  if (!t->header_line) LC_TRY(name_by_position(t, site_of_row, names));
  lc_error why;
  if (lc_pick_state(names, t->columns, "column", &t->source->picks, &why) != LC_OK)
    return LC_REFUSE_LINE(t, t->header_line, "%s", why.message);
  LC_TRY(check_cells(t));
  LC_TRY(lc_table_place_rows(t, site_of_row));
  return lc_source_load_picked(t->source, load_column, &(placed_rows){t, site_of_row}, t->error);
}

static lc_status parse(char *text, lc_text_table *t) {
  bool after_header = false;
  for (char *line = NULL; (line = strsep(&text, "\n"));) {
    t->line++;
    LC_TRY(read_line(t, line, &after_header));
  }
  size_t sites = lc_lattice_sites(&t->source->system);
  if (t->rows != sites) {
    char start[80];
    (void)snprintf(start, sizeof start, " (the lines before line %d were taken for titles)",
                   t->first_line);
    return LC_FAIL(t->error, LC_BAD_INPUT,
                   "%s: found %zu rows of numbers; lattice.size needs %zu, one for each site%s",
                   t->source->path, t->rows, sites, t->first_line > 1 ? start : "");
  }
  size_t *site_of_row = calloc(2 * sites + 1, sizeof *site_of_row);
  lc_status status = site_of_row ? use_columns(t, site_of_row) : LC_OUT_OF_MEMORY(t->error);
  free(site_of_row);
  return status;
}

lc_status lc_table_parse(char *text, lc_source *source, lc_error *error) {
  lc_text_table t = {.source = source, .error = error};
  lc_status status = parse(text, &t);
  for (int i = 0; i < LC_MOST_COLUMNS; i++) {
    free(t.column[i].real);
    free(t.column[i].imaginary);
  }
  return status;
}
