// The datasets of a result file. One table drives creating, filling, copying and exporting them.
#ifndef LC_LAYOUT_H
#define LC_LAYOUT_H

#include "host/observers/observers.h"
#include "host/simulation/schedule.h"
#include "host/support/h5.h"
#include "kernels/model/observables.h"

enum { LC_FORMAT_VERSION = 1, LC_MOST_RANK = 2 + LC_AXES };

#define LC_TRANSIENT_STEP "checkpoint/transient_step"

// Member r of a file is the realization shard + r * shards.
typedef struct {
  const lc_settings *settings;
  const lc_schedule *schedule;
  lc_system system;
  int shard, shards;
  int64_t members, snapshot_members;
  double *selected;  // the realizations of a selection (selection.h), in rising order; else NULL
  lc_observed_list observed;
} lc_layout;

typedef enum {
  LC_ROLE_OBSERVABLE,  // members x samples, from an lc_sample
  LC_ROLE_CENTER,      // members x samples x dimensions, likewise
  LC_ROLE_TRACK,       // members, from an lc_track
  LC_ROLE_PER_MEMBER,  // members
  LC_ROLE_INITIAL,     // members x lattice, compressed
  LC_ROLE_STATE,       // members x lattice
  LC_ROLE_TALLY,       // members x lc_tally_length
  LC_ROLE_OBSERVED,    // as its observer says
} lc_role;

typedef enum { LC_STORED_REAL, LC_STORED_INT64, LC_STORED_INT } lc_stored_type;

typedef struct {
  char path[sizeof "initial/" + LC_LONGEST_NAME];
  lc_role role;
  lc_stored_type type;
  size_t offset;
  lc_need need;
  const char *description;
  bool optional;  // an older file may lack it
  bool of_bonds;  // before those of the lattice, it has an axis for the direction of a bond
  const lc_observed *observed;  // NULL unless that is its role
} lc_dataset;

// Whether its second axis is that of the samples.
static inline bool lc_dataset_is_sampled(const lc_dataset *dataset) {
  return dataset->observed ? dataset->observed->occasion == LC_AT_SAMPLES
                           : dataset->role <= LC_ROLE_CENTER;
}

static inline bool lc_dataset_is_snapshot(const lc_dataset *dataset) {
  return dataset->observed && dataset->observed->occasion == LC_AT_SNAPSHOTS;
}

// What it holds where nothing has been written. States are 0 outside their window.
static inline double lc_dataset_fill(const lc_dataset *dataset) {
  if (dataset->type != LC_STORED_REAL) return dataset->type == LC_STORED_INT64 ? -1 : 0;
  return dataset->role >= LC_ROLE_INITIAL && !dataset->observed ? 0 : NAN;
}

// Whether it has an axis for the deviation vectors, before those of the lattice.
static inline bool lc_dataset_is_of_vectors(const lc_dataset *dataset) {
  return dataset->need == LC_NEEDS_VECTORS &&
         (dataset->role == LC_ROLE_INITIAL || dataset->role == LC_ROLE_STATE);
}

#ifdef __cplusplus
extern "C" {
#endif

extern const lc_dataset lc_datasets[];
extern const int lc_dataset_count;
extern const char *const lc_axis_names[LC_AXES];

lc_layout lc_layout_of(const lc_settings *settings, const lc_schedule *schedule, int shard,
                       int shards);
// Those of lc_datasets, the observers', and then one for each parameter that varies. False after
// the last.
bool lc_layout_dataset(const lc_layout *layout, int index, lc_dataset *dataset);
lc_dataset lc_parameter_dataset(const lc_named_parameter *parameter);
// The realization that is k-th in rising order.
double lc_layout_realization(const lc_layout *layout, int64_t k);
bool lc_layout_has(const lc_layout *layout, const lc_dataset *dataset);
// An axis of a dataset, and the dataset of the file that has its coordinates.
typedef struct {
  const char *scale;
  size_t length, chunk;
} lc_axis;
// These two return the rank.
int lc_layout_axes(const lc_layout *layout, const lc_dataset *dataset, lc_axis *axes);
int lc_layout_shape(const lc_layout *layout, const lc_dataset *dataset, hsize_t *shape,
                    hsize_t *chunk);
hid_t lc_dataset_type(const lc_dataset *dataset);
// The file's size if every window grows to the whole lattice, or else the least it can be.
double lc_layout_bytes(const lc_layout *layout, bool grown);

// An axis that counts from 0, and a dataset of reals over named axes, for other kinds of file.
void lc_create_index(lc_h5 *h5, hid_t file, const char *name, const char *description,
                     size_t length);
void lc_create_reals(lc_h5 *h5, hid_t file, const char *name, const char *description,
                     const char *const *axes, int rank);

// Creates every axis and dataset, empty.
void lc_layout_create(const lc_layout *layout, lc_h5 *h5, hid_t file);

#ifdef __cplusplus
}
#endif

#endif
