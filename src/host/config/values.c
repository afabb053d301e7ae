// From the text of one value to its type.
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/config/settings.h"
#include "host/schemes/schemes.h"
#include "host/support/error.h"
#include "host/support/files.h"
#include "host/support/number.h"
#include "host/support/text.h"

static const char *choice_name(const lc_key *key, int index) {
  if (key->type == LC_TYPE_CHOICE) return key->choices[index];
  if (index == 0) return "auto";
  return index <= lc_scheme_count ? lc_schemes[index - 1].name : NULL;
}

static void describe_allowed(const lc_key *key, char *text, size_t size) {
  static const char *const kinds[] = {
      [LC_TYPE_BOOL] = "true or false",
      [LC_TYPE_EXTENT] = "a whole number above 0, two as [N, M], or three as [N, M, K]",
      [LC_TYPE_TIMES] = "a list of times >= 0, {per_decade: n} or {every: interval}",
      [LC_TYPE_MODES] = "the number of a mode, counting from 1, a list of those, or center",
      [LC_TYPE_PATH] = "the path of a file",
      [LC_TYPE_FORMULA] = "a formula such as q^2/2 or r^2/2, in quotes if it begins with [",
      [LC_TYPE_RULE] =
          "a number, or a rule such as uniform(0.5, 1.5); an array goes into `initial`"};
  bool real = key->type == LC_TYPE_REAL || key->type == LC_TYPE_REAL_OR_AUTO;
  if (real) {
    (void)snprintf(text, size, "%sa finite %snumber from %g to %g",
                   key->type == LC_TYPE_REAL ? "" : "auto, or ", key->least > 0 ? "positive " : "",
                   key->least, key->most);
  } else if (key->type == LC_TYPE_WHOLE) {
    (void)snprintf(text, size, "a whole number from %.0f to %.0f%s", key->least, key->most,
                   key->most == 0x1p64 ? " - 1" : "");
  } else if (kinds[key->type]) {
    (void)snprintf(text, size, "%s", kinds[key->type]);
  } else {
    size_t used = (size_t)snprintf(text, size, "one of");
    for (int i = 0; choice_name(key, i) && used < size; i++) {
      used +=
          (size_t)snprintf(text + used, size - used, "%s %s", i ? "," : "", choice_name(key, i));
    }
  }
}

static lc_status refuse(const lc_config *config, lc_key_id id, const char *found, lc_error *error) {
  char allowed[640];
  size_t used =
      (size_t)snprintf(allowed, sizeof allowed, "%s", lc_key_takes_all(id) ? "all, or " : "");
  describe_allowed(lc_key_of(id), allowed + used, sizeof allowed - used);
  if (!found)
    return LC_BAD_KEY(config, id, error, "found a list of %zu; allowed is %s",
                      config->value[id].count, allowed);
  if (!*found) return LC_BAD_KEY(config, id, error, "found no value; allowed is %s", allowed);
  bool numeric = !found[strspn(found, "0123456789+-.,eE' ")];
  const char *hint = "";
  if (numeric && strpbrk(found, ",' ")) hint = " (use a decimal point, and no thousands separator)";
  if ((id == LC_KEY_ALPHA || id == LC_KEY_BETA) && strchr(found, '('))
    hint = " (for oscillators, a rule goes into model.parameters)";
  return LC_BAD_KEY(config, id, error, "found '%.60s'%s; allowed is %s", found, hint, allowed);
}

static bool read_real(const lc_key *key, const char *text, double *value) {
  return lc_parse_real(text, value) && *value >= key->least && *value <= key->most;
}

static bool read_whole(const lc_key *key, const char *text, uint64_t *value) {
  return lc_parse_whole(text, value) && (double)*value >= key->least && (double)*value <= key->most;
}

static bool read_bool(const char *text, bool *value) {
  static const char *const words[] = {"false", "true", "no",      "yes",
                                      "off",   "on",   ".false.", ".true."};
  for (int i = 0; i < LC_COUNT(words); i++) {
    *value = i % 2;
    if (lc_name_equals(text, words[i])) return true;
  }
  return false;
}

static int find_choice(const lc_key *key, const char *text) {
  if (lc_name_equals(text, "centre")) text = "center";
  for (int i = 0; choice_name(key, i); i++) {
    if (lc_name_equals(text, choice_name(key, i))) return i;
  }
  return -1;
}

static bool read_scalar(const lc_key *key, const char *text, void *member) {
  if (key->type == LC_TYPE_REAL_OR_AUTO && lc_name_equals(text, "auto")) return true;
  if (key->type == LC_TYPE_WHOLE) return read_whole(key, text, member);
  if (key->type == LC_TYPE_BOOL) return read_bool(text, member);
  if (key->type != LC_TYPE_CHOICE && key->type != LC_TYPE_SCHEME)
    return read_real(key, text, member);
  int choice = find_choice(key, text);
  if (key->type == LC_TYPE_CHOICE) *(int *)member = choice;
  if (key->type == LC_TYPE_SCHEME && choice > 0) *(const char **)member = choice_name(key, choice);
  return choice >= 0;
}

static lc_status read_extent(const lc_config *config, lc_key_id id, lc_extent *extent,
                             lc_error *error) {
  enum { LONGEST_SIDE = 1 << 29 };
  const lc_value *value = &config->value[id];
  if (value->count < 1 || value->count > LC_AXES) return refuse(config, id, NULL, error);
  extent->count = (int)value->count;
  for (int axis = 0; axis < extent->count; axis++) {
    const char *text = value->item[axis];
    uint64_t length = 0;
    if (axis > 0 && text[0] == '0' && strlen(text) == 3) {
      return LC_BAD_KEY(config, id, error, "found '%.20s,%s'; allowed is no thousands separator",
                        value->item[0], text);
    }
    if (!read_whole(&lc_keys[id], text, &length)) return refuse(config, id, text, error);
    if (length > LONGEST_SIDE) {
      return LC_BAD_KEY(
          config, id, error,
          "found %s, which would need at least %s of memory; allowed are %d sites a side", text,
          lc_format_bytes(40.0 * (double)length).text, LONGEST_SIDE);
    }
    extent->of[axis] = (int)length;
  }
  return LC_OK;
}

static lc_status read_times(const lc_config *config, lc_key_id id, lc_times *times,
                            lc_error *error) {
  const lc_value *value = &config->value[id];
  times->at = calloc(value->count + 1, sizeof *times->at);
  if (!times->at) return LC_OUT_OF_MEMORY(error);
  for (; times->count < value->count; times->count++) {
    const char *text = value->item[times->count];
    if (!read_real(&lc_keys[id], text, &times->at[times->count]))
      return refuse(config, id, text, error);
  }
  return LC_OK;
}

static lc_status read_modes(const lc_config *config, lc_key_id id, lc_mode_list *modes,
                            lc_error *error) {
  const lc_value *value = &config->value[id];
  if (value->count == 0) return refuse(config, id, NULL, error);
  modes->at = calloc(value->count, sizeof *modes->at);
  if (!modes->at) return LC_OUT_OF_MEMORY(error);
  for (; modes->count < value->count; modes->count++) {
    const char *text = value->item[modes->count];
    if (value->count == 1 && (lc_name_equals(text, "center") || lc_name_equals(text, "centre"))) {
      modes->at[0] = LC_CENTER_MODE;
    } else if (!read_whole(&lc_keys[id], text, &modes->at[modes->count])) {
      return refuse(config, id, text, error);
    }
  }
  return LC_OK;
}

static lc_status read_path(const lc_config *config, const lc_value *value, char **path,
                           lc_error *error) {
  char *joined = lc_config_path_of(config, value);
  if (!joined) return LC_OUT_OF_MEMORY(error);
  lc_text_restore_bytes(joined);
  char *file = strndup(joined, lc_length_before_group(joined));
  char *real = file ? realpath(file, NULL) : NULL;
  // If there is no such file, opening it will say what is wrong.
  bool made = file && asprintf(path, "%s%s", real ? real : file, joined + strlen(file)) >= 0;
  if (!made) *path = NULL;
  free(joined);
  free(file);
  free(real);
  return made ? LC_OK : LC_OUT_OF_MEMORY(error);
}

lc_status lc_config_read_rule(const lc_config *config, lc_key_id id, lc_rule *rule,
                              lc_error *error) {
  const lc_value *value = &config->value[id];
  if (value->is_list) return refuse(config, id, NULL, error);
  const char *text = value->given ? value->item[0] : lc_key_of(id)->fallback;
  if (!*text) return refuse(config, id, text, error);
  lc_error why;
  lc_status status = lc_rule_read(text, rule, &why);
  if (status == LC_BAD_INPUT) return LC_BAD_KEY(config, id, error, "%s", why.message);
  return status == LC_OK ? LC_OK : LC_OUT_OF_MEMORY(error);
}

bool lc_config_says_all(const lc_config *config, lc_key_id id) {
  const lc_value *value = &config->value[id];
  return lc_key_takes_all(id) && value->given && value->count == 1 &&
         lc_name_equals(value->item[0], "all");
}

lc_status lc_settings_read_key(const lc_config *config, lc_key_id id, lc_settings *settings,
                               lc_error *error) {
  const lc_key *key = &lc_keys[id];
  const lc_value *value = &config->value[id];
  void *member = (char *)settings + key->offset;
  if (key->type == LC_TYPE_REAL || key->type == LC_TYPE_REAL_OR_AUTO) *(double *)member = NAN;
  if ((!value->given && !key->fallback) || lc_config_says_all(config, id)) return LC_OK;
  if (key->type == LC_TYPE_EXTENT) return read_extent(config, id, member, error);
  if (key->type == LC_TYPE_TIMES) return read_times(config, id, member, error);
  if (key->type == LC_TYPE_MODES) return read_modes(config, id, member, error);
  if (key->type == LC_TYPE_RULE) return lc_config_read_rule(config, id, member, error);
  if (value->is_list) return refuse(config, id, NULL, error);
  const char *text = value->given ? value->item[0] : key->fallback;
  if (key->type == LC_TYPE_FORMULA && *text)
    return (*(char **)member = strdup(text)) ? LC_OK : LC_OUT_OF_MEMORY(error);
  if (key->type == LC_TYPE_PATH && *text) return read_path(config, value, member, error);
  return *text && read_scalar(key, text, member) ? LC_OK : refuse(config, id, text, error);
}
