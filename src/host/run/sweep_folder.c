#include "host/run/sweep_folder.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/config/sweep_names.h"
#include "host/run/runner.h"
#include "host/storage/sweep_index.h"
#include "host/support/error.h"

// Opening a result reads all of it, for its checksum, so a shard looks at only some of the others'.
enum { MOST_OF_OTHER_SHARDS = 16 };

// How many of the sweep's points have a file, and how many of those were found to fit.
typedef struct {
  int64_t of_job, of_others, missing, fitting;
} census;

static int shards_of(const lc_sweep_folder *f) {
  return f->options->shards ? f->options->shards : 1;
}
static bool is_of_job(const lc_sweep_folder *f, int64_t point) {
  return point % shards_of(f) == f->options->shard;
}
static bool replaces(const lc_sweep_folder *f) { return f->options->force && !f->options->resume; }
static json_object *listed(const lc_sweep_folder *f, const char *name) {
  return json_object_object_get(f->index, name);
}

bool lc_sweep_folder_owns(const lc_sweep_folder *f, int64_t point) {
  return is_of_job(f, point) && point / shards_of(f) % f->ranks.ranks == f->ranks.rank;
}

void lc_sweep_folder_path(const lc_sweep_folder *f, int64_t point, char *path) {
  (void)snprintf(path, PATH_MAX, "%s/%s", f->options->output, lc_sweep_name(f->config, point).text);
}

static bool has_file(const lc_sweep_folder *f, int64_t point) {
  char path[PATH_MAX];
  lc_sweep_folder_path(f, point, path);
  return access(path, F_OK) == 0;
}

static lc_status refuse(const lc_sweep_folder *f, const char *where, lc_status status,
                        const char *why, lc_error *error) {
  if (status != LC_BAD_INPUT) return status == LC_OK ? LC_OK : LC_FAIL(error, status, "%s", why);
  return LC_FAIL(error, status,
                 "%s: this sweep does not fit the one in the folder: %s; choose another output, or "
                 "%s",
                 where, why,
                 shards_of(f) > 1 ? "remove the folder to start anew"
                                  : "start anew with --force in place of --resume");
}

// Under --resume, a point may take the step that its file was given. New points would then get
// theirs from `auto`.
static lc_status compare_point(const lc_sweep_folder *f, int64_t point, const lc_result *earlier,
                               bool has_new_points, lc_error *why) {
  lc_config *own = NULL;
  lc_runner run = {.error = why};
  const lc_settings *settings = &run.plan.settings;
  lc_status status = lc_sweep_point(f->config, point, &own, why);
  if (status == LC_OK) status = lc_plan_begin(own, &run.plan, why);
  const bool automatic = !settings->scheme || isnan(settings->dt);
  if (status == LC_OK) status = lc_resume_foresee(earlier, own, &run);
  if (status == LC_OK && !f->options->resume)
    status = lc_settings_compare(settings, &earlier->settings, false, why);
  if (status == LC_OK && has_new_points && automatic && !earlier->setup.automatic) {
    status =
        LC_FAIL(why, LC_BAD_INPUT, "integrator differs: auto against the scheme %s and dt = %g",
                earlier->settings.scheme, earlier->settings.dt);
  }
  lc_plan_free(&run.plan);
  lc_config_free(own);
  return status;
}

// A file that cannot be read is left to its own point, which fails while the rest go on.
static lc_status check_point(lc_sweep_folder *f, int64_t point, census *count, lc_error *error) {
  char path[PATH_MAX];
  lc_sweep_folder_path(f, point, path);
  const bool own = lc_sweep_folder_owns(f, point);
  if (own && !f->options->resume && !f->options->force) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: the file exists; --force replaces it, and `run --resume` goes on with it",
                   path);
  }
  lc_result *earlier = NULL;
  if (lc_result_open(path, &earlier, NULL) != LC_OK) return LC_OK;
  lc_error why;
  lc_status status = compare_point(f, point, earlier, count->missing > 0 || replaces(f), &why);
  lc_result_close(earlier);
  count->fitting += status == LC_OK;
  f->outdated[point] = status == LC_BAD_INPUT && own && replaces(f);
  return f->outdated[point] ? LC_OK : refuse(f, path, status, why.message, error);
}

static lc_status check_points(lc_sweep_folder *f, census *count, lc_error *error) {
  const int64_t points = lc_config_points(f->config);
  for (int64_t point = 0; point < points; point++)
    *(!has_file(f, point)   ? &count->missing
      : is_of_job(f, point) ? &count->of_job
                            : &count->of_others) += 1;
  for (int64_t point = 0, others = 0; point < points && count->missing < points; point++) {
    if (lc_is_asked_to_stop(f->options))
      return LC_FAIL(error, LC_STOPPED, "stopped before the start");
    if (!has_file(f, point)) continue;
    if (is_of_job(f, point) ? lc_sweep_folder_owns(f, point) : others++ < MOST_OF_OTHER_SHARDS)
      LC_TRY(check_point(f, point, count, error));
  }
  return LC_OK;
}

// The point that this sweep would have at the swept values of an earlier point, which it may lack.
static lc_status point_like(const lc_sweep_folder *f, lc_config *earlier, lc_config **point,
                            lc_error *error) {
  lc_config like = *f->config;
  for (int k = 0; k < like.axes; k++)
    like.sweep[k] =
        (lc_sweep_axis){like.sweep[k].id, 0, 1,
                        (lc_value *)lc_config_value_like(earlier, f->config, like.sweep[k].id)};
  for (lc_key_id id = 0; id < LC_KEYS && f->options->resume; id++) {
    if (lc_key_may_extend(id)) like.value[id] = earlier->value[id];
  }
  return lc_sweep_point(&like, 0, point, error);
}

// A state that was swept over need not be there any more, and one that is not swept must be.
static lc_status compare_fixed(const lc_sweep_folder *f, lc_sweep_record earlier, bool is_resolved,
                               lc_error *why) {
  lc_config *config = NULL;
  lc_config *point = NULL;
  lc_settings settings = {0};
  lc_plan plan = {0};
  const bool reads_state = lc_sweep_place_of(listed(f, "keys"), lc_keys[LC_KEY_INITIAL].name) < 0;
  lc_status status = lc_config_parse_stored(earlier.config, &config, why);
  if (status == LC_OK) status = lc_settings_resolve(config, true, &settings, why);
  if (status == LC_OK) status = point_like(f, config, &point, why);
  if (status == LC_OK) {
    status = reads_state ? lc_plan_begin(point, &plan, why)
                         : lc_settings_resolve(point, true, &plan.settings, why);
  }
  if (status == LC_OK && is_resolved) lc_plan_adopt(&plan, &settings);
  if (status == LC_OK && reads_state && plan.source.checksum != earlier.initial_checksum)
    status = LC_FAIL(why, LC_BAD_INPUT, "initial differs: it began from another state");
  if (status == LC_OK) status = lc_settings_compare(&plan.settings, &settings, false, why);
  lc_plan_free(&plan);
  lc_settings_free(&settings);
  lc_config_free(point);
  lc_config_free(config);
  return status;
}

// The first of the files that the index lists, or NULL if none can be read.
static lc_result *open_listed(const lc_sweep_folder *f) {
  lc_result *result = NULL;
  for (size_t n = 0; !result && n < json_object_array_length(listed(f, "files")); n++) {
    char path[PATH_MAX];
    lc_sweep_listed_path(f->options->output, listed(f, "files"), n, path);
    (void)lc_result_open(path, &result, NULL);
  }
  return result;
}

// An index of the first releases has no record, and one of its files then stands in.
static lc_status compare_with_index(const lc_sweep_folder *f, const lc_result *stand_in,
                                    lc_error *why) {
  if (!lc_sweep_has_keys(f->config, listed(f, "keys"))) {
    char keys[512] = "";
    for (size_t k = 0; listed(f, "keys") && k < json_object_array_length(listed(f, "keys")); k++) {
      json_object *name =
          json_object_object_get(json_object_array_get_idx(listed(f, "keys"), k), "name");
      (void)snprintf(keys + strlen(keys), sizeof keys - strlen(keys), "%s%s", *keys ? ", " : "",
                     name ? json_object_get_string(name) : "");
    }
    return LC_FAIL(why, LC_BAD_INPUT, "sweep differs: the keys there are %s", keys);
  }
  lc_sweep_record record = lc_sweep_index_record(f->index);
  if (record.config) return compare_fixed(f, record, false, why);
  if (!stand_in) return LC_OK;
  return compare_fixed(f, (lc_sweep_record){stand_in->config, stand_in->initial_checksum}, true,
                       why);
}

// A point that is being run has a lock long before it has a file.
static bool is_being_written(const lc_sweep_folder *f) {
  bool busy = false;
  for (size_t n = 0; !busy && n < json_object_array_length(listed(f, "files")); n++) {
    char path[PATH_MAX];
    char lock[PATH_MAX + sizeof ".lock"];
    lc_sweep_listed_path(f->options->output, listed(f, "files"), n, path);
    (void)snprintf(lock, sizeof lock, "%s.lock", path);
    if (access(lock, F_OK) != 0) continue;
    lc_output output;
    busy = lc_output_claim(path, true, NULL, 0, &output, NULL) != LC_OK;
    lc_output_close(&output);
  }
  return busy;
}

// The files say nothing of points that other shards are about to begin, or that the lists have
// lost. Only a job that keeps nothing of the earlier sweep may differ from its index.
static lc_status check_index(const lc_sweep_folder *f, census count, lc_error *error) {
  const bool kept_fit = count.fitting > 0 && !replaces(f);
  // The files of this very sweep may also outlast an index of other keys.
  if (kept_fit && (count.missing == 0 || !lc_sweep_has_keys(f->config, listed(f, "keys"))))
    return LC_OK;
  lc_result *stand_in = kept_fit ? NULL : open_listed(f);
  const bool starts_anew = shards_of(f) == 1
                               ? replaces(f) || (!stand_in && count.of_job == 0)
                               : replaces(f) && count.of_job > 0 && count.of_others == 0;
  lc_error why;
  lc_status status =
      compare_with_index(f, replaces(f) && count.fitting > 0 ? NULL : stand_in, &why);
  lc_result_close(stand_in);
  if (status != LC_BAD_INPUT || !starts_anew)
    return refuse(f, f->options->output, status, why.message, error);
  if (f->ranks.rank > 0 || !is_being_written(f)) return LC_OK;
  return LC_FAIL(
      error, LC_BAD_INPUT,
      "%s: another run is writing it, and %s; wait for that one, or choose another output",
      f->options->output, why.message);
}

static lc_status check_same_points(const lc_sweep_folder *f, lc_error *error) {
  json_object *files = listed(f, "files");
  bool same = json_object_array_length(files) == (size_t)lc_config_points(f->config);
  for (size_t n = 0; same && n < json_object_array_length(files); n++) {
    same = strcmp(json_object_get_string(json_object_array_get_idx(files, n)),
                  lc_sweep_name(f->config, (int64_t)n).text) == 0;
  }
  if (same || f->options->resume || f->options->force) return LC_OK;
  return LC_FAIL(
      error, LC_BAD_INPUT,
      "%s/sweep.json: the folder holds another sweep; --resume keeps the points that both have",
      f->options->output);
}

lc_status lc_sweep_folder_check(lc_sweep_folder *f, lc_error *error) {
  lc_sweep_folder_free(f);
  if (!f->options->output || !*f->options->output)
    return LC_FAIL(error, LC_BAD_INPUT, "no output folder is named");
  LC_TRY(lc_sweep_index_find(f->options->output, f->options->force, &f->index, error));
  LC_TRY(lc_sweep_take_names(f->typed, listed(f, "keys"), &f->config, error));
  f->outdated = calloc((size_t)lc_config_points(f->config), sizeof *f->outdated);
  if (!f->outdated) return LC_OUT_OF_MEMORY(error);
  census count = {0};
  LC_TRY(check_points(f, &count, error));
  if (!f->index) return LC_OK;
  LC_TRY(check_index(f, count, error));
  return check_same_points(f, error);
}

static lc_status write_index(const lc_sweep_folder *f, bool *forestalled, lc_error *error) {
  lc_config *first = NULL;
  lc_plan plan = {0};
  char *yaml = NULL;
  lc_status status = lc_sweep_point(f->config, 0, &first, error);
  if (status == LC_OK) status = lc_plan_begin(first, &plan, error);
  if (status == LC_OK) status = lc_settings_yaml(&plan.settings, &yaml, error);
  if (status == LC_OK) {
    status = lc_sweep_index_write(f->config, (lc_sweep_record){yaml, plan.source.checksum},
                                  f->options->output, f->index, forestalled, error);
  }
  free(yaml);
  lc_plan_free(&plan);
  lc_config_free(first);
  return status;
}

// If these stayed until their turn, a job that stopped early would leave a folder of two studies.
// One that is an input, or that another run holds, is left for its point to refuse.
static lc_status remove_outdated(const lc_sweep_folder *f, int64_t point, lc_error *error) {
  char path[PATH_MAX];
  lc_sweep_folder_path(f, point, path);
  lc_config *own = NULL;
  lc_plan plan = {0};
  lc_output output = {0};
  lc_status status = lc_sweep_point(f->config, point, &own, error);
  if (status == LC_OK) status = lc_plan_begin(own, &plan, error);
  const char *inputs[] = {plan.source.path};
  if (status == LC_OK && lc_output_claim(path, true, inputs, 1, &output, NULL) == LC_OK &&
      unlink(output.path) != 0 && errno != ENOENT)
    status = LC_FAIL(error, LC_FAILED, "%s: cannot replace it: %s", path, strerror(errno));
  lc_output_close(&output);
  lc_plan_free(&plan);
  lc_config_free(own);
  return status;
}

lc_status lc_sweep_folder_enter(lc_sweep_folder *f, lc_error *error) {
  bool forestalled = false;
  LC_TRY(write_index(f, &forestalled, error));
  if (forestalled) {
    LC_TRY(lc_sweep_folder_check(f, error));
    LC_TRY(write_index(f, NULL, error));
  }
  for (int64_t point = 0; point < lc_config_points(f->config); point++) {
    if (f->outdated[point]) LC_TRY(remove_outdated(f, point, error));
  }
  return LC_OK;
}

void lc_sweep_folder_free(lc_sweep_folder *f) {
  lc_config_free(f->config);
  json_object_put(f->index);
  free(f->outdated);
  *f = (lc_sweep_folder){.typed = f->typed, .options = f->options, .ranks = f->ranks};
}
