#include "host/support/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/support/error.h"
#include "host/support/number.h"

static const char *wide_encoding(const unsigned char *b, size_t size) {
  if (size >= 4 && !b[2] && !b[3] && (b[0] || b[1])) return "UTF-32LE";
  if (size >= 4 && !b[0] && !b[1]) return "UTF-32BE";
  if (size >= 2 && ((b[0] == 0xff && b[1] == 0xfe) || !b[1])) return "UTF-16LE";
  if (size >= 2 && ((b[0] == 0xfe && b[1] == 0xff) || !b[0])) return "UTF-16BE";
  return NULL;
}

// `out` has room for three times `size`, and a terminator.
static bool convert(const char *encoding, const char *bytes, size_t size, char *out) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return false;
  char *in = (char *)bytes;
  char *end = out;
  size_t room = 3 * size;
  bool converted = iconv(converter, &in, &size, &end, &room) != (size_t)-1;
  (void)iconv_close(converter);
  *end = '\0';
  return converted && strlen(out) == (size_t)(end - out);
}

typedef struct {
  const char *from;
  char to;  // 0 to drop it
} replacement;

static void replace(char *text, const replacement *table, int count) {
  char *out = text;
  while (*text) {
    int k = *text >= ' ' && *text <= '~' ? count : 0;
    while (k < count && strncmp(text, table[k].from, strlen(table[k].from)) != 0) k++;
    if (k == count) {
      *out++ = *text++;
    } else {
      text += strlen(table[k].from);
      if (table[k].to) *out++ = table[k].to;
    }
  }
  *out = '\0';
}

void lc_text_simplify(char *text) {
  static const replacement plain[] = {
      {"\u200b", 0},   {"\u00a0", ' '}, {"\u202f", ' '}, {"\u2009", ' '},  {"\u2212", '-'},
      {"\u2013", '-'}, {"\u201c", '"'}, {"\u201d", '"'}, {"\u2018", '\''}, {"\u2019", '\''}};
  replace(text, plain, LC_COUNT(plain));
}

enum { RAW_BYTES = 0xf700 };

// Reads one character of UTF-8, or else one byte as RAW_BYTES plus its value. Gives its length.
static int read_character(const unsigned char *text, unsigned *code) {
  static const unsigned least[] = {0, 0, 0x80, 0x800, 0x10000};
  *code = *text;
  if (*text < 0x80) return 1;
  int length = *text >= 0xf8 ? 0 : *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : *text >= 0xc0 ? 2 : 0;
  int read = 1;
  *code &= 0x7fU >> length;
  while (read < length && (text[read] & 0xc0U) == 0x80)
    *code = *code << 6U | (text[read++] & 0x3fU);
  bool surrogate = *code >= 0xd800 && *code < 0xe000;
  if (read == length && *code >= least[length] && *code <= 0x10ffff && !surrogate) return length;
  *code = RAW_BYTES + *text;
  return 1;
}

// Writes at most six bytes in place of a character, and gives their number; 0 to keep it.
typedef int character_writer(unsigned code, bool is_raw_byte, char *out);

static char *rewrite(const char *text, character_writer *write) {
  char *rewritten = malloc(6 * strlen(text) + 1);
  char *out = rewritten;
  for (int length = 0; rewritten && *text; text += length) {
    unsigned code = 0;
    length = read_character((const unsigned char *)text, &code);
    int written = write(code, length == 1 && code > 0x7f, out);
    out += written ? written : sprintf(out, "%.*s", length, text);
  }
  if (rewritten) *out = '\0';
  return rewritten;
}

static int write_escape(unsigned code, bool is_raw_byte, char *out) {
  bool unfit = (code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029 ||
               code == 0xfeff || code == 0xfffe || code == 0xffff || is_raw_byte;
  return unfit ? snprintf(out, 7, "\\u%04x", code & 0xffffU) : 0;
}

static int write_stand_in(unsigned code, bool is_raw_byte, char *out) {
  if (!is_raw_byte) return 0;
  return sprintf(out, "%c%c%c", 0xe0U | code >> 12U, 0x80U | (code >> 6U & 0x3fU),
                 0x80U | (code & 0x3fU));
}

char *lc_text_escape_for_yaml(const char *text) { return rewrite(text, write_escape); }

char *lc_text_stand_in_for_bytes(const char *text) { return rewrite(text, write_stand_in); }

void lc_text_restore_bytes(char *text) {
  char *out = text;
  for (int length = 0; *text; text += length) {
    unsigned code = 0;
    length = read_character((const unsigned char *)text, &code);
    if (code >= RAW_BYTES + 0x80 && code <= RAW_BYTES + 0xff) {
      *out++ = (char)(code - RAW_BYTES);
    } else {
      out = (char *)memmove(out, text, (size_t)length) + length;
    }
  }
  *out = '\0';
}

lc_status lc_text_decode(const char *name, const char *bytes, size_t size, char **text,
                         lc_error *error) {
  char *out = calloc(3 * size + 1, 1);
  if (!out) return LC_OUT_OF_MEMORY(error);
  const char *wide = wide_encoding((const unsigned char *)bytes, size);
  // Keys and numbers are ASCII, so a wrong guess of the code page can only change a comment.
  bool decoded = wide ? convert(wide, bytes, size, out)
                      : convert("UTF-8", bytes, size, out) || convert("CP1252", bytes, size, out) ||
                            convert("ISO-8859-15", bytes, size, out);
  if (!decoded) {
    free(out);
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found binary data; allowed is text in UTF-8 or UTF-16",
                   name);
  }
  static const replacement marks[] = {
      {"\r\r\n", '\n'}, {"\r\n", '\n'}, {"\r", '\n'}, {"\x1a", '\n'}, {"\ufeff", 0}};
  replace(out, marks, LC_COUNT(marks));
  *text = out;
  return LC_OK;
}

// Reads up to the first byte past the limit. Pipes have no size to ask for.
static char *read_bytes(FILE *file, size_t limit, size_t *size) {
  char *bytes = NULL;
  *size = 0;
  for (size_t room = 1 << 16; *size <= limit; room *= 2) {
    char *larger = realloc(bytes, room);
    if (!larger) {
      free(bytes);
      return NULL;
    }
    bytes = larger;
    *size += fread(bytes + *size, 1, room - *size, file);
    if (*size < room) break;
  }
  return bytes;
}

lc_status lc_text_read(const char *path, size_t size_limit, char **text, lc_error *error) {
  FILE *file = fopen(path, "rb");
  if (!file) return LC_FAIL(error, LC_BAD_INPUT, "%s: cannot open: %s", path, strerror(errno));
  struct stat about;
  size_t size = fstat(fileno(file), &about) == 0 ? (size_t)about.st_size : 0;
  char *bytes = size > size_limit ? NULL : read_bytes(file, size_limit, &size);
  lc_status status = LC_OK;
  if (size > size_limit) {
    status = LC_FAIL(error, LC_BAD_INPUT, "%s: the file is too large; the limit is %s", path,
                     lc_format_bytes((double)size_limit).text);
  } else if (!bytes) {
    status = LC_OUT_OF_MEMORY(error);
  } else if (ferror(file)) {
    status = LC_FAIL(error, LC_BAD_INPUT, "%s: cannot read: %s", path, strerror(errno));
  } else {
    status = lc_text_decode(path, bytes, size, text, error);
  }
  free(bytes);
  (void)fclose(file);
  return status;
}

int lc_edit_distance(const char *a, const char *b) {
  enum { LONGEST = 64 };
  int length = (int)strnlen(b, LONGEST);
  int row[LONGEST + 1];
  for (int j = 0; j <= LONGEST; j++) row[j] = j;
  for (int i = 0; i < LONGEST && a[i]; i++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= length; j++) {
      int best = diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
      diagonal = row[j];
      if (row[j] + 1 < best) best = row[j] + 1;
      row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
    }
  }
  return row[length];
}
