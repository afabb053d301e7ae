// A state in an HDF5 file, as h5py, netCDF-4, MATLAB and latchaos itself write them.
#include <hdf5_hl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/initial/formats.h"
#include "host/support/error.h"
#include "host/support/h5.h"

// Of a group's datasets, only those with names that we know are listed, and a few more.
enum { MOST_ENTRIES = 64, MOST_UNKNOWN = 8 };
// The most realizations that are put in the order of their numbers.
enum { MOST_NUMBERED = 1 << 24 };

typedef struct {
  lc_source *source;
  lc_h5 h5;
  const char *group;
  int count, unknown;
  int borrowed;  // the entries from this one on are parameters under a result file's /initial
  char name[MOST_ENTRIES][LC_NAME_BYTES];
} listing;

static bool is_parameter(const listing *l, const char *name) {
  const lc_parameter_set *set = l->source->picks.parameters;
  int axis = 0;
  return set ? lc_parameter_named(set, name, &axis) >= 0 : strcmp(name, "epsilon") == 0;
}

static bool is_listed(const listing *l, const char *name) {
  for (int i = 0; i < l->count; i++) {
    if (strcmp(l->name[i], name) == 0) return true;
  }
  return false;
}

static void list_group(listing *l, const char *group, bool only_parameters) {
  H5G_info_t about = {0};
  lc_h5_ok(&l->h5, H5Gget_info_by_name(l->source->file, group, &about, H5P_DEFAULT));
  for (hsize_t i = 0; i < about.nlinks && l->count < MOST_ENTRIES && !l->h5.failed; i++) {
    char *name = l->name[l->count];
    lc_h5_ok(&l->h5, H5Lget_name_by_idx(l->source->file, group, H5_INDEX_NAME, H5_ITER_INC, i, name,
                                        LC_NAME_BYTES, H5P_DEFAULT));
    if (is_parameter(l, name)) {
      l->count += !is_listed(l, name);
    } else if (!only_parameters) {
      l->count += lc_quantity_named(name) != LC_HOLDS_NOTHING_KNOWN || l->unknown++ < MOST_UNKNOWN;
    }
  }
}

static lc_status pick_in_group(listing *l, const char *group, lc_error *why) {
  const char *names[MOST_ENTRIES];
  l->group = group;
  list_group(l, group, false);
  l->borrowed = l->count;
  if (strcmp(group, "/final/") == 0 && lc_h5_exists(&l->h5, l->source->file, "initial"))
    list_group(l, "/initial/", true);
  for (int i = 0; i < l->count; i++) names[i] = l->name[i];
  return lc_pick_state(names, l->count, "dataset", &l->source->picks, why);
}

// Reads up to `most` numbers, and gives how many there were.
static int read_numbers(lc_h5 *h5, hid_t dataset, const char *name, double *values, int most) {
  htri_t exists = H5Aexists(dataset, name);
  if (!lc_h5_ok(h5, exists) || !exists) return 0;
  int mark = h5->count;
  hid_t attribute = lc_h5_hold(h5, H5Aopen(dataset, name, H5P_DEFAULT));
  hssize_t count = H5Sget_simple_extent_npoints(lc_h5_hold(h5, H5Aget_space(attribute)));
  if (lc_h5_ok(h5, count <= most ? count : -1) && count > 0)
    lc_h5_ok(h5, H5Aread(attribute, H5T_NATIVE_DOUBLE, values));
  lc_h5_release(h5, mark);
  return h5->failed ? 0 : (int)count;
}

static void read_encoding(lc_h5 *h5, hid_t dataset, lc_encoding *e) {
  // What netCDF leaves where nothing was written, even without an attribute that says so.
  static const double default_fill = 0x1.ep122;
  e->packed = read_numbers(h5, dataset, "scale_factor", &e->scale, 1) +
                  read_numbers(h5, dataset, "add_offset", &e->offset, 1) >
              0;
  e->missing[0] = default_fill;
  e->missing_count = 1 + read_numbers(h5, dataset, "_FillValue", e->missing + 1, 1);
  e->missing_count += read_numbers(h5, dataset, "missing_value", e->missing + e->missing_count,
                                   LC_MOST_MISSING - e->missing_count);
  double range[2] = {0};
  if (read_numbers(h5, dataset, "valid_range", range, 2) == 2) {
    e->lowest = range[0];
    e->highest = range[1];
  }
  read_numbers(h5, dataset, "valid_min", &e->lowest, 1);
  read_numbers(h5, dataset, "valid_max", &e->highest, 1);
}

static bool has_text(lc_h5 *h5, hid_t object, const char *attribute, const char *start) {
  char *text = lc_h5_text(h5, object, attribute);
  bool has = text && strncasecmp(text, start, strlen(start)) == 0;
  free(text);
  return has;
}

// HDF5 1 has no complex type. Writers use a pair of members, named r and i, real and imag, or
// alike.
static lc_status read_type(lc_h5 *h5, hid_t dataset, lc_input_array *array, lc_error *why) {
  hid_t type = lc_h5_hold(h5, H5Dget_type(dataset));
  H5T_class_t kind = H5Tget_class(type);
  if (kind == H5T_INTEGER && has_text(h5, dataset, "_Unsigned", "true"))
    return LC_FAIL(why, LC_BAD_INPUT, "found the attribute _Unsigned; save it as real numbers");
  if (kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM) return LC_OK;
  for (unsigned k = 0; kind == H5T_COMPOUND && H5Tget_nmembers(type) == 2 && k < 2; k++) {
    char *name = H5Tget_member_name(type, k);
    const char *initial = name && *name ? strchr("rRiI", *name) : NULL;
    if (initial) (void)snprintf(array->part_name[strlen(initial) <= 2], LC_NAME_BYTES, "%s", name);
    lc_h5_ok(h5, H5free_memory(name));
  }
  array->is_complex = *array->part_name[0] && *array->part_name[1];
  if (array->is_complex) return LC_OK;
  return LC_FAIL(why, LC_BAD_INPUT,
                 "found %s; allowed are real numbers, and complex ones as pairs named r and i, or "
                 "real and imag",
                 kind == H5T_STRING ? "text" : "values of another type");
}

static lc_status check_filters(lc_h5 *h5, hid_t dataset, lc_error *why) {
  hid_t creation = lc_h5_hold(h5, H5Dget_create_plist(dataset));
  int count = H5Pget_nfilters(creation);
  for (int k = 0; lc_h5_ok(h5, count) && k < count; k++) {
    char name[LC_NAME_BYTES] = "";
    H5Z_filter_t filter =
        H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, sizeof name, name, NULL);
    if (!lc_h5_ok(h5, filter) || H5Zfilter_avail(filter) > 0) continue;
    return LC_FAIL(why, LC_BAD_INPUT,
                   "found data compressed by the filter %d (%s), which this HDF5 library lacks; "
                   "save it with gzip or uncompressed, or set HDF5_PLUGIN_PATH",
                   (int)filter, name);
  }
  return LC_OK;
}

typedef struct {
  lc_h5 *h5;
  lc_dimension *dimension;
  size_t longest_axis;  // A longer scale, as of a damaged file, is not worth its memory.
} scale_reader;

// A dimension's scale gives its name, and its values say in which order the sites are stored.
static herr_t read_scale(hid_t dataset, unsigned index, hid_t scale, void *data) {
  (void)dataset, (void)index;
  const scale_reader *r = data;
  lc_h5 *h5 = r->h5;
  size_t length = r->dimension->length;
  char path[256] = "";
  lc_h5_ok(h5, H5Iget_name(scale, path, sizeof path));
  const char *slash = strrchr(path, '/');
  (void)snprintf(r->dimension->name, LC_NAME_BYTES, "%.63s", slash ? slash + 1 : path);
  int mark = h5->count;
  H5T_class_t kind = H5Tget_class(lc_h5_hold(h5, H5Dget_type(scale)));
  hssize_t count = H5Sget_simple_extent_npoints(lc_h5_hold(h5, H5Dget_space(scale)));
  lc_h5_release(h5, mark);
  if ((kind != H5T_INTEGER && kind != H5T_FLOAT) || count != (hssize_t)length || length < 2 ||
      length > r->longest_axis || has_text(h5, scale, "NAME", "This is a netCDF dimension")) {
    return 1;
  }
  double *coordinates = calloc(length, sizeof *coordinates);
  if (lc_h5_ok(h5, coordinates ? 0 : -1) &&
      lc_h5_ok(h5, H5Dread(scale, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, coordinates)))
    lc_h5_ok(h5, lc_dimension_sort(r->dimension, coordinates) ? 0 : -1);
  free(coordinates);
  return 1;
}

static lc_status read_dimensions(listing *l, hid_t dataset, lc_input_array *array, lc_error *why) {
  lc_h5 *h5 = &l->h5;
  hsize_t shape[H5S_MAX_RANK];
  int rank = lc_h5_shape(h5, l->source->file, array->name, shape);
  if (rank > LC_MOST_DIMENSIONS) {
    return LC_FAIL(why, LC_BAD_INPUT, "found %d dimensions; allowed is the lattice's shape", rank);
  }
  array->rank = rank;
  for (int d = 0; d < rank && !h5->failed; d++) {
    lc_dimension *dimension = &array->dimension[d];
    dimension->length = shape[d];
    lc_h5_ok(h5, H5DSget_label(dataset, (unsigned)d, dimension->name, LC_NAME_BYTES));
    scale_reader reader = {h5, dimension, lc_lattice_sites(&l->source->system) + MOST_NUMBERED};
    if (H5DSget_num_scales(dataset, (unsigned)d) > 0)
      lc_h5_ok(h5, H5DSiterate_scales(dataset, (unsigned)d, NULL, read_scale, &reader));
  }
  return LC_OK;
}

static lc_status describe_dataset(void *file, int entry, lc_input_array *array, lc_error *error) {
  listing *l = file;
  lc_h5 *h5 = &l->h5;
  char path[sizeof array->name];
  (void)snprintf(path, sizeof path, "%s%s", entry >= l->borrowed ? "/initial/" : l->group,
                 l->name[entry]);
  *array = lc_input_array_named(path);
  int mark = h5->count;
  hid_t dataset = lc_h5_hold(h5, H5Dopen2(l->source->file, path, H5P_DEFAULT));
  array->from_matlab = has_text(h5, dataset, "MATLAB_class", "");
  read_encoding(h5, dataset, &array->encoding);
  lc_error why;
  lc_status status = read_type(h5, dataset, array, &why);
  if (status == LC_OK) status = check_filters(h5, dataset, &why);
  if (status == LC_OK) status = read_dimensions(l, dataset, array, &why);
  lc_h5_release(h5, mark);
  return status == LC_OK ? LC_OK
                         : LC_FAIL(error, status, "%s: %s: %s", l->source->path, path, why.message);
}

// The final states of a result are 0 until it is complete, and are from an earlier time where a
// realization was flagged.
static lc_status check_final(listing *l, lc_error *error) {
  lc_source *source = l->source;
  if (!has_text(&l->h5, source->file, "format", "latchaos")) return LC_OK;
  if (lc_h5_whole(&l->h5, source->file, "complete", 0) != 1)
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: the run is unfinished, and so has no /final yet; finish it with --resume",
                   source->path);
  hsize_t members[H5S_MAX_RANK] = {0};
  lc_h5_shape(&l->h5, source->file, "status", members);
  for (hsize_t member = 0; member < members[0] && !l->h5.failed; member++) {
    int status = 0;
    lc_h5_read(&l->h5, source->file, "status", H5T_NATIVE_INT, (lc_slab){{member}, {1}}, &status);
    if (status != 0)
      lc_lines_add(
          &source->warnings,
          "%s has flagged realizations, whose /final is where they stopped, and not at the end",
          source->path);
  }
  return LC_OK;
}

// With a slash at each end.
static lc_status find_group(listing *l, char *group, size_t size, lc_error *error) {
  const lc_source *source = l->source;
  bool nested = !lc_h5_exists(&l->h5, source->file, source->picks.parameters ? "q" : "epsilon") &&
                lc_h5_exists(&l->h5, source->file, "initial");
  const char *name = source->group ? source->group + strspn(source->group, "/")
                     : nested      ? "initial"
                                   : "";
  int length = (int)strlen(name);
  while (length > 0 && name[length - 1] == '/') length--;
  bool fits = snprintf(group, size, "/%.*s", length, name) + 1 < (int)size;
  if (length == 0 || l->h5.failed) return LC_OK;
  if (!fits || !lc_h5_exists(&l->h5, source->file, group + 1))
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: found no group %s; a result file has /initial and /final", source->path,
                   group);
  memcpy(group + strlen(group), "/", 2);
  return strcmp(group, "/final/") == 0 ? check_final(l, error) : LC_OK;
}

lc_status lc_hdf5_open(lc_source *source, lc_error *error) {
  listing l = {.source = source, .h5 = lc_h5_begin(source->path, false)};
  source->file = lc_h5_open(&l.h5);
  char group[LC_NAME_BYTES];
  lc_error why;
  lc_status status = find_group(&l, group, sizeof group, error);
  if (status == LC_OK && pick_in_group(&l, group, &why) != LC_OK) {
    status =
        LC_FAIL(error, LC_BAD_INPUT,
                "%s: %s; they may be at the root or under /initial, or in the group of FILE::GROUP",
                source->path, why.message);
  }
  if (status == LC_OK) status = lc_source_load_picked(source, describe_dataset, &l, error);
  LC_TRY(lc_h5_end(&l.h5, error));
  return status;
}

lc_status lc_hdf5_read_block(const lc_source *source, const lc_input_array *array,
                             lc_input_block block, double *values, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(source->path, false);
  hid_t type = H5T_NATIVE_DOUBLE;
  if (array->is_complex) {
    type = lc_h5_hold(&h5, H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
    for (size_t k = 0; k < 2; k++)
      lc_h5_ok(&h5, H5Tinsert(type, array->part_name[k], k * sizeof(double), H5T_NATIVE_DOUBLE));
  }
  lc_slab slab = {{0}, {0}};
  _Static_assert(LC_MOST_DIMENSIONS <= LC_COUNT(slab.start), "a slab holds every dimension");
  for (int d = 0; d < array->rank; d++) {
    slab.start[d] = block.start[d];
    slab.count[d] = block.count[d];
  }
  lc_h5_read(&h5, source->file, array->name, type, slab, values);
  if (lc_h5_end(&h5, NULL) == LC_OK) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT, "cannot read it as numbers: %s", h5.cause);
}
