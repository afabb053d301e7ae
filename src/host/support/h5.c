#include "host/support/h5.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"
#include "host/support/h5_driver.h"

lc_h5 lc_h5_begin(const char *path, bool writing) {
  lc_h5 h5 = {.path = path, .writing = writing};
  lc_h5_ok(&h5, H5Eget_auto2(H5E_DEFAULT, &h5.printer, &h5.printer_data));
  lc_h5_ok(&h5, H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
  return h5;
}

lc_status lc_h5_end(lc_h5 *h5, lc_error *error) {
  lc_h5_release(h5, 0);
  lc_h5_ok(h5, H5Eset_auto2(H5E_DEFAULT, h5->printer, h5->printer_data));
  if (!h5->failed) return LC_OK;
  if (h5->writing) return LC_FAIL(error, LC_FAILED, "%s: cannot write: %s", h5->path, h5->cause);
  if (strstr(h5->cause, "version") || strstr(h5->cause, "unknown datatype class")) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s: it seems to be in the format of a newer HDF5 than this build's %d.%d (%s); "
                   "save it in an older format, as h5py does without libver='latest'",
                   h5->path, H5_VERS_MAJOR, H5_VERS_MINOR, h5->cause);
  }
  return LC_FAIL(error, LC_BAD_INPUT, "%s: cannot read it as HDF5, or it is damaged: %s", h5->path,
                 h5->cause);
}

// The deepest entry of HDF5's error stack says most.
static herr_t keep_deepest(unsigned depth, const H5E_error2_t *entry, void *data) {
  lc_h5 *h5 = data;
  if (depth > 0 || !entry->desc) return 0;
  (void)snprintf(h5->cause, sizeof h5->cause, "%.*s", (int)strcspn(entry->desc, "\n"), entry->desc);
  return 0;
}

bool lc_h5_ok(lc_h5 *h5, int64_t result) {
  int system_error = lc_h5_driver_take_error();
  if (h5->failed || (result >= 0 && !system_error)) return !h5->failed;
  h5->failed = true;
  (void)snprintf(h5->cause, sizeof h5->cause, "%s",
                 system_error ? strerror(system_error) : "unexpected contents, or out of memory");
  if (!system_error) (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, h5);
  return false;
}

hid_t lc_h5_hold(lc_h5 *h5, hid_t id) {
  lc_h5_ok(h5, h5->count < LC_COUNT(h5->held) ? id : -1);
  if (id >= 0 && h5->count < LC_COUNT(h5->held)) h5->held[h5->count++] = id;
  return id;
}

void lc_h5_release(lc_h5 *h5, int mark) {
  while (h5->count > mark) lc_h5_ok(h5, H5Idec_ref(h5->held[--h5->count]));
}

// The 1.8 format is the oldest with checksums on its metadata.
static hid_t access_list(lc_h5 *h5) {
  hid_t list = lc_h5_hold(h5, H5Pcreate(H5P_FILE_ACCESS));
  lc_h5_ok(h5, H5Pset_driver(list, lc_h5_driver(), NULL));
  if (h5->writing) lc_h5_ok(h5, H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18));
  return list;
}

hid_t lc_h5_open(lc_h5 *h5) {
  hid_t file = H5Fopen(h5->path, h5->writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access_list(h5));
  lc_h5_ok(h5, file);
  return file;
}

hid_t lc_h5_create(lc_h5 *h5) {
  hid_t file = H5Fcreate(h5->path, H5F_ACC_EXCL, H5P_DEFAULT, access_list(h5));
  lc_h5_ok(h5, file);
  return file;
}

// For files that were only read or are being given up, where a failure changes nothing.
void lc_h5_close(hid_t *file) {
  if (*file <= 0) return;
  lc_h5 h5 = lc_h5_begin("", false);
  lc_h5_hold(&h5, *file);
  (void)lc_h5_end(&h5, NULL);
  *file = H5I_INVALID_HID;
}

bool lc_h5_exists(lc_h5 *h5, hid_t file, const char *name) {
  char prefix[128];
  for (size_t end = 0; name[end];) {
    end += 1 + strcspn(name + end + 1, "/");
    (void)snprintf(prefix, sizeof prefix, "%.*s", (int)end, name);
    htri_t exists = H5Lexists(file, prefix, H5P_DEFAULT);
    if (!lc_h5_ok(h5, exists) || !exists) return false;
  }
  return true;
}

int lc_h5_shape(lc_h5 *h5, hid_t file, const char *name, hsize_t *shape) {
  int mark = h5->count;
  hid_t dataset = lc_h5_hold(h5, H5Dopen2(file, name, H5P_DEFAULT));
  int rank = H5Sget_simple_extent_dims(lc_h5_hold(h5, H5Dget_space(dataset)), shape, NULL);
  lc_h5_ok(h5, rank);
  lc_h5_release(h5, mark);
  return h5->failed ? 0 : rank;
}

static void transfer(lc_h5 *h5, hid_t file, const char *name, hid_t type, lc_slab slab, void *into,
                     const void *from) {
  if (h5->failed) return;
  int mark = h5->count;
  hid_t dataset = lc_h5_hold(h5, H5Dopen2(file, name, H5P_DEFAULT));
  hid_t space = lc_h5_hold(h5, H5Dget_space(dataset));
  int rank = H5Sget_simple_extent_ndims(space);
  if (lc_h5_ok(h5, rank <= LC_COUNT(slab.start) ? rank : -1) &&
      lc_h5_ok(h5,
               H5Sselect_hyperslab(space, H5S_SELECT_SET, slab.start, NULL, slab.count, NULL))) {
    hid_t memory = lc_h5_hold(h5, H5Screate_simple(rank, slab.count, NULL));
    lc_h5_ok(h5, from ? H5Dwrite(dataset, type, memory, space, H5P_DEFAULT, from)
                      : H5Dread(dataset, type, memory, space, H5P_DEFAULT, into));
  }
  lc_h5_release(h5, mark);
}

void lc_h5_read(lc_h5 *h5, hid_t file, const char *name, hid_t type, lc_slab slab, void *values) {
  transfer(h5, file, name, type, slab, values, NULL);
}

void lc_h5_write(lc_h5 *h5, hid_t file, const char *name, hid_t type, lc_slab slab,
                 const void *values) {
  transfer(h5, file, name, type, slab, NULL, values);
}

static bool has_attribute(lc_h5 *h5, hid_t object, const char *name) {
  htri_t exists = H5Aexists(object, name);
  return lc_h5_ok(h5, exists) && exists;
}

static void set_attribute(lc_h5 *h5, hid_t object, const char *name, hid_t type,
                          const void *value) {
  int mark = h5->count;
  hid_t space = lc_h5_hold(h5, H5Screate(H5S_SCALAR));
  hid_t attribute = has_attribute(h5, object, name)
                        ? H5Aopen(object, name, H5P_DEFAULT)
                        : H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  lc_h5_ok(h5, H5Awrite(lc_h5_hold(h5, attribute), type, value));
  lc_h5_release(h5, mark);
}

void lc_h5_set_text(lc_h5 *h5, hid_t object, const char *name, const char *text) {
  int mark = h5->count;
  hid_t type = lc_h5_hold(h5, H5Tcopy(H5T_C_S1));
  lc_h5_ok(h5, H5Tset_size(type, H5T_VARIABLE));
  lc_h5_ok(h5, H5Tset_cset(type, H5T_CSET_UTF8));
  set_attribute(h5, object, name, type, &text);
  lc_h5_release(h5, mark);
}

void lc_h5_set_whole(lc_h5 *h5, hid_t object, const char *name, int64_t value) {
  set_attribute(h5, object, name, H5T_NATIVE_INT64, &value);
}

// An attribute that holds exactly one value, or else -1.
static hid_t open_scalar(lc_h5 *h5, hid_t object, const char *name) {
  if (!has_attribute(h5, object, name)) return H5I_INVALID_HID;
  hid_t attribute = lc_h5_hold(h5, H5Aopen(object, name, H5P_DEFAULT));
  hssize_t values = H5Sget_simple_extent_npoints(lc_h5_hold(h5, H5Aget_space(attribute)));
  return lc_h5_ok(h5, values) && values == 1 ? attribute : H5I_INVALID_HID;
}

static char *read_text(lc_h5 *h5, hid_t attribute, hid_t type) {
  char *text = NULL;
  if (H5Tis_variable_str(type) > 0) {
    char *stored = NULL;
    if (lc_h5_ok(h5, H5Aread(attribute, type, &stored))) text = strdup(stored ? stored : "");
    lc_h5_ok(h5, H5free_memory(stored));
  } else {
    text = calloc(H5Tget_size(type) + 1, 1);
    if (text) lc_h5_ok(h5, H5Aread(attribute, type, text));
  }
  lc_h5_ok(h5, text ? 0 : -1);
  return text;
}

char *lc_h5_text(lc_h5 *h5, hid_t object, const char *name) {
  int mark = h5->count;
  hid_t attribute = open_scalar(h5, object, name);
  char *text = NULL;
  if (attribute >= 0) {
    hid_t type = lc_h5_hold(h5, H5Aget_type(attribute));
    if (H5Tget_class(type) == H5T_STRING) text = read_text(h5, attribute, type);
  }
  lc_h5_release(h5, mark);
  return text;
}

int64_t lc_h5_whole(lc_h5 *h5, hid_t object, const char *name, int64_t absent) {
  int mark = h5->count;
  hid_t attribute = open_scalar(h5, object, name);
  int64_t value = absent;
  if (attribute >= 0) lc_h5_ok(h5, H5Aread(attribute, H5T_NATIVE_INT64, &value));
  lc_h5_release(h5, mark);
  return value;
}
