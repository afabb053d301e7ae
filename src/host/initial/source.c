#include "host/initial/source.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "host/config/config.h"
#include "host/initial/formats.h"
#include "host/support/error.h"
#include "host/support/files.h"
#include "host/support/h5.h"
#include "host/support/text.h"
#include "kernels/model/models.h"

static lc_status open_table(lc_source *source, lc_error *error) {
  char *text = NULL;
  LC_TRY(lc_text_read(source->path, LC_TABLE_SIZE_LIMIT, &text, error));
  lc_text_simplify(text);
  lc_status status = lc_table_parse(text, source, error);
  free(text);
  return status;
}

static bool has_signature(FILE *file, long offset, const char *signature) {
  char found[16];
  size_t length = strlen(signature);
  return fseek(file, offset, SEEK_SET) == 0 && fread(found, 1, length, file) == length &&
         memcmp(found, signature, length) == 0;
}

typedef struct {
  const char *signature;
  lc_status (*open)(lc_source *source, lc_error *error);
  const char *why_not;  // for a format that we know, but do not read
} format;

static const format formats[] = {
    {"\x89HDF\r\n\x1a\n", lc_hdf5_open, NULL},
    {"PK\3\4", lc_npz_open, NULL},
    {"\x93NUMPY", NULL,
     "one unnamed NumPy array; use numpy.savez(file, epsilon=..., q=..., p=...)"},
    {"MATLAB 5.0", NULL, "a MATLAB file of version 5 to 7; use save(file, ..., '-v7.3')"},
    {"CDF\1", NULL, "a classic netCDF file; save it as netCDF-4, or use `nccopy -k nc4`"},
    {"CDF\2", NULL, "a classic netCDF file; save it as netCDF-4, or use `nccopy -k nc4`"},
    {"CDF\5", NULL, "a classic netCDF file; save it as netCDF-4, or use `nccopy -k nc4`"},
    {"\x1f\x8b", NULL, "a file compressed by gzip; unpack it first"},
    {"\xd0\xcf\x11\xe0", NULL, "an Excel workbook; save the sheet as CSV"},
    {"", open_table, NULL}};

// A pipe can be read only once, so it is taken for text.
static const format *find_format(const char *path) {
  const format *text = &formats[LC_COUNT(formats) - 1];
  struct stat about;
  FILE *file = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "rbe") : NULL;
  if (!file) return text;
  const format *found = formats;
  while (found != text && !has_signature(file, 0, found->signature)) found++;
  // HDF5 may begin after a block of the writer's own, as in MATLAB's files.
  for (long offset = 512; offset < about.st_size; offset *= 2) {
    if (has_signature(file, offset, formats->signature)) found = formats;
  }
  (void)fclose(file);
  return found;
}

static lc_status open_file(lc_source *source, lc_error *error) {
  if (strcmp(source->path, LC_ARRAYS_IN_MEMORY) == 0) {
    return LC_FAIL(
        error, LC_BAD_INPUT,
        "initial: found the configuration of a run whose state was given in memory; its "
        "result file holds that state, so name that file, as in --set initial=RESULT.h5");
  }
  const format *found = find_format(source->path);
  if (source->group && found->open != lc_hdf5_open && access(source->path, F_OK) == 0)
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found the group %.60s, but only an HDF5 file has groups", source->path,
                   source->group);
  if (found->open) return found->open(source, error);
  return LC_FAIL(error, LC_BAD_INPUT, "%s: found %s", source->path, found->why_not);
}

static lc_status about_array(const lc_source *source, const lc_input_array *array, lc_status status,
                             const lc_error *why, lc_error *error) {
  if (status == LC_OK) return LC_OK;
  return LC_FAIL(error, status, "%s: %s: %s", source->path, array->name, why->message);
}

static int parameter_arrays(const lc_source *source) {
  return source->parameter ? LC_COUNT(source->picks.parameter_entry) * LC_AXES : 0;
}

static lc_status fit_array(lc_source *source, lc_input_array *array, lc_known_dimensions *known,
                           lc_error *error) {
  lc_error why;
  lc_status status = lc_input_fit(array, &source->system, known, &why);
  LC_TRY(about_array(source, array, status, &why, error));
  if (source->realizations == 1) source->realizations = array->realizations;
  if (array->realizations == 1 || array->realizations == source->realizations) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: %s: found %" PRId64 " realizations; the arrays before it have %" PRId64,
                 source->path, array->name, array->realizations, source->realizations);
}

static lc_status fit_arrays(lc_source *source, lc_error *error) {
  lc_known_dimensions known = {0};
  for (int k = 0; k < source->array_count; k++)
    LC_TRY(fit_array(source, &source->array[k], &known, error));
  for (int k = 0; k < 2 * source->vectors->of_vectors; k++)
    LC_TRY(fit_array(source, &source->vectors[k], &known, error));
  for (int k = 0; k < parameter_arrays(source); k++) {
    if (*source->parameter[k].name) LC_TRY(fit_array(source, &source->parameter[k], &known, error));
  }
  if (source->vectors[0].vectors != source->vectors[1].vectors) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found %d vectors in vectors_q, but %d in vectors_p",
                   source->path, source->vectors[0].vectors, source->vectors[1].vectors);
  }
  if (!lc_models[source->system.model].is_complex && source->picks.of[LC_HOLDS_Q].factor != 1) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found psi, which only ddnls has; allowed for %s are real q and p",
                   source->path, lc_model_names[source->system.model]);
  }
  return LC_OK;
}

static lc_status read_array(const lc_source *source, const lc_input_array *array, lc_pick pick,
                            int64_t realization, double *values, lc_error *error) {
  double *block = NULL;
  lc_error why;
  lc_status status = LC_OK;
  if (!array->values) {
    block = malloc((2 * lc_lattice_sites(&source->system) + 1) * sizeof *block);
    if (!block) return LC_OUT_OF_MEMORY(error);
    status = lc_hdf5_read_block(source, array, lc_input_block_of(array, realization), block, &why);
  }
  if (status == LC_OK)
    status = lc_input_gather(array, &source->system, realization, block, pick, values, &why);
  free(block);
  return about_array(source, array, status, &why, error);
}

lc_status lc_source_read(const lc_source *source, int64_t realization, int index, double *values,
                         lc_error *error) {
  lc_pick pick = source->picks.of[index];
  return read_array(source, &source->array[pick.entry], pick, realization, values, error);
}

bool lc_source_has_parameter(const lc_source *source, int index) {
  return !source->parameter || *source->parameter[(ptrdiff_t)index * LC_AXES].name;
}

lc_status lc_source_read_parameter(const lc_source *source, int64_t realization, int index,
                                   int axis, double *values, lc_error *error) {
  if (!source->parameter)
    return lc_source_read(source, realization, LC_HOLDS_EPSILON, values, error);
  const lc_input_array *first = &source->parameter[(ptrdiff_t)index * LC_AXES];
  lc_input_array array = first[first->of_bonds ? 0 : axis];
  array.vector = axis;
  return read_array(source, &array, (lc_pick){0, false, true, 1}, realization, values, error);
}

int lc_source_vectors(const lc_source *source) {
  int given = source->system.vectors > 1 ? source->vectors->vectors : 0;
  return given < source->system.vectors ? given : source->system.vectors;
}

lc_status lc_source_read_vector(const lc_source *source, int64_t realization, int vector, int part,
                                double *values, lc_error *error) {
  lc_input_array array = source->vectors[part];
  array.vector = vector;
  return read_array(source, &array, (lc_pick){0, false, true, 1}, realization, values, error);
}

static lc_status check_state(const lc_source *source, int64_t realization, double *values,
                             uint32_t *checksum, lc_error *error) {
  size_t sites = lc_lattice_sites(&source->system);
  double largest[LC_STATE_ARRAYS] = {0};
  for (int k = 0; k < parameter_arrays(source); k++) {
    const bool in_first =
        source->parameter[k - k % LC_AXES].of_bonds && k % LC_AXES < source->system.dimensions;
    if (!*source->parameter[k].name && !in_first) continue;
    LC_TRY(lc_source_read_parameter(source, realization, k / LC_AXES, k % LC_AXES, values, error));
    *checksum = (uint32_t)crc32_z(*checksum, (Bytef *)values, sites * sizeof *values);
  }
  for (int index = lc_first_pick(&source->picks); index < source->picks.arrays; index++) {
    LC_TRY(lc_source_read(source, realization, index, values, error));
    *checksum = (uint32_t)crc32_z(*checksum, (Bytef *)values, sites * sizeof *values);
    for (size_t i = 0; i < sites; i++) largest[index] = fmax(largest[index], fabs(values[i]));
  }
  for (int k = 0; k < 2 * lc_source_vectors(source); k++) {
    LC_TRY(lc_source_read_vector(source, realization, k / 2, k % 2, values, error));
    *checksum = (uint32_t)crc32_z(*checksum, (Bytef *)values, sites * sizeof *values);
  }
  const char *zero = NULL;
  if (lc_source_has_deviation(source) && source->system.vectors > 0 &&
      largest[LC_HOLDS_DQ] + largest[LC_HOLDS_DP] == 0)
    zero = "dq and dp";
  if (fmax(largest[LC_HOLDS_Q], largest[LC_HOLDS_P]) < 1e-50) zero = "q and p";
  if (!zero) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: %s are zero everywhere in realization %" PRId64
                 "; at least one site must not be",
                 source->path, zero, realization);
}

static void note_picks(lc_source *source) {
  char text[LC_LINE_BYTES] = "";
  for (int index = lc_first_pick(&source->picks); index < source->picks.arrays; index++) {
    lc_pick pick = source->picks.of[index];
    size_t used = strlen(text);
    (void)snprintf(text + used, sizeof text - used, "%s%s = %s%s%s", used ? ", " : "",
                   lc_state_names[index], pick.factor != 1 ? "sqrt(2) " : "",
                   pick.whole       ? ""
                   : pick.imaginary ? "Im "
                                    : "Re ",
                   source->array[pick.entry].name);
  }
  for (int k = 0; k < parameter_arrays(source); k += LC_AXES) {
    const size_t used = strlen(text);
    if (!*source->parameter[k].name) continue;
    (void)snprintf(text + used, sizeof text - used, ", %s = %s%s",
                   source->picks.parameters->of[k / LC_AXES].name.text, source->parameter[k].name,
                   *source->parameter[k + 1].name ? " and so on" : "");
  }
  if (source->picks.may_mean_mass)
    lc_lines_add(&source->warnings,
                 "%s: m is not taken for the masses; if it has them, call it mass", source->path);
  bool transposed = source->array->from_matlab && source->system.dimensions > 1;
  lc_lines_add(
      &source->notes, "initial: %s%s", text,
      transposed ? "; MATLAB's first index is the first axis, where the shape allows" : "");
  if (lc_source_vectors(source) == 0) return;
  lc_lines_add(&source->notes, "initial: %d of the %d deviation vectors are from %s and %s",
               lc_source_vectors(source), source->system.vectors, source->vectors[0].name,
               source->vectors[1].name);
}

lc_status lc_source_open(const char *path, const lc_named_array *arrays, int array_count,
                         const lc_system *system, const lc_parameter_set *parameters,
                         int64_t realizations, lc_source *source, lc_error *error) {
  size_t length = lc_length_before_group(path);
  *source = (lc_source){.path = strndup(path, length),
                        .group = path[length] ? path + length + 2 : NULL,
                        .system = *system,
                        .picks = {.parameters = parameters},
                        .realizations = 1};
  if (parameters)
    source->parameter =
        calloc((size_t)LC_COUNT(parameters->of) * LC_AXES, sizeof *source->parameter);
  if (!source->path || (parameters && !source->parameter)) return LC_OUT_OF_MEMORY(error);
  LC_TRY(arrays ? lc_memory_open(arrays, array_count, source, error) : open_file(source, error));
  LC_TRY(fit_arrays(source, error));
  if (source->realizations > 1 && source->realizations < realizations) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found %" PRId64 " realizations, but ensemble.realizations is %" PRId64,
                   path, source->realizations, realizations);
  }
  note_picks(source);
  return lc_source_checksum(source, realizations, &source->checksum, error);
}

lc_status lc_source_checksum(const lc_source *source, int64_t realizations, uint32_t *checksum,
                             lc_error *error) {
  double *values = malloc(lc_lattice_sites(&source->system) * sizeof *values);
  lc_status status = values ? LC_OK : LC_OUT_OF_MEMORY(error);
  *checksum = 0;
  for (int64_t k = 0; k < source->realizations && k < realizations && status == LC_OK; k++)
    status = check_state(source, k, values, checksum, error);
  free(values);
  return status;
}

void lc_source_close(lc_source *source) {
  hid_t file = source->file;
  lc_h5_close(&file);
  for (int k = 0; k < source->array_count; k++) lc_input_array_free(&source->array[k]);
  for (int part = 0; part < 2; part++) lc_input_array_free(&source->vectors[part]);
  for (int k = 0; k < parameter_arrays(source); k++) lc_input_array_free(&source->parameter[k]);
  free(source->parameter);
  free(source->path);
  *source = (lc_source){0};
}
