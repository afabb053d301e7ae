// A few lines of text, each at most once: the warnings about a result, or notes on its input.
#ifndef LC_LINES_H
#define LC_LINES_H

enum { LC_MOST_LINES = 12, LC_LINE_BYTES = 1024 };

typedef struct {
  int count;
  char line[LC_MOST_LINES][LC_LINE_BYTES];
} lc_lines;

#ifdef __cplusplus
extern "C" {
#endif

// If there is no room left, the last line says that there were more.
void lc_lines_add(lc_lines *lines, const char *format, ...) __attribute__((format(printf, 2, 3)));
void lc_lines_add_all(lc_lines *lines, const lc_lines *more);
// From and to one text with a line feed between the lines. The second gives NULL when memory runs
// out, and else the caller frees the text.
void lc_lines_add_text(lc_lines *lines, const char *text);
char *lc_lines_join(const lc_lines *lines);

#ifdef __cplusplus
}
#endif

#endif
