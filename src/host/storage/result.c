#include "host/storage/result.h"

#include <stdlib.h>
#include <string.h>

#include "host/storage/seal.h"
#include "host/storage/selection.h"
#include "host/support/error.h"
#include "host/support/ndarray.h"

static lc_status read_attributes(lc_result *result, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(result->path, false);
  hid_t file = result->file.id = lc_h5_open(&h5);
  char *format = lc_h5_text(&h5, file, "format");
  bool ours = format && strcmp(format, "latchaos") == 0;
  free(format);
  int64_t version = lc_h5_whole(&h5, file, "format_version", 0);
  result->config = lc_h5_text(&h5, file, "config");
  result->complete = lc_h5_whole(&h5, file, "complete", 0) == 1;
  result->initial_checksum = (uint32_t)lc_h5_whole(&h5, file, "initial_checksum", 0);
  lc_setup_read(&h5, file, &result->setup);
  int64_t shard = lc_h5_whole(&h5, file, "shard", 0);
  int64_t shards = lc_h5_whole(&h5, file, "shards", 1);
  LC_TRY(lc_h5_end(&h5, error));
  if (ours && version > LC_FORMAT_VERSION) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found format version %lld, from a newer latchaos; this one reads up to %d",
                   result->path, (long long)version, LC_FORMAT_VERSION);
  }
  if (!ours || version < 1 || !result->config || shard < 0 || shard >= shards ||
      shards > INT32_MAX) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found an HDF5 file, but not a latchaos result",
                   result->path);
  }
  result->file.layout.shard = (int)shard;
  result->file.layout.shards = (int)shards;
  return LC_OK;
}

static lc_status read_settings(lc_result *result, lc_error *error) {
  lc_error why = {"its step or scheme is still `auto`"};
  lc_status status = lc_settings_parse(result->config, &result->settings, &why);
  if (status == LC_OK && (isnan(result->settings.dt) || !result->settings.scheme))
    status = LC_BAD_INPUT;
  if (status == LC_OK)
    status = lc_schedule_create(&result->settings, false, &result->schedule, &why);
  if (status != LC_OK) {
    return LC_FAIL(error, status, "%s: cannot use the configuration in it: %s", result->path,
                   why.message);
  }
  lc_layout *layout = &result->file.layout;
  *layout = lc_layout_of(&result->settings, &result->schedule, layout->shard, layout->shards);
  return LC_OK;
}

static lc_status recall_faults(lc_result *result, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(result->path, false);
  char *version = lc_h5_text(&h5, result->file.id, "program_version");
  lc_setup_recall_faults(&result->setup, &result->settings, version);
  free(version);
  return lc_h5_end(&h5, error);
}

// Messages name what the user selected from, and not the temporary file that holds the selection.
static lc_status read_selection(lc_result *result, lc_error *error) {
  char *name = NULL;
  lc_status status = lc_selection_fit(&result->file, &result->schedule.samples, &name, error);
  if (name) {
    free(result->path);
    result->file.path = result->path = name;
  }
  return status;
}

lc_status lc_result_open(const char *path, lc_result **opened, lc_error *error) {
  *opened = NULL;
  LC_TRY(lc_seal_verify(path, error));
  lc_result *result = calloc(1, sizeof *result);
  if (result) result->file.path = result->path = strdup(path);
  lc_status status =
      result && result->path ? read_attributes(result, error) : LC_OUT_OF_MEMORY(error);
  if (status == LC_OK) status = read_settings(result, error);
  if (status == LC_OK) status = read_selection(result, error);
  if (status == LC_OK) status = recall_faults(result, error);
  if (status == LC_OK) {
    *opened = result;
  } else {
    lc_result_close(result);
  }
  return status;
}

void lc_result_close(lc_result *result) {
  if (!result) return;
  lc_h5_close(&result->file.id);
  lc_schedule_free(&result->schedule);
  lc_settings_free(&result->settings);
  free(result->file.layout.selected);
  free(result->config);
  free(result->path);
  free(result);
}

const char *lc_result_config(const lc_result *result) { return result->config; }

bool lc_result_complete(const lc_result *result) { return result->complete; }

lc_status lc_result_warnings(const lc_result *result, char **text, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(result->path, false);
  *text = lc_h5_text(&h5, result->file.id, "warnings");
  lc_status status = lc_h5_end(&h5, error);
  if (status == LC_OK && !*text) *text = strdup("");
  return status == LC_OK && !*text ? LC_OUT_OF_MEMORY(error) : status;
}

bool lc_result_has(const lc_result *result, const char *dataset) {
  lc_h5 h5 = lc_h5_begin(result->path, false);
  bool exists = lc_h5_exists(&h5, result->file.id, dataset);
  return lc_h5_end(&h5, NULL) == LC_OK && exists;
}

static lc_status read_dataset(const lc_result *result, const char *dataset, int most_rank,
                              lc_ndarray *array, lc_error *error) {
  *array = (lc_ndarray){0};
  if (!lc_result_has(result, dataset)) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found no dataset %s", result->path, dataset);
  }
  lc_h5 h5 = lc_h5_begin(result->path, false);
  hsize_t stored[H5S_MAX_RANK];
  int rank = lc_h5_shape(&h5, result->file.id, dataset, stored);
  LC_TRY(lc_h5_end(&h5, error));
  if (rank > most_rank) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: %s has %d axes, and an lc_array holds %d; use lc_result_read_ndarray",
                   result->path, dataset, rank, most_rank);
  }
  size_t shape[H5S_MAX_RANK];
  for (int axis = 0; axis < rank; axis++) shape[axis] = stored[axis];
  LC_TRY(lc_ndarray_create(rank, shape, array, error));
  h5 = lc_h5_begin(result->path, false);
  hid_t opened = lc_h5_hold(&h5, H5Dopen2(result->file.id, dataset, H5P_DEFAULT));
  lc_h5_ok(&h5, H5Dread(opened, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array->values));
  lc_status status = lc_h5_end(&h5, error);
  if (status != LC_OK) lc_ndarray_free(array);
  return status;
}

lc_status lc_result_read_ndarray(const lc_result *result, const char *dataset, lc_ndarray *array,
                                 lc_error *error) {
  return read_dataset(result, dataset, H5S_MAX_RANK, array, error);
}

lc_status lc_result_read(const lc_result *result, const char *dataset, lc_array *array,
                         lc_error *error) {
  lc_ndarray read;
  *array = (lc_array){0};
  LC_TRY(read_dataset(result, dataset, LC_COUNT(array->shape), &read, error));
  *array = (lc_array){.rank = read.rank, .values = read.values};
  memcpy(array->shape, read.shape, (size_t)read.rank * sizeof *read.shape);
  free(read.shape);
  return LC_OK;
}

void lc_array_free(lc_array *array) {
  free(array->values);
  *array = (lc_array){0};
}

static lc_status wrong_shape(const lc_result *result, const char *dataset, lc_error *error) {
  return LC_FAIL(error, LC_BAD_INPUT, "%s: the shape of %s does not fit the rest of the file",
                 result->path, dataset);
}

lc_status lc_result_read_shaped(const lc_result *result, const char *dataset, size_t members,
                                size_t samples, lc_array *array, lc_error *error) {
  LC_TRY(lc_result_read(result, dataset, array, error));
  size_t vectors = (size_t)result->file.layout.system.vectors;
  bool has_width =
      array->rank == 3 && (array->shape[2] - 1 < LC_AXES || array->shape[2] == vectors ||
                           array->shape[2] == result->file.layout.system.observing.modes);
  bool fits =
      samples ? (array->rank == 2 || has_width) && array->shape[1] == samples : array->rank == 1;
  if (fits && array->shape[0] == members) return LC_OK;
  lc_array_free(array);
  return wrong_shape(result, dataset, error);
}

lc_status lc_result_check_layout(const lc_result *result, lc_error *error) {
  const lc_layout *layout = &result->file.layout;
  lc_dataset dataset;
  for (int i = 0; lc_layout_dataset(layout, i, &dataset); i++) {
    const lc_dataset *d = &dataset;
    if (!lc_file_has(&result->file, d)) continue;
    hsize_t expected[LC_MOST_RANK];
    hsize_t chunk[LC_MOST_RANK];
    hsize_t found[H5S_MAX_RANK];
    int rank = lc_layout_shape(layout, d, expected, chunk);
    lc_h5 h5 = lc_h5_begin(result->path, false);
    bool fits = lc_h5_shape(&h5, result->file.id, d->path, found) == rank &&
                memcmp(found, expected, (size_t)rank * sizeof *found) == 0;
    LC_TRY(lc_h5_end(&h5, error));
    if (!fits) return wrong_shape(result, d->path, error);
  }
  return LC_OK;
}
