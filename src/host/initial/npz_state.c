// A state in NumPy's .npz: a zip archive of arrays, each with a header that is a Python dict.
#include <hdf5.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

#include "host/initial/formats.h"
#include "host/support/error.h"
#include "host/support/h5.h"
#include "host/support/limits.h"
#include "host/support/number.h"

enum { MOST_ENTRIES = 256, LONGEST_HEADER = 4096 };

typedef struct {
  const char *path;
  zip_t *zip;
  char name[MOST_ENTRIES][LC_NAME_BYTES];
} archive;

// NumPy's description of a type, such as <f8.
typedef struct {
  char order, kind;
  size_t bytes;  // of a real number, or of one part of a complex one
} number_type;

static bool read_exactly(zip_file_t *file, void *bytes, size_t size) {
  return zip_fread(file, bytes, size) == (zip_int64_t)size;
}

// What follows a key of the header and its colon.
static const char *value_of(const char *header, const char *key) {
  const char *found = strstr(header, key);
  return found ? found + strlen(key) + strspn(found + strlen(key), "': ") : "";
}

static bool read_header(zip_file_t *file, lc_input_array *array, number_type *type) {
  unsigned char start[12] = {0};
  char header[LONGEST_HEADER + 1] = "";
  // The header's length has two bytes in version 1, and four later.
  if (!read_exactly(file, start, 10) || memcmp(start, "\x93NUMPY", 6) != 0 ||
      (start[6] > 1 && !read_exactly(file, start + 10, 2))) {
    return false;
  }
  size_t length = start[8] | (size_t)start[9] << 8U;
  if (start[10] || start[11] || length > LONGEST_HEADER || !read_exactly(file, header, length))
    return false;
  const char *description = value_of(header, "'descr'");
  if (strlen(description) < 3) return false;
  *type = (number_type){description[0], description[1], strtoul(description + 2, NULL, 10)};
  array->is_complex = type->kind == 'c';
  if (array->is_complex) type->bytes /= 2;
  array->first_fastest = *value_of(header, "'fortran_order'") == 'T';
  const char *shape = value_of(header, "'shape'");
  for (shape += strspn(shape, "( "); *shape != ')'; shape += strspn(shape, "L, ")) {
    char *end = NULL;
    if (array->rank == LC_MOST_DIMENSIONS) return false;
    array->dimension[array->rank++].length = strtoul(shape, &end, 10);
    if (end == shape) return false;
    shape = end;
  }
  return true;
}

// HDF5 knows how to convert every type that matters here. Negative for the others.
static hid_t hdf5_type(number_type type) {
  const struct {
    const char *kinds;
    size_t bytes;
    hid_t little_endian;
  } types[] = {{"fc", 8, H5T_IEEE_F64LE}, {"fc", 4, H5T_IEEE_F32LE}, {"i", 8, H5T_STD_I64LE},
               {"i", 4, H5T_STD_I32LE},   {"i", 2, H5T_STD_I16LE},   {"i", 1, H5T_STD_I8LE},
               {"u", 8, H5T_STD_U64LE},   {"u", 4, H5T_STD_U32LE},   {"u", 2, H5T_STD_U16LE},
               {"ub", 1, H5T_STD_U8LE}};
  for (int k = 0; k < LC_COUNT(types); k++) {
    if (strchr(types[k].kinds, type.kind) && types[k].bytes == type.bytes)
      return types[k].little_endian;
  }
  return H5I_INVALID_HID;
}

static lc_status read_array(zip_file_t *file, lc_input_array *array, lc_error *why) {
  number_type type;
  if (!read_header(file, array, &type))
    return LC_FAIL(why, LC_BAD_INPUT, "found no header of a NumPy array shaped like a lattice");
  if (hdf5_type(type) < 0) {
    return LC_FAIL(why, LC_BAD_INPUT,
                   "found objects, text, records or an unusual precision; allowed are integers, "
                   "float32, float64, complex64 and complex128");
  }
  double bytes = lc_input_doubles(array) * sizeof(double);
  if (bytes > lc_memory_limit() / 2) {
    return LC_FAIL(why, LC_BAD_INPUT,
                   "found an array of %s, which is too much for memory; use HDF5",
                   lc_format_bytes(bytes).text);
  }
  size_t count = (size_t)lc_input_doubles(array);
  array->values = calloc(count + 1, sizeof *array->values);
  if (!array->values) return LC_OUT_OF_MEMORY(why);
  // Asking for one byte more reaches the end, where the checksum is tested.
  if (zip_fread(file, array->values, count * type.bytes + 1) != (zip_int64_t)(count * type.bytes) ||
      zip_fread(file, &type.kind, 1) != 0) {
    return LC_FAIL(why, LC_BAD_INPUT, "the data are damaged or cut short");
  }
  lc_h5 h5 = lc_h5_begin("", false);
  hid_t stored = lc_h5_hold(&h5, H5Tcopy(hdf5_type(type)));
  lc_h5_ok(&h5, H5Tset_order(stored, type.order == '>' ? H5T_ORDER_BE : H5T_ORDER_LE));
  lc_h5_ok(&h5, H5Tconvert(stored, H5T_NATIVE_DOUBLE, count, array->values, NULL, H5P_DEFAULT));
  return lc_h5_end(&h5, why);
}

static lc_status load_entry(void *context, int entry, lc_input_array *array, lc_error *error) {
  const archive *a = context;
  *array = lc_input_array_named(a->name[entry]);
  zip_file_t *file = zip_fopen_index(a->zip, (zip_uint64_t)entry, 0);
  lc_error why;
  lc_status status = file ? read_array(file, array, &why)
                          : LC_FAIL(&why, LC_BAD_INPUT, "cannot unpack: %s", zip_strerror(a->zip));
  if (file) (void)zip_fclose(file);
  return status == LC_OK ? LC_OK
                         : LC_FAIL(error, status, "%s: %s: %s", a->path, array->name, why.message);
}

static lc_status read_archive(archive *a, lc_source *source, lc_error *error) {
  const char *names[MOST_ENTRIES];
  int count = 0;
  bool has_array = false;
  for (; count < MOST_ENTRIES && count < zip_get_num_entries(a->zip, 0); count++) {
    const char *name = zip_get_name(a->zip, (zip_uint64_t)count, 0);
    const char *suffix = name ? strstr(name, ".npy") : NULL;
    has_array = has_array || suffix;
    if (suffix) (void)snprintf(a->name[count], LC_NAME_BYTES, "%.*s", (int)(suffix - name), name);
    names[count] = a->name[count];
  }
  if (!has_array) {
    return LC_FAIL(
        error, LC_BAD_INPUT,
        "%s: found a zip archive or a spreadsheet, but no NumPy arrays in it; unpack it, "
        "or save the sheet as CSV",
        a->path);
  }
  lc_error why;
  if (lc_pick_state(names, count, "array", &source->picks, &why) != LC_OK)
    return LC_FAIL(error, LC_BAD_INPUT, "%s: %s", a->path, why.message);
  return lc_source_load_picked(source, load_entry, a, error);
}

lc_status lc_npz_open(lc_source *source, lc_error *error) {
  archive a = {.path = source->path, .zip = zip_open(source->path, ZIP_RDONLY, NULL)};
  if (!a.zip) {
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found a zip or .npz file that is damaged or cut short",
                   source->path);
  }
  lc_status status = read_archive(&a, source, error);
  zip_discard(a.zip);
  return status;
}
