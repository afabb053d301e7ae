#include "host/state/source.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "host/support/error.h"
#include "host/support/h5.h"
#include "host/support/text.h"

const char *const lc_source_names[LC_SOURCE_ARRAYS] = {"epsilon", "q", "p", "dq", "dp"};

typedef struct {
  char text[32];
} dataset_name;

static dataset_name name_of(const lc_source *source, int array) {
  dataset_name name;
  (void)snprintf(name.text, sizeof name.text, "%s%s", source->group, lc_source_names[array]);
  return name;
}

static void format_shape(const hsize_t *shape, int rank, char *text, size_t size) {
  size_t used = (size_t)snprintf(text, size, "%s", rank ? "" : "a single number");
  for (int axis = 0; axis < rank && used < size; axis++) {
    used += (size_t)snprintf(text + used, size - used, "%s%llu", axis ? " x " : "",
                             (unsigned long long)shape[axis]);
  }
}

static lc_status check_shape(lc_source *source, const lc_system *system, int array,
                             const hsize_t *shape, int rank, lc_error *error) {
  hsize_t lattice[LC_AXES] = {(hsize_t)system->size[LC_ROW], (hsize_t)system->size[LC_COLUMN]};
  const hsize_t *wanted = lattice + lc_first_axis(system);
  int leading = rank - system->dimensions;
  if ((leading == 0 || (leading == 1 && shape[0] > 0)) &&
      memcmp(shape + leading, wanted, (size_t)system->dimensions * sizeof *shape) == 0) {
    int64_t count = leading ? (int64_t)shape[0] : 1;
    if (source->realizations == 1) source->realizations = count;
    if (count == 1 || count == source->realizations) return LC_OK;
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: %s: found %" PRId64 " realizations; the datasets before it have %" PRId64,
                   source->path, name_of(source, array).text, count, source->realizations);
  }
  char found[96];
  char allowed[48];
  format_shape(shape, rank, found, sizeof found);
  format_shape(wanted, system->dimensions, allowed, sizeof allowed);
  return LC_FAIL(
      error, LC_BAD_INPUT,
      "%s: %s: found the shape %s; allowed is lattice.size, %s, with or without a leading "
      "realization axis",
      source->path, name_of(source, array).text, found, allowed);
}

static lc_status open_hdf5(lc_source *source, const lc_system *system, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(source->path, false);
  source->file = lc_h5_open(&h5);
  bool nested =
      !lc_h5_exists(&h5, source->file, "epsilon") && lc_h5_exists(&h5, source->file, "initial");
  source->group = nested ? "/initial/" : "/";
  bool deviation = lc_h5_exists(&h5, source->file, name_of(source, 1 + LC_DQ).text) ||
                   lc_h5_exists(&h5, source->file, name_of(source, 1 + LC_DP).text);
  source->arrays = deviation ? LC_SOURCE_ARRAYS : 1 + LC_DQ;
  lc_status status = LC_OK;
  for (int array = 0; array < source->arrays && status == LC_OK; array++) {
    dataset_name name = name_of(source, array);
    hsize_t shape[H5S_MAX_RANK];
    if (lc_h5_exists(&h5, source->file, name.text)) {
      int rank = lc_h5_shape(&h5, source->file, name.text, shape);
      status = check_shape(source, system, array, shape, rank, error);
    } else {
      status =
          LC_FAIL(error, LC_BAD_INPUT,
                  "%s: found no dataset %s; needed are epsilon, q and p, and dq and dp together "
                  "or not at all, at the root or under /initial",
                  source->path, name.text);
    }
  }
  LC_TRY(lc_h5_end(&h5, error));
  return status;
}

static lc_status open_table(lc_source *source, lc_error *error) {
  char *text = NULL;
  LC_TRY(lc_text_read(source->path, LC_TABLE_SIZE_LIMIT, &text, error));
  lc_text_simplify(text);
  lc_status status = lc_table_parse(text, source, error);
  free(text);
  return status;
}

lc_status lc_source_read(const lc_source *source, const lc_system *system, int64_t realization,
                         int array, double *values, lc_error *error) {
  if (source->table) {
    memcpy(values, source->table + (size_t)array * source->sites, source->sites * sizeof *values);
    return LC_OK;
  }
  lc_h5 h5 = lc_h5_begin(source->path, false);
  dataset_name name = name_of(source, array);
  hsize_t shape[H5S_MAX_RANK] = {0};
  bool has_axis = lc_h5_shape(&h5, source->file, name.text, shape) > system->dimensions;
  lc_slab slab = {{0}, {shape[0], shape[1], shape[2]}};
  if (has_axis && shape[0] > 1) slab.start[0] = (hsize_t)realization;
  if (has_axis) slab.count[0] = 1;
  lc_h5_read(&h5, source->file, name.text, H5T_NATIVE_DOUBLE, slab, values);
  if (lc_h5_end(&h5, NULL) == LC_OK) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "%s: %s: cannot read it as real numbers: %s", source->path,
                 name.text, h5.cause);
}

static lc_status check_state(lc_source *source, const lc_system *system, int64_t realization,
                             double *values, lc_error *error) {
  double largest[LC_SOURCE_ARRAYS] = {0};
  for (int array = 0; array < source->arrays; array++) {
    LC_TRY(lc_source_read(source, system, realization, array, values, error));
    source->checksum =
        (uint32_t)crc32_z(source->checksum, (Bytef *)values, source->sites * sizeof *values);
    for (size_t i = 0; i < source->sites; i++) {
      largest[array] = fmax(largest[array], fabs(values[i]));
      if (isfinite(values[i])) continue;
      return LC_FAIL(error, LC_BAD_INPUT,
                     "%s: %s: found %g at site %zu of realization %" PRId64
                     "; allowed are finite numbers",
                     source->path, lc_source_names[array], values[i], i, realization);
    }
  }
  const char *zero = NULL;
  if (source->arrays == LC_SOURCE_ARRAYS && system->tangent &&
      largest[1 + LC_DQ] + largest[1 + LC_DP] == 0)
    zero = "dq and dp";
  if (fmax(largest[1 + LC_Q], largest[1 + LC_P]) < 1e-50) zero = "q and p";
  if (!zero) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: %s are zero everywhere in realization %" PRId64
                 "; at least one site must not be",
                 source->path, zero, realization);
}

static bool is_hdf5(const char *path) {
  lc_h5 h5 = lc_h5_begin(path, false);
  bool is = H5Fis_hdf5(path) > 0;
  return lc_h5_end(&h5, NULL) == LC_OK && is;
}

lc_status lc_source_open(const char *path, const lc_system *system, int64_t realizations,
                         lc_source *source, lc_error *error) {
  *source = (lc_source){.path = path, .sites = lc_lattice_sites(system), .realizations = 1};
  LC_TRY(is_hdf5(path) ? open_hdf5(source, system, error) : open_table(source, error));
  if (source->realizations > 1 && source->realizations < realizations) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found %" PRId64 " realizations, but ensemble.realizations is %" PRId64,
                   path, source->realizations, realizations);
  }
  double *values = malloc(source->sites * sizeof *values);
  lc_status status = values ? LC_OK : LC_OUT_OF_MEMORY(error);
  for (int64_t k = 0; k < source->realizations && k < realizations && status == LC_OK; k++) {
    status = check_state(source, system, k, values, error);
  }
  free(values);
  return status;
}

void lc_source_close(lc_source *source) {
  hid_t file = source->file;
  lc_h5_close(&file);
  free(source->table);
  *source = (lc_source){0};
}
