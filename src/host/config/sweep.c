#include "host/config/sweep.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "host/support/error.h"
#include "host/support/number.h"

static bool are_paired(const lc_config *config, int a, int b) {
  const lc_pairing *together = &config->together;
  const lc_key_id one = config->sweep[a].id;
  const lc_key_id other = config->sweep[b].id;
  return a == b || (together->has[one] && together->has[other] &&
                    together->first[one] == together->first[other]);
}

// Paired keys are one dimension of the sweep, which stands where the earliest of them does.
static int dimension_of(const lc_config *config, int axis) {
  int earliest = 0;
  while (!are_paired(config, earliest, axis)) earliest++;
  return earliest;
}

int64_t lc_config_points(const lc_config *config) {
  double points = config->axes > 0;
  for (int k = 0; k < config->axes; k++) {
    if (dimension_of(config, k) == k) points *= (double)config->sweep[k].count;
  }
  return (int64_t)fmin(points, 0x1p62);
}

const lc_value *lc_sweep_value(const lc_config *config, int64_t point, int axis) {
  // NOLINTBEGIN(clang-analyzer-core.DivideZero): an empty list is refused when it is read.
  for (int k = config->axes - 1, own = dimension_of(config, axis); k > own; k--) {
    if (dimension_of(config, k) == k) point /= (int64_t)config->sweep[k].count;
  }
  return &config->sweep[axis].values[point % (int64_t)config->sweep[axis].count];
  // NOLINTEND(clang-analyzer-core.DivideZero)
}

// A name that is being written. One that grows too long ends in a checksum of all of it.
typedef struct {
  lc_point_name name;
  size_t length;
  uLong checksum;
} label;

enum { LONGEST_LABEL = sizeof(lc_point_name) - sizeof "~12345678.h5" };

static void append(label *l, const char *text) {
  l->checksum = crc32_z(l->checksum, (const Bytef *)text, strlen(text));
  for (; *text; text++, l->length++) {
    if (l->length < LONGEST_LABEL) l->name.text[l->length] = *text;
  }
}

static lc_point_name finish(label l, const char *suffix) {
  bool cut = l.length > LONGEST_LABEL;
  char *end = l.name.text + (cut ? LONGEST_LABEL : l.length);
  size_t room = (size_t)(l.name.text + sizeof l.name.text - end);
  (void)(cut ? snprintf(end, room, "~%08x%s", (unsigned)l.checksum, suffix)
             : snprintf(end, room, "%s", suffix));
  return l.name;
}

// A number has one spelling however it was typed. Any odd byte is written as in a web address.
static void append_item(label *l, lc_key_id id, const char *text) {
  const bool is_path = lc_key_of(id)->type == LC_TYPE_PATH;
  char piece[32];
  uint64_t whole = 0;
  double real = 0;
  if (!is_path && lc_parse_whole(text, &whole)) {
    (void)snprintf(piece, sizeof piece, "%" PRIu64, whole);
    append(l, piece);
  } else if (!is_path && lc_parse_real(text, &real)) {
    append(l, lc_format_real(real).text);
  } else {
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
      bool plain = *c < 128 && (isalnum(*c) || strchr(".+-_", *c));
      (void)(plain ? snprintf(piece, sizeof piece, "%c", *c)
                   : snprintf(piece, sizeof piece, "%%%02X", *c));
      append(l, piece);
    }
  }
}

static void append_value(label *l, lc_key_id id, const lc_value *value) {
  if (!value->given) append(l, "null");
  for (size_t i = 0; i < value->count; i++) {
    append(l, i == 0 ? "" : id == LC_KEY_PACKET_MODES ? "+" : "x");
    append_item(l, id, value->item[i]);
  }
}

lc_point_name lc_sweep_label(lc_key_id id, const lc_value *value) {
  label l = {0};
  append_value(&l, id, value);
  return finish(l, "");
}

lc_point_name lc_sweep_name(const lc_config *config, int64_t point) {
  label l = {0};
  for (int k = 0; k < config->axes; k++) {
    append(&l, k > 0 ? "," : "");
    append(&l, lc_config_key_name(config, config->sweep[k].id));
    append(&l, "=");
    append_value(&l, config->sweep[k].id, lc_sweep_value(config, point, k));
  }
  return finish(l, ".h5");
}

// Some file systems ignore letter case, as our named values do.
static int compare_names(const void *a, const void *b) {
  return strcasecmp(((const lc_point_name *)a)->text, ((const lc_point_name *)b)->text);
}

static lc_status check_pairing(const lc_config *config, lc_error *error) {
  LC_TRY(lc_config_check_paired_are_swept(config, error));
  for (int k = 0; k < config->axes; k++) {
    const lc_sweep_axis *first = &config->sweep[dimension_of(config, k)];
    if (config->sweep[k].count == first->count) continue;
    lc_error problem;
    lc_error_set(&problem,
                 "found lists of length %zu for %s and %zu for %s; allowed are lists of one length",
                 first->count, lc_config_key_name(config, first->id), config->sweep[k].count,
                 lc_config_key_name(config, config->sweep[k].id));
    return lc_config_refuse_sweep(config, config->together.line, "together", problem.message,
                                  error);
  }
  return LC_OK;
}

// The values of a key, and of those that are paired with it, at one place in their lists.
static lc_point_name label_at(const lc_config *config, int dimension, size_t place) {
  label l = {0};
  for (int k = dimension; k < config->axes; k++) {
    if (!are_paired(config, dimension, k)) continue;
    append(&l, k > dimension ? " with " : "");
    append_value(&l, config->sweep[k].id, &config->sweep[k].values[place]);
  }
  return finish(l, "");
}

static lc_status check_repeats(const lc_config *config, int dimension, lc_error *error) {
  const lc_sweep_axis *axis = &config->sweep[dimension];
  lc_point_name *names = calloc(axis->count, sizeof *names);
  if (!names) return LC_OUT_OF_MEMORY(error);
  for (size_t i = 0; i < axis->count; i++) names[i] = label_at(config, dimension, i);
  qsort(names, axis->count, sizeof *names, compare_names);
  lc_status status = LC_OK;
  for (size_t i = 1; i < axis->count && status == LC_OK; i++) {
    if (compare_names(&names[i - 1], &names[i]) != 0) continue;
    lc_error problem;
    lc_error_set(&problem, "found the value %s twice; with decimal commas, use points instead",
                 names[i].text);
    status = lc_config_refuse_sweep(config, axis->line, lc_config_key_name(config, axis->id),
                                    problem.message, error);
  }
  free(names);
  return status;
}

lc_status lc_sweep_check(const lc_config *config, lc_error *error) {
  LC_TRY(check_pairing(config, error));
  if (lc_config_points(config) > LC_MOST_POINTS) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: sweep: found %.6g points; allowed are %d",
                   lc_config_name(config), (double)lc_config_points(config), LC_MOST_POINTS);
  }
  for (int k = 0; k < config->axes; k++) {
    if (dimension_of(config, k) == k) LC_TRY(check_repeats(config, k, error));
  }
  return LC_OK;
}

bool lc_value_copy(const lc_value *from, lc_value *to) {
  lc_value_clear(to);
  *to = *from;
  to->count = 0;
  to->item = calloc(from->count + 1, sizeof *to->item);
  while (to->item && to->count < from->count &&
         (to->item[to->count] = strdup(from->item[to->count])))
    to->count++;
  return to->item && to->count == from->count;
}

lc_status lc_config_copy_unswept(const lc_config *config, lc_config **created, lc_error *error) {
  lc_config *own = *created = calloc(1, sizeof *own);
  bool made = own && (!config->path || (own->path = strdup(config->path)));
  if (made) own->parameters = config->parameters;
  for (int id = 0; made && id < LC_CONFIG_KEYS; id++)
    made = lc_value_copy(&config->value[id], &own->value[id]);
  if (!made) return LC_OUT_OF_MEMORY(error);
  return config->arrays ? lc_config_set_initial(own, config->arrays, config->array_count, error)
                        : LC_OK;
}

// Each of two alternatives would replace the other, and leave the point with neither.
static lc_status check_alternatives(const lc_config *config, const lc_config *point,
                                    lc_error *error) {
  for (const lc_sweep_axis *a = config->sweep; a < config->sweep + config->axes; a++) {
    for (const lc_sweep_axis *b = config->sweep; b < a; b++) {
      if (!point->value[a->id].given || !point->value[b->id].given ||
          !lc_keys_are_alternatives(a->id, b->id))
        continue;
      return LC_BAD_KEY(point, a->id, error, "found %s too; allowed is one of the two",
                        lc_config_key_name(config, b->id));
    }
  }
  return LC_OK;
}

lc_status lc_sweep_point(const lc_config *config, int64_t point, lc_config **created,
                         lc_error *error) {
  lc_status status = lc_config_copy_unswept(config, created, error);
  lc_config *own = *created;
  for (int k = 0; status == LC_OK && k < config->axes; k++) {
    if (!lc_value_copy(lc_sweep_value(config, point, k), &own->value[config->sweep[k].id]))
      status = LC_OUT_OF_MEMORY(error);
  }
  if (status == LC_OK) status = check_alternatives(config, own, error);
  for (int k = 0; status == LC_OK && k < config->axes; k++) {
    const lc_value *value = lc_sweep_value(config, point, k);
    if (value->given) lc_config_clear_alternatives(own, config->sweep[k].id, value);
  }
  return status;
}

lc_status lc_sweep_blame(const lc_config *config, int64_t point, lc_status status,
                         lc_error *error) {
  if (status == LC_OK || !error) return status;
  lc_point_name name = lc_sweep_name(config, point);
  lc_error why = *error;
  return LC_FAIL(error, status, "%s (at the point %.*s)", why.message,
                 (int)(strlen(name.text) - strlen(".h5")), name.text);
}

// As a number where it is one, and else as its label; a path, a formula or a rule as it was typed.
static void describe_value(lc_key_id id, const lc_value *value, lc_json list) {
  uint64_t whole = 0;
  double real = 0;
  const lc_key_type type = lc_key_of(id)->type;
  if (value->count == 1 && (type == LC_TYPE_PATH || type == LC_TYPE_FORMULA ||
                            (type == LC_TYPE_RULE && !lc_parse_real(value->item[0], &real)))) {
    lc_json_string(list, NULL, value->item[0]);
  } else if (value->count == 1 && lc_parse_whole(value->item[0], &whole)) {
    lc_json_whole(list, NULL, whole);
  } else if (value->count == 1 && lc_parse_real(value->item[0], &real)) {
    lc_json_real(list, NULL, real);
  } else {
    lc_json_string(list, NULL, lc_sweep_label(id, value).text);
  }
}

void lc_sweep_describe(const lc_config *config, bool with_files, lc_json about) {
  lc_json_whole(about, "points", (uint64_t)lc_config_points(config));
  lc_json keys = lc_json_array(about, "keys");
  for (const lc_sweep_axis *axis = config->sweep; axis < config->sweep + config->axes; axis++) {
    lc_json key = lc_json_object(keys, NULL);
    lc_json_string(key, "name", lc_config_key_name(config, axis->id));
    if (config->together.has[axis->id])
      lc_json_string(key, "along", lc_config_key_name(config, config->together.first[axis->id]));
    lc_json values = lc_json_array(key, "values");
    for (size_t i = 0; i < axis->count; i++) describe_value(axis->id, &axis->values[i], values);
  }
  if (!with_files) return;
  lc_json files = lc_json_array(about, "files");
  for (int64_t point = 0; point < lc_config_points(config); point++)
    lc_json_string(files, NULL, lc_sweep_name(config, point).text);
}
