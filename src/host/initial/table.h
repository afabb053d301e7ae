// A state as a text table, with one site a row. The work is shared by:
//   table_cells.c   cutting a line into cells, and reading a cell as a number
//   table_header.c  the columns' names, from the lines before the numbers
//   table_sites.c   the site of each row, from the index columns
//   table.c         the rest
#ifndef LC_TABLE_H
#define LC_TABLE_H

#include "host/initial/formats.h"
#include "host/support/error.h"

enum { LC_MOST_COLUMNS = 64, LC_LONGEST_LINE = 1 << 16, LC_TITLE_LINES = 128 };

typedef struct {
  char separator;  // a space stands for any run of blanks
  int count;
  bool first_is_quoted;
  char *cell[LC_MOST_COLUMNS];
} lc_table_row;

typedef struct {
  double real, imaginary;
  bool is_complex;  // by the way it is written
  // 1,234 may be a thousand or about one, so its comma is doubtful; that of 1,2345 is not.
  bool decimal_point, decimal_comma, doubtful_comma;
} lc_cell_value;

// A cell that a message may have to quote.
typedef struct {
  int line;
  const char *text;
} lc_cell_place;

typedef struct {
  char name[LC_NAME_BYTES];
  double *real, *imaginary;  // the second is NULL until a cell is written as complex
  bool decimal_point, decimal_comma;
  lc_cell_place not_a_number, doubtful_comma;  // the first of each
} lc_table_column;

// A line before the numbers.
typedef struct {
  int line;
  bool is_comment;
  const char *text;
} lc_title_line;

typedef struct {
  lc_source *source;
  lc_error *error;
  int line, first_line;  // the one being read, and the first with numbers
  size_t rows;
  char separator;
  int titles;
  lc_title_line title[LC_TITLE_LINES];  // the last so many
  int header_line;                      // 0 if the columns have no names
  bool has_row_names;                   // in a first column that the header does not name
  int columns;
  lc_table_column column[LC_MOST_COLUMNS];
  int leading_indices;  // the columns of a table without names that were found to count sites
} lc_text_table;

#define LC_REFUSE_LINE(t, line, format, ...) \
  LC_FAIL((t)->error, LC_BAD_INPUT, "%s:%d: " format, (t)->source->path, line, __VA_ARGS__)

// Takes the blanks out of complex numbers and brackets, and hides the commas within those.
void lc_table_close_up(char *line);
char lc_table_separator(const char *line);
void lc_table_split(char *line, char separator, lc_table_row *row);
bool lc_table_read_cell(const char *cell, lc_cell_value *value);

// How many of a row's cells name a quantity.
int lc_table_known_names(const lc_table_row *row);
// Sets the columns and their names, once the first row of numbers is at hand.
lc_status lc_table_read_header(lc_text_table *t, const lc_table_row *first_numbers);

// Whether the first `count` columns number every site once.
bool lc_table_leads_with_indices(const lc_text_table *t, int count, size_t *site_of_row);
// Gives each row its site, by the index columns if there are any. There must be room for twice the
// rows.
lc_status lc_table_place_rows(lc_text_table *t, size_t *site_of_row);

#endif
