// A scope for HDF5 calls. It keeps HDF5 from printing, remembers the first call that failed, and
// closes the identifiers handed to it. Calls on an identifier that failed just fail in turn.
#ifndef LC_H5_H
#define LC_H5_H

#include <hdf5.h>
#include <stdbool.h>

#include "latchaos/status.h"

typedef struct {
  const char *path;
  bool writing;
  bool failed;
  char cause[160];
  hid_t held[24];
  int count;
  H5E_auto2_t printer;
  void *printer_data;
} lc_h5;

// A block of a dataset. Axes past the dataset's rank are ignored.
typedef struct {
  hsize_t start[5], count[5];
} lc_slab;

#ifdef __cplusplus
extern "C" {
#endif

lc_h5 lc_h5_begin(const char *path, bool writing);
// A failure in reading is bad input; one in writing is LC_FAILED.
lc_status lc_h5_end(lc_h5 *h5, lc_error *error);

bool lc_h5_ok(lc_h5 *h5, int64_t result);
hid_t lc_h5_hold(lc_h5 *h5, hid_t id);
// Closes what was held since h5->count was `mark`.
void lc_h5_release(lc_h5 *h5, int mark);

// These two return an identifier that outlives the scope.
hid_t lc_h5_open(lc_h5 *h5);
hid_t lc_h5_create(lc_h5 *h5);
void lc_h5_close(hid_t *file);

bool lc_h5_exists(lc_h5 *h5, hid_t file, const char *name);
// Returns the rank; `shape` has room for H5S_MAX_RANK.
int lc_h5_shape(lc_h5 *h5, hid_t file, const char *name, hsize_t *shape);
void lc_h5_read(lc_h5 *h5, hid_t file, const char *name, hid_t type, lc_slab slab, void *values);
void lc_h5_write(lc_h5 *h5, hid_t file, const char *name, hid_t type, lc_slab slab,
                 const void *values);

void lc_h5_set_text(lc_h5 *h5, hid_t object, const char *name, const char *text);
void lc_h5_set_whole(lc_h5 *h5, hid_t object, const char *name, int64_t value);
// The caller frees the text. A missing attribute gives NULL, or `absent`.
char *lc_h5_text(lc_h5 *h5, hid_t object, const char *name);
int64_t lc_h5_whole(lc_h5 *h5, hid_t object, const char *name, int64_t absent);

#ifdef __cplusplus
}
#endif

#endif
