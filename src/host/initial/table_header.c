// The lines before a table's numbers may be titles, remarks, units, or the names of its columns.
// Columns are taken by position only if none of those lines suggests another order.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/table.h"

// A title line, cut up.
typedef struct {
  char text[4096];
  lc_table_row row;
} cut_line;

int lc_table_known_names(const lc_table_row *row) {
  int known = 0;
  for (int i = 0; i < row->count; i++)
    known += lc_quantity_named(row->cell[i]) != LC_HOLDS_NOTHING_KNOWN;
  return known;
}

static void drop_cell(lc_table_row *row, int index) {
  row->count--;
  memmove(row->cell + index, row->cell + index + 1, (size_t)(row->count - index) * sizeof(char *));
}

// Leaves out a label such as "columns:", and units that stand apart from their names.
static void cut(const lc_title_line *title, char separator, cut_line *line) {
  const char *text = title->text;
  const char *label_end = title->is_comment ? strstr(text, ": ") : NULL;
  if (label_end && label_end > text && isalpha((unsigned char)label_end[-1])) text = label_end + 2;
  (void)snprintf(line->text, sizeof line->text, "%s", text);
  lc_table_close_up(line->text);
  if (!separator) separator = lc_table_separator(line->text);
  lc_table_split(line->text, separator, &line->row);
  for (int i = line->row.count - 1; separator == ' ' && i > 0; i--) {
    const char *cell = line->row.cell[i];
    bool unit = (*cell == '[' || *cell == '(') && !isalnum((unsigned char)cell[strlen(cell) - 1]);
    if (unit) drop_cell(&line->row, i);
  }
}

// R names every column but that of its row names. A spreadsheet's last cells may be empty.
static bool fits(const lc_title_line *title, const lc_table_row *names,
                 const lc_table_row *numbers) {
  if (names->count == numbers->count) return true;
  if (title->is_comment || lc_table_known_names(names) < 2) return false;
  if (names->count > numbers->count)
    return numbers->separator != ' ' && names->separator == numbers->separator;
  return names->count + 1 == numbers->count &&
         (numbers->first_is_quoted || numbers->separator != ',');
}

// Cuts a title line so that it has a name for each column, and gives how many of those we know; -1
// if it cannot be cut so. A header may have another separator than the numbers.
static int cut_to_fit(const lc_title_line *title, const lc_table_row *numbers, cut_line *line) {
  const char separators[] = {numbers->separator, '\0', ' '};
  int best = 0;
  int most_known = -1;
  for (int k = 0; k < LC_COUNT(separators); k++) {
    cut(title, separators[k], line);
    int known = fits(title, &line->row, numbers) ? lc_table_known_names(&line->row) : -1;
    if (known == 0 && k > 0 && !title->is_comment) continue;
    if (known > most_known) best = k;
    if (known > most_known) most_known = known;
  }
  cut(title, separators[best], line);
  return most_known;
}

static void take_names(lc_text_table *t, const lc_title_line *title, const lc_table_row *names) {
  t->header_line = title->line;
  t->has_row_names = names->count < t->columns;
  t->columns = names->count + t->has_row_names;
  for (int i = 0; i < names->count; i++)
    (void)snprintf(t->column[t->has_row_names + i].name, LC_NAME_BYTES, "%s", names->cell[i]);
}

// The next word from *at on, as far as a blank or a mark of punctuation.
static bool next_word(const char **at, char *word) {
  static const char breaks[] = " \t,;|:=.()[]\"'-";
  *at += strspn(*at, breaks);
  size_t length = strcspn(*at, breaks);
  (void)snprintf(word, LC_NAME_BYTES, "%.*s", (int)length, *at);
  *at += length;
  return length > 0;
}

// Names that come with their numbers, on one line or several: "1:q 2:p", "(1) q" or "column 1 = q".
static bool read_legend(lc_text_table *t) {
  char names[LC_MOST_COLUMNS + 1][LC_NAME_BYTES] = {""};
  int known = 0;
  int line = 0;
  for (const lc_title_line *title = t->title; title < t->title + t->titles; title++) {
    char word[LC_NAME_BYTES];
    long number = -1;
    for (const char *at = title->text; next_word(&at, word);) {
      bool assigned = at[strspn(at, " ")] == '=';
      bool quantity = lc_quantity_named(word) != LC_HOLDS_NOTHING_KNOWN;
      if (number >= 0 && number <= t->columns && !assigned && (quantity || !*names[number])) {
        memcpy(names[number], word, LC_NAME_BYTES);
        known += quantity;
        if (quantity) line = title->line;
      }
      const char *digits = word + strspn(word, "$Ccolumn");
      number = *digits && !digits[strspn(digits, "0123456789")] ? strtol(digits, NULL, 10) : -1;
    }
  }
  if (known < 2) return false;
  int first = lc_quantity_named(names[0]) == LC_HOLDS_NOTHING_KNOWN && *names[t->columns];
  for (int i = 0; i < t->columns; i++) memcpy(t->column[i].name, names[first + i], LC_NAME_BYTES);
  t->header_line = line;
  return true;
}

// Such as V1 V2 V3, which R and MATLAB make up when the user gave no names.
static bool are_made_up(const lc_table_row *names) {
  size_t stem = strcspn(names->cell[names->count - 1], "0123456789");
  for (int i = 0; i < names->count; i++) {
    const char *name = names->cell[i];
    bool row_names = i == 0 && !*name;
    if (!row_names && (strncmp(name, names->cell[names->count - 1], stem) != 0 ||
                       !isdigit((unsigned char)name[stem]))) {
      return false;
    }
  }
  return true;
}

static bool reads_as_title(const lc_title_line *title) {
  static const char common[] =
      " the of for from with by and my state initial data run table chain lattice packet test "
      "input generated created written saved conditions realization ";
  char word[LC_NAME_BYTES];
  for (const char *at = title->text; next_word(&at, word);) {
    char sought[LC_NAME_BYTES + 2];
    (void)snprintf(sought, sizeof sought, " %s ", word);
    if (isdigit((unsigned char)*word) || strcasestr(common, sought)) return true;
  }
  return strchr(title->text, '=') != NULL;
}

static lc_status refuse_header(const lc_text_table *t, const lc_title_line *title) {
  return LC_REFUSE_LINE(
      t, title->line,
      "found '%.80s', which does not say which of the %d columns is which; "
      "allowed is a header with one name for each, among them %sq and p, "
      "or no header and the order %sq p%s",
      title->text, t->columns, t->source->picks.parameters ? "" : "epsilon, ",
      t->source->picks.parameters ? "" : "epsilon ",
      t->separator == ',' ? " (with decimal commas, separate by semicolons)" : "");
}

// A line that has a word for each column, but none that we know.
static lc_status judge_unknown_names(lc_text_table *t, const lc_title_line *title,
                                     const lc_table_row *names) {
  if (are_made_up(names) || reads_as_title(title)) return LC_OK;
  bool has_long_word = false;
  for (int i = 0; i < names->count; i++)
    has_long_word = has_long_word || strspn(names->cell[i] + 1, "abcdefghijklmnopqrstuvwxyz") > 4;
  if (!title->is_comment || !has_long_word) return refuse_header(t, title);
  lc_lines_add(&t->source->warnings,
               "%s:%d: '%.80s' was taken for a remark, and the columns were taken by position; if "
               "it is their header, use the names epsilon, q and p",
               t->source->path, title->line, title->text);
  return LC_OK;
}

// A sentence may mention the columns too. It must have them in the order of a table without names.
static lc_status judge_mentions(const lc_text_table *t, const lc_title_line *title) {
  char word[LC_NAME_BYTES];
  unsigned seen = 0;
  int count = 0;
  bool in_order = true;
  for (const char *at = title->text; next_word(&at, word);) {
    lc_quantity quantity = lc_quantity_named(word);
    if (quantity == LC_HOLDS_NOTHING_KNOWN || seen >> quantity & 1U || at[strspn(at, " ")] == '=')
      continue;
    seen |= 1U << quantity;
    in_order = in_order && ((int)quantity == lc_first_pick(&t->source->picks) + count ||
                            (quantity == LC_HOLDS_PSI && count == 1));
    count++;
  }
  bool too_few_to_tell =
      count <
      (t->source->picks.parameters || !(title->is_comment || reads_as_title(title)) ? 2 : 3);
  return too_few_to_tell || (in_order && count == t->columns) ? LC_OK : refuse_header(t, title);
}

lc_status lc_table_read_header(lc_text_table *t, const lc_table_row *first_numbers) {
  cut_line line;
  const lc_title_line *best = NULL;
  int most_known = -1;
  t->columns = first_numbers->count;
  for (const lc_title_line *title = t->title; title < t->title + t->titles; title++) {
    int known = cut_to_fit(title, first_numbers, &line);
    // Of two headers, a row of the table counts before a comment, and else the later one.
    if (known >= 2) known = title->is_comment ? 2 : 3;
    if (known < 0 || known < most_known) continue;
    best = title;
    most_known = known;
  }
  if (most_known < 2 && read_legend(t)) return LC_OK;
  if (best && cut_to_fit(best, first_numbers, &line) >= 0) {
    if (most_known >= 2 || (most_known == 1 && !reads_as_title(best))) {
      take_names(t, best, &line.row);
      return LC_OK;
    }
    LC_TRY(judge_unknown_names(t, best, &line.row));
  }
  for (int k = 0; k < t->titles; k++) LC_TRY(judge_mentions(t, &t->title[k]));
  return LC_OK;
}
