// What the ranks of an MPI job must agree on: all that decides what is computed, and where it goes.
// Their devices, threads and back ends may differ.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "host/run/runner.h"

static uint32_t checksum_of_text(uint32_t before, const char *text) {
  return text ? (uint32_t)crc32_z(before, (const Bytef *)text, strlen(text) + 1) : before;
}

// One relative path names different files from different working directories.
static uint32_t checksum_of_path(const char *path) {
  char folder[PATH_MAX];
  return checksum_of_text(
      checksum_of_text(0, path && *path != '/' ? getcwd(folder, sizeof folder) : NULL), path);
}

static uint32_t checksum_of_value(const lc_config *config, lc_key_id id) {
  const lc_value *value = &config->value[id];
  uint32_t checksum =
      id < LC_KEYS || !value->given ? 0 : checksum_of_text(0, lc_config_key_name(config, id));
  for (lc_key_id part = LC_KEYS; id == LC_KEY_PARAMETERS && part < LC_CONFIG_KEYS; part++)
    checksum += checksum_of_value(config, part);
  for (size_t i = 0; i < value->count; i++) checksum = checksum_of_text(checksum, value->item[i]);
  char *path = id == LC_KEY_INITIAL && value->count ? lc_config_path_of(config, value) : NULL;
  if (path) checksum = checksum_of_path(path);
  free(path);
  return checksum;
}

static void add_term(lc_rank_terms *terms, const char *name, uint32_t checksum) {
  terms->name[terms->count] = name;
  terms->checksum[terms->count++] = checksum;
}

lc_rank_terms lc_run_terms(const lc_config *config, const lc_run_options *options) {
  _Static_assert(LC_KEYS + 6 <= LC_MOST_TERMS, "every key and option is a term");
  lc_rank_terms terms = {.max_wall_seconds = options->max_wall_seconds};
  add_term(&terms, "--shard", (uint32_t)options->shard);
  add_term(&terms, "--shard", options->shards > 1 ? (uint32_t)options->shards : 1);
  for (lc_key_id id = 0; id < LC_KEYS; id++)
    add_term(&terms, lc_keys[id].name, checksum_of_value(config, id));
  uint32_t of_sweep = 0;
  for (const lc_sweep_axis *axis = config->sweep; axis < config->sweep + config->axes; axis++) {
    of_sweep = checksum_of_text(of_sweep, lc_config_key_name(config, axis->id));
    if (config->together.has[axis->id]) {
      const lc_key_id first = config->together.first[axis->id];
      of_sweep = checksum_of_text(of_sweep, lc_config_key_name(config, first));
    }
    for (const lc_value *value = axis->values; value < axis->values + axis->count; value++) {
      of_sweep = checksum_of_text(of_sweep, "");
      for (size_t i = 0; i < value->count; i++)
        of_sweep = checksum_of_text(of_sweep, value->item[i]);
    }
  }
  add_term(&terms, "sweep", of_sweep);
  add_term(&terms, "the output's path", checksum_of_path(options->output));
  add_term(&terms, "--resume", options->resume);
  add_term(&terms, "--force", options->force);
  return terms;
}
