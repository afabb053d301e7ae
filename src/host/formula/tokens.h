// The words of a formula, as people type them.
#ifndef LC_TOKENS_H
#define LC_TOKENS_H

#include <stdbool.h>
#include <stddef.h>

enum { LC_LONGEST_NAME = 31 };

typedef struct {
  char text[LC_LONGEST_NAME + 1];
} lc_name;

// Any other kind is the ASCII mark itself, with each kind of bracket given as a round one.
enum { LC_TOKEN_END = 0, LC_TOKEN_NUMBER = 256, LC_TOKEN_NAME, LC_TOKEN_SUPERSCRIPT, LC_TOKEN_BAD };

typedef struct {
  int kind;
  const char *start, *end;
  double value;  // of a number or a superscript
  lc_name name;
  const char *problem;  // of a bad one
} lc_token;

// The first token of the text. A Greek letter gives its English name.
lc_token lc_next_token(const char *text);

#endif
