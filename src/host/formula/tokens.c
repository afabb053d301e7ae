#include "host/formula/tokens.h"

#include <stdio.h>
#include <string.h>

#include "host/support/error.h"
#include "host/support/number.h"

static const char digits[] = "0123456789";
static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_";

static bool is_among(char c, const char *set) { return c && strchr(set, c); }

// Moves past the prefix, if the text has it.
static bool skip(const char **text, const char *prefix) {
  bool has = strncmp(*text, prefix, strlen(prefix)) == 0;
  if (has) *text += strlen(prefix);
  return has;
}

static lc_token bad(lc_token token, const char *problem) {
  token.kind = LC_TOKEN_BAD;
  token.problem = problem;
  return token;
}

// The e of 2e-3 belongs to the number, and that of 2exp(r) does not.
static lc_token read_number(lc_token token) {
  const char *end = token.start + strspn(token.start, "0123456789.");
  if (is_among(*end, "eEdD")) {
    const char *exponent = end + 1 + is_among(end[1], "+-");
    if (is_among(*exponent, digits)) end = exponent + strspn(exponent, digits);
  }
  token.kind = LC_TOKEN_NUMBER;
  token.end = end;
  char text[64];
  int length = snprintf(text, sizeof text, "%.*s", (int)(end - token.start), token.start);
  bool read = length < (int)sizeof text && lc_parse_real(text, &token.value);
  return read ? token : bad(token, "this is not a finite number");
}

static bool read_superscript(lc_token *token) {
  static const char *const raised[] = {"\u2070", "\u00b9", "\u00b2", "\u00b3", "\u2074",
                                       "\u2075", "\u2076", "\u2077", "\u2078", "\u2079"};
  const char *end = token->start;
  const double sign = skip(&end, "\u207b") ? -1 : 1;
  for (int digit = 0; digit < LC_COUNT(raised); digit++) {
    if (!skip(&end, raised[digit])) continue;
    token->value = 10 * token->value + sign * digit;
    token->kind = LC_TOKEN_SUPERSCRIPT;
    token->end = end;
    digit = -1;
  }
  return token->kind == LC_TOKEN_SUPERSCRIPT;
}

static const char *skip_greek_letter(const char **text) {
  static const char *const greek[][2] = {
      {"\u03b1", "alpha"},   {"\u03b2", "beta"},    {"\u03b3", "gamma"}, {"\u03b4", "delta"},
      {"\u03b5", "epsilon"}, {"\u03f5", "epsilon"}, {"\u03b7", "eta"},   {"\u03b8", "theta"},
      {"\u03ba", "kappa"},   {"\u03bb", "lambda"},  {"\u03bc", "mu"},    {"\u00b5", "mu"},
      {"\u03bd", "nu"},      {"\u03be", "xi"},      {"\u03c0", "pi"},    {"\u03c1", "rho"},
      {"\u03c3", "sigma"},   {"\u03c4", "tau"},     {"\u03c6", "phi"},   {"\u03c7", "chi"},
      {"\u03c9", "omega"},   {"\u0394", "Delta"},   {"\u03a9", "Omega"}};
  for (int k = 0; k < LC_COUNT(greek); k++) {
    if (skip(text, greek[k][0])) return greek[k][1];
  }
  return NULL;
}

// A Greek letter takes an index with it, but no letter, so that it can stand before the variable.
static lc_token read_name(lc_token token, const char *greek, const char *rest) {
  (void)(greek || skip(&rest, "numpy.") || skip(&rest, "np.") || skip(&rest, "math."));
  token.kind = LC_TOKEN_NAME;
  token.end = rest;
  while (is_among(*token.end, digits) ||
         (is_among(*token.end, letters) && (!greek || *rest == '_')))
    token.end++;
  int length = snprintf(token.name.text, sizeof token.name.text, "%s%.*s", greek ? greek : "",
                        (int)(token.end - rest), rest);
  return length <= LC_LONGEST_NAME ? token : bad(token, "a name may have at most 31 characters");
}

static bool read_mark(lc_token *token) {
  static const struct {
    const char *text;
    int kind;
    double value;
  } marks[] = {{"**", '^', 0},
               {"\u00b7", '*', 0},
               {"\u00d7", '*', 0},
               {"\u22c5", '*', 0},
               {"\u2212", '-', 0},
               {"\u2013", '-', 0},
               {".*", '*', 0},
               {"./", '/', 0},
               {".^", '^', 0},
               {"[", '(', 0},
               {"{", '(', 0},
               {"]", ')', 0},
               {"}", ')', 0},
               {"\u00bd", LC_TOKEN_NUMBER, 0.5},
               {"\u00bc", LC_TOKEN_NUMBER, 0.25}};
  for (int k = 0; k < LC_COUNT(marks); k++) {
    if (!skip(&token->end, marks[k].text)) continue;
    token->kind = marks[k].kind;
    token->value = marks[k].value;
    return true;
  }
  if (!is_among(*token->start, "+-*/^(),")) return false;
  token->kind = (unsigned char)*token->end++;
  return true;
}

static lc_token read_unknown(lc_token token) {
  token.end++;
  while (((unsigned char)*token.end & 0xc0U) == 0x80U) token.end++;
  if (*token.start == '|') return bad(token, "write abs(x) for |x|");
  if (*token.start == '=') return bad(token, "give only what stands after the equals sign");
  return bad(token, "a formula has numbers, names, + - * / ^ and brackets, but not this character");
}

lc_token lc_next_token(const char *text) {
  do {
    text += strspn(text, " \t\n");
  } while (skip(&text, "\u00a0"));
  lc_token token = {.start = text, .end = text};
  if (!*text || read_mark(&token) || read_superscript(&token)) return token;
  if (is_among(*text, "0123456789.")) return read_number(token);
  const char *greek = skip_greek_letter(&text);
  return greek || is_among(*text, letters) ? read_name(token, greek, text) : read_unknown(token);
}
