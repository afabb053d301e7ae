#include "host/initial/names.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "host/support/error.h"

const char *const lc_state_names[LC_STATE_ARRAYS] = {"epsilon", "q", "p", "dq", "dp"};
const char *const lc_vector_names[2] = {"vectors_q", "vectors_p"};

// Names are compared in lower case, and without punctuation. The first of each list is ours.
static const char *const quantity_names[LC_QUANTITIES] = {
    [LC_HOLDS_EPSILON] =
        (" epsilon eps \u03b5 \u03f5 varepsilon epsilons v potential disorder onsite onsiteenergy "
         "onsitepotential siteenergy "),
    [LC_HOLDS_Q] = " q u displacement ",
    [LC_HOLDS_P] = " p momentum velocity ",
    [LC_HOLDS_DQ] = " dq \u03b4q deltaq du \u03b4u deltau ",
    [LC_HOLDS_DP] = " dp \u03b4p deltap ",
    [LC_HOLDS_PSI] = " psi \u03c8 \u03a8 wavefunction ",
    [LC_HOLDS_DPSI] = " dpsi \u03b4\u03c8 d\u03c8 deltapsi ",
    [LC_HOLDS_PSI_REAL] = " psire psireal ",
    [LC_HOLDS_PSI_IMAGINARY] = " psiim psiimag ",
    [LC_HOLDS_DPSI_REAL] = " dpsire dpsireal ",
    [LC_HOLDS_DPSI_IMAGINARY] = " dpsiim dpsiimag ",
    [LC_HOLDS_UNSCALED_PART] =
        " re im real imag repsi impsi realpsi imagpsi aimagpsi re\u03c8 im\u03c8 redpsi imdpsi ",
    [LC_HOLDS_VECTORS_Q] = " vectorsq ",
    [LC_HOLDS_VECTORS_P] = " vectorsp "};

// These are not spellings of our names, and may mean something else in a file that has ours too.
static const char other_words[] =
    " v potential disorder onsite onsiteenergy onsitepotential siteenergy u displacement momentum "
    "velocity du wavefunction ";

static const struct {
  lc_counter counter;
  const char *names;
} counter_names[] = {
    {LC_COUNTS_X, " x i ix nx row "},
    {LC_COUNTS_Y, " y j iy ny col column "},
    {LC_COUNTS_Z, " z k iz nz "},
    {LC_COUNTS_SITES, " site sites n l m siteindex sitenumber siteid position pos node "},
    {LC_COUNTS_ROWS, "  index idx id unnamed0 rownames "},
    {LC_COUNTS_PARTS, " complex ri reim "},
    {LC_COUNTS_REALIZATIONS,
     " realization realizations realisation realisations member sample "
     "run ensemble seed "},
    {LC_COUNTS_TIME, " time t step snapshot "}};

typedef struct {
  char text[LC_NAME_BYTES];
} word;

// Bars, powers and slashes stay, since |psi|, q^2 and dq/dt are other quantities.
static word plain_form(const char *name, size_t length) {
  word plain = {""};
  size_t used = 0;
  for (size_t i = 0; i < length && used + 1 < sizeof plain.text; i++) {
    if (!strchr(" _-.:$\\{}()[]", name[i]))
      plain.text[used++] = (char)tolower((unsigned char)name[i]);
  }
  return plain;
}

// Where a word stands in a list, in bytes; -1 if it does not.
static int place_in(const char *list, const char *text) {
  char sought[LC_NAME_BYTES + 2];
  (void)snprintf(sought, sizeof sought, " %s ", text);
  const char *found = strstr(list, sought);
  return found ? (int)(found - list) : -1;
}

// The length of a name without its last unit, argument or mark, as in "q [a.u.]"; 0 if it has none.
static size_t without_unit(const char *name, size_t length) {
  if (length > 0 && name[length - 1] == '*' && !strstr(name, "psi")) return length - 1;
  while (length > 0 && !strchr("([:", name[length - 1])) length--;
  return length > 0 ? length - 1 : 0;
}

// Of two entries that hold one quantity, that with the lower `distance` from our name is taken.
static lc_quantity find_quantity(const char *name, int *distance) {
  // Each pair may stand before and after a name, as in q0, q_n and initial_q.
  static const char *const trimmings[][2] = {
      {"", ""},   {"", "0"},  {"", "n"},    {"", "i"},       {"", "j"},      {"", "l"},
      {"", "ij"}, {"", "lm"}, {"", "init"}, {"", "initial"}, {"initial", ""}};
  for (int k = 0; k < LC_COUNT(trimmings); k++) {
    size_t before = strlen(trimmings[k][0]);
    size_t after = strlen(trimmings[k][1]);
    for (size_t length = strlen(name); length > 0; length = without_unit(name, length)) {
      word plain = plain_form(name, length);
      size_t size = strlen(plain.text);
      if (size <= before + after || strncmp(plain.text, trimmings[k][0], before) != 0 ||
          strcmp(plain.text + size - after, trimmings[k][1]) != 0) {
        continue;
      }
      plain.text[size - after] = '\0';
      for (lc_quantity quantity = 0; quantity < LC_QUANTITIES; quantity++) {
        int place = place_in(quantity_names[quantity], plain.text + before);
        // "pi" and "psi_i" are not p and psi at the site i.
        bool misleading = after == 1 && trimmings[k][1][0] == 'i' &&
                          (quantity >= LC_HOLDS_PSI || !strpbrk(name, "_([{"));
        if (place < 0 || misleading) continue;
        bool exact = place == 0 && strcmp(name, plain.text) == 0;
        bool other_word = place_in(other_words, plain.text + before) >= 0;
        *distance = k > 0 ? 3 : exact ? 0 : other_word ? 2 : 1;
        return quantity;
      }
    }
  }
  return LC_HOLDS_NOTHING_KNOWN;
}

lc_quantity lc_quantity_named(const char *name) {
  int distance = 0;
  return find_quantity(name, &distance);
}

lc_counter lc_counter_named(const char *name) {
  size_t length = strlen(name);
  do {
    word plain = plain_form(name, length);
    for (int k = 0; k < LC_COUNT(counter_names); k++) {
      if (place_in(counter_names[k].names, plain.text) >= 0) return counter_names[k].counter;
    }
    length = without_unit(name, length);
  } while (length > 0);
  return LC_COUNTS_NOTHING_KNOWN;
}

// A word may come in capitals, while K and k are two symbols.
static int find_used(const lc_parameter_set *set, const char *text) {
  lc_name name;
  if (strcasecmp(text, "masses") == 0) return 0;
  if (lc_parameter_name_read(text, &name, NULL) != LC_OK) return -1;
  int index = lc_parameter_find(set, name.text);
  for (int k = 0; index < 0 && strlen(name.text) > 1 && k < set->count; k++) {
    if (strcasecmp(set->of[k].name.text, name.text) == 0) index = k;
  }
  return index >= 0 && (set->of[index].is_in[LC_ONSITE] || set->of[index].is_in[LC_BOND]) ? index
                                                                                          : -1;
}

int lc_parameter_named(const lc_parameter_set *set, const char *name, int *axis) {
  *axis = -1;
  const int whole = set ? find_used(set, name) : -1;
  const size_t length = strlen(name);
  if (!set || whole >= 0 || length < 3 || name[length - 2] != '_' ||
      !strchr("xyz", name[length - 1]))
    return whole;
  word stem;
  (void)snprintf(stem.text, sizeof stem.text, "%.*s", (int)length - 2, name);
  const int index = find_used(set, stem.text);
  *axis = name[length - 1] - 'x';
  return index >= 0 && set->of[index].is_in[LC_BOND] ? index : -1;
}

bool lc_is_picked_parameter(const lc_picks *picks, int entry) {
  for (int k = 0; picks->parameters && k < picks->parameters->count * LC_AXES; k++) {
    if (picks->parameter_entry[k / LC_AXES][k % LC_AXES] == entry) return true;
  }
  return false;
}

// For each quantity, the entry with the closest name, and another whose name is as close; else -1.
typedef struct {
  const char *const *names;
  int count;
  const char *noun;
  const lc_picks *picks;
  int best[LC_QUANTITIES], rival[LC_QUANTITIES];
  lc_error *error;
} search;

static lc_status refuse_missing(const search *s, const char *missing) {
  int part = s->best[LC_HOLDS_UNSCALED_PART];
  if (part >= 0 && strcmp(missing, "epsilon") != 0) {
    return LC_FAIL(s->error, LC_BAD_INPUT,
                   "found the %s '%.40s', which is ambiguous by a factor of sqrt(2): name the two "
                   "parts psi_re and psi_im if a site's norm is the sum of their squares, or q and "
                   "p if it is half of that",
                   s->noun, s->names[part]);
  }
  char unknown[200] = "";
  for (int i = 0; i < s->count; i++) {
    if (!*s->names[i] || lc_is_picked_parameter(s->picks, i) ||
        lc_quantity_named(s->names[i]) != LC_HOLDS_NOTHING_KNOWN)
      continue;
    size_t used = strlen(unknown);
    (void)snprintf(unknown + used, sizeof unknown - used, "%s'%.30s'",
                   used ? ", " : " (unknown here: ", s->names[i]);
  }
  if (s->picks->parameters) {
    return LC_FAIL(s->error, LC_BAD_INPUT,
                   "found no %s %s%s%s; needed are q and p, dq and dp together or not at all, and "
                   "each name of the formulas that model.parameters lacks",
                   s->noun, missing, unknown, *unknown ? ")" : "");
  }
  return LC_FAIL(
      s->error, LC_BAD_INPUT,
      "found no %s %s%s%s; needed are epsilon, q and p, and dq and dp together or not at "
      "all; psi and dpsi may stand for these pairs",
      s->noun, missing, unknown, *unknown ? ")" : "");
}

static lc_status pick(const search *s, lc_quantity quantity, lc_pick how, lc_pick *picked) {
  if (s->rival[quantity] >= 0) {
    return LC_FAIL(s->error, LC_BAD_INPUT,
                   "found one %s twice, as '%.40s' and as '%.40s'; rename one of them", s->noun,
                   s->names[s->best[quantity]], s->names[s->rival[quantity]]);
  }
  *picked = how;
  picked->entry = s->best[quantity];
  return LC_OK;
}

// The orbit (vector 0) or the deviation vector (1), from whichever of its three forms is there.
static lc_status pick_pair(const search *s, int vector, lc_picks *picks) {
  lc_quantity q = LC_HOLDS_Q + 2 * vector;
  lc_quantity psi = LC_HOLDS_PSI + vector;
  lc_quantity real = LC_HOLDS_PSI_REAL + 2 * vector;
  const struct {
    lc_quantity of[2];
    double factor;
  } forms[] = {{{q, q + 1}, 1}, {{psi, psi}, M_SQRT2}, {{real, real + 1}, M_SQRT2}};
  bool begun = vector == 0;
  for (int k = 0; k < LC_COUNT(forms); k++) {
    int found = (s->best[forms[k].of[0]] >= 0) + (s->best[forms[k].of[1]] >= 0);
    begun = begun || found > 0;
    if (found < 2) continue;
    bool whole = forms[k].of[0] != psi;
    for (int part = 0; part < 2; part++) {
      LC_TRY(pick(s, forms[k].of[part], (lc_pick){0, !whole && part, whole, forms[k].factor},
                  &picks->of[picks->arrays++]));
    }
    return LC_OK;
  }
  return begun ? refuse_missing(s, lc_state_names[s->best[q] < 0 ? q : q + 1]) : LC_OK;
}

// A name such as k or n may well count the sites, and is taken only where there is no other value.
static lc_status pick_parameters(const search *s, lc_picks *picks) {
  const lc_parameter_set *set = picks->parameters;
  memset(picks->parameter_entry, -1, sizeof picks->parameter_entry);
  for (int i = 0; i < s->count; i++) {
    int axis = -1;
    const int index = lc_parameter_named(set, s->names[i], &axis);
    if (index < 0 ||
        (strcmp(s->noun, "column") == 0 && set->of[index].rule.kind != LC_RULE_INITIAL &&
         lc_counter_named(s->names[i]) != LC_COUNTS_NOTHING_KNOWN))
      continue;
    int *entry = &picks->parameter_entry[index][axis < 0 ? 0 : axis];
    if (*entry >= 0) {
      return LC_FAIL(s->error, LC_BAD_INPUT,
                     "found one %s twice, as '%.40s' and as '%.40s'; rename one of them", s->noun,
                     s->names[*entry], s->names[i]);
    }
    *entry = i;
  }
  bool has_l = false;
  for (int i = 0; i < s->count; i++) {
    has_l = has_l || strcmp(s->names[i], "l") == 0;
    picks->may_mean_mass |= strcasecmp(s->names[i], "m") == 0 && !lc_is_picked_parameter(picks, i);
  }
  picks->may_mean_mass &= !has_l && picks->parameter_entry[0][0] < 0;
  for (int k = 0; k < set->count; k++) {
    const lc_named_parameter *one = &set->of[k];
    if (one->rule.kind == LC_RULE_INITIAL && one->arrays > 0 && picks->parameter_entry[k][0] < 0)
      return refuse_missing(s, one->name.text);
  }
  return LC_OK;
}

lc_status lc_pick_state(const char *const *names, int count, const char *noun, lc_picks *picks,
                        lc_error *error) {
  search s = {.names = names, .count = count, .noun = noun, .picks = picks, .error = error};
  int least[LC_QUANTITIES];
  for (int k = 0; k < LC_QUANTITIES; k++) {
    s.best[k] = s.rival[k] = -1;
    least[k] = INT_MAX;
  }
  if (picks->parameters) LC_TRY(pick_parameters(&s, picks));
  for (int i = 0; i < count; i++) {
    if (lc_is_picked_parameter(picks, i)) continue;
    int distance = 0;
    lc_quantity quantity = find_quantity(names[i], &distance);
    if (quantity == LC_HOLDS_NOTHING_KNOWN || distance > least[quantity]) continue;
    s.rival[quantity] = distance == least[quantity] ? i : -1;
    if (distance < least[quantity]) s.best[quantity] = i;
    least[quantity] = distance;
  }
  if (!picks->parameters && s.best[LC_HOLDS_EPSILON] < 0) return refuse_missing(&s, "epsilon");
  picks->arrays = 1;
  for (int part = 0; part < 2; part++)
    picks->vector_entry[part] = s.best[LC_HOLDS_VECTORS_Q + part];
  if (!picks->parameters)
    LC_TRY(pick(&s, LC_HOLDS_EPSILON, (lc_pick){0, false, true, 1}, &picks->of[0]));
  LC_TRY(pick_pair(&s, 0, picks));
  return pick_pair(&s, 1, picks);
}
