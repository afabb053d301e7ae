// Which site each row of a table is. Index columns may start anywhere and have any even spacing.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/table.h"

// One column for each axis, or a single one that counts all sites with the last axis fastest.
typedef struct {
  int count;
  int column[LC_AXES];
} index_set;

static bool is_numeric(const lc_table_column *column) { return !column->not_a_number.text; }

typedef struct {
  double lowest, highest;
} span;

static span span_of(const lc_text_table *t, const lc_table_column *column) {
  span values = {INFINITY, -INFINITY};
  for (size_t row = 0; row < t->rows; row++)
    values =
        (span){fmin(values.lowest, column->real[row]), fmax(values.highest, column->real[row])};
  return values;
}

static bool is_constant(const lc_text_table *t, const lc_table_column *column) {
  span values = span_of(t, column);
  return values.lowest == values.highest;
}

// Appends a column to the rows' site numbers as one more digit, in base `places`.
static bool add_digit(const lc_text_table *t, const lc_table_column *column, size_t places,
                      size_t *site_of_row) {
  span values = span_of(t, column);
  if (!is_numeric(column) || is_constant(t, column) != (places == 1)) return false;
  for (size_t row = 0; places > 1 && row < t->rows; row++) {
    double place = (column->real[row] - values.lowest) / (values.highest - values.lowest) *
                   (double)(places - 1);
    if (!(fabs(place - rint(place)) < 0.02)) return false;
    site_of_row[row] = site_of_row[row] * places + (size_t)rint(place);
  }
  return true;
}

// Whether the columns name every site once. The top bit of an entry marks its site as seen.
static bool place_by(const lc_text_table *t, index_set set, size_t *site_of_row) {
  const size_t seen = ~(SIZE_MAX >> 1U);
  const lc_system *system = &t->source->system;
  memset(site_of_row, 0, t->rows * sizeof *site_of_row);
  for (int k = 0; k < set.count; k++) {
    size_t places = set.count == 1 ? t->rows : (size_t)system->size[lc_first_axis(system) + k];
    if (!add_digit(t, &t->column[set.column[k]], places, site_of_row)) return false;
  }
  bool once = true;
  for (size_t row = 0; row < t->rows; row++) {
    size_t *mark = &site_of_row[site_of_row[row] & ~seen];
    once = once && !(*mark & seen);
    *mark |= seen;
  }
  for (size_t row = 0; row < t->rows; row++) site_of_row[row] &= ~seen;
  return once;
}

static bool is_whole(const lc_text_table *t, const lc_table_column *column) {
  for (size_t row = 0; row < t->rows; row++) {
    if (column->real[row] != rint(column->real[row])) return false;
  }
  return is_numeric(column);
}

static bool is_rising(const lc_text_table *t, const lc_table_column *column) {
  for (size_t row = 1; row < t->rows; row++) {
    if (column->real[row] <= column->real[row - 1]) return false;
  }
  return true;
}

static index_set leading(int count) {
  index_set set = {count, {0}};
  for (int k = 0; k < count; k++) set.column[k] = k;
  return set;
}

bool lc_table_leads_with_indices(const lc_text_table *t, int count, size_t *site_of_row) {
  double places = 1;
  for (int k = 0; k < count; k++) {
    if (k >= t->columns || t->rows < 3 || !is_whole(t, &t->column[k])) return false;
    span values = span_of(t, &t->column[k]);
    places *= values.highest - values.lowest + 1;
  }
  // A grid of another shape than the lattice's is an index all the same, and is refused later.
  return place_by(t, leading(count), site_of_row) ||
         (count > 1 && places == (double)t->rows && !is_constant(t, &t->column[0]) &&
          !is_constant(t, &t->column[1]));
}

typedef struct {
  lc_text_table *table;
  size_t *site_of_row, *scratch;
  index_set used;  // empty until one fits
} placement;

static void name_set(const lc_text_table *t, index_set set, char *text, size_t size) {
  size_t used = (size_t)snprintf(text, size, "column%s", set.count > 1 ? "s" : "");
  for (int k = 0; k < set.count && used < size; k++) {
    const char *name = t->column[set.column[k]].name;
    used += (size_t)snprintf(text + used, size - used, "%s %d%s%.30s%s", k ? " and" : "",
                             set.column[k] + 1, *name ? " (" : "", name, *name ? ")" : "");
  }
}

static lc_status refuse_set(const lc_text_table *t, index_set set, const char *problem) {
  char names[200];
  name_set(t, set, names, sizeof names);
  return LC_FAIL(t->error, LC_BAD_INPUT,
                 "%s: found an index in %s, which %s; allowed is one column for each axis, in the "
                 "order of lattice.size, or one for all sites; rename a column that is no index",
                 t->source->path, names, problem);
}

static lc_status try_set(placement *p, index_set set) {
  const lc_text_table *t = p->table;
  if (!place_by(t, set, p->used.count ? p->scratch : p->site_of_row)) return LC_OK;
  if (p->used.count && memcmp(p->scratch, p->site_of_row, t->rows * sizeof *p->scratch) != 0)
    return refuse_set(t, set, "contradicts another index column");
  if (!p->used.count) p->used = set;
  return LC_OK;
}

static lc_counter counter_of(const lc_text_table *t, int column) {
  bool unnamed = !*t->column[column].name;
  if (!t->header_line || (unnamed && column > 0) ||
      lc_is_picked_parameter(&t->source->picks, column) || !is_numeric(&t->column[column]))
    return LC_COUNTS_NOTHING_KNOWN;
  return lc_counter_named(t->column[column].name);
}

// Those named for their axes, such as x and y; or else as many as there are axes, from the left.
static index_set find_axis_columns(const lc_text_table *t) {
  int dimensions = t->source->system.dimensions;
  index_set named = {0};
  index_set any = {0};
  for (int axis = 0; axis < dimensions; axis++) {
    int column = 0;
    while (column < t->columns && counter_of(t, column) != axis) column++;
    if (column < t->columns) named.column[named.count++] = column;
  }
  for (int column = 0; column < t->columns && any.count < dimensions; column++) {
    if (counter_of(t, column) >= LC_COUNTS_SITES) any.column[any.count++] = column;
  }
  return named.count == dimensions ? named : any;
}

// Whole numbers under the name of an index must be one. Other values are some other quantity.
static lc_status place_by_names(placement *p) {
  static const char not_once[] = "does not name every site of the lattice once";
  lc_text_table *t = p->table;
  int dimensions = t->source->system.dimensions;
  index_set axes = find_axis_columns(t);
  if (dimensions > 1 && axes.count == dimensions) LC_TRY(try_set(p, axes));
  bool by_axes = p->used.count > 0;
  for (int column = 0; column < t->columns && !by_axes; column++) {
    if (counter_of(t, column) >= LC_COUNTS_SITES) LC_TRY(try_set(p, (index_set){1, {column}}));
  }
  for (int column = 0; column < t->columns && !by_axes; column++) {
    const lc_table_column *c = &t->column[column];
    lc_counter counts = counter_of(t, column);
    // A number for each site cannot stand in for axes that do not fit the lattice.
    bool overruled = p->used.count > 0 && (dimensions == 1 || counts < LC_COUNTS_X);
    if (counts < LC_COUNTS_SITES || overruled || is_constant(t, c)) continue;
    bool named_axes = dimensions > 1 && axes.count == dimensions && counts >= LC_COUNTS_X;
    if (named_axes || (is_whole(t, c) && !p->used.count))
      return refuse_set(t, named_axes ? axes : (index_set){1, {column}}, not_once);
  }
  for (int column = 0; column < t->columns && !p->used.count; column++) {
    if (counter_of(t, column) != LC_COUNTS_ROWS) continue;
    index_set rows = {1, {column}};
    LC_TRY(try_set(p, rows));
    if (!p->used.count && !is_rising(t, &t->column[column])) return refuse_set(t, rows, not_once);
  }
  return LC_OK;
}

lc_status lc_table_place_rows(lc_text_table *t, size_t *site_of_row) {
  placement p = {t, site_of_row, site_of_row + t->rows, {0}};
  LC_TRY(t->leading_indices ? try_set(&p, leading(t->leading_indices)) : place_by_names(&p));
  if (t->leading_indices && !p.used.count)
    return refuse_set(t, leading(t->leading_indices), "has another shape than the lattice");
  char names[200] = "the order of the rows";
  if (p.used.count) name_set(t, p.used, names, sizeof names);
  for (size_t row = 0; row < t->rows && !p.used.count; row++) site_of_row[row] = row;
  bool flat = t->source->system.dimensions > 1 && p.used.count < 2;
  lc_lines_add(&t->source->notes, "initial: sites by %s%s", names,
               flat ? ", with the last axis running fastest" : "");
  return LC_OK;
}
