// An observer is a list of datasets, each with the function that finds its values. The result file,
// checkpoints, shards, MPI, `export` and lc_simulation_measure all follow from the table of them.
#ifndef LC_OBSERVER_H
#define LC_OBSERVER_H

#include "host/config/keys.h"
#include "kernels/model/fields.h"
#include "kernels/model/records.h"

// When a dataset is written. Those of samples and of snapshots have an axis for the times.
typedef enum { LC_AT_START, LC_AT_SAMPLES, LC_AT_SNAPSHOTS, LC_AT_CHECKPOINTS } lc_occasion;
// What it has each time, for one realization.
typedef enum { LC_ONE_VALUE, LC_BY_VECTOR, LC_BY_MODE, LC_BY_SITE } lc_span;

// What a dataset is made from: some of the back end's records, or the state itself, which is
// dearer.
#define LC_READS(record) (1U << (record))
enum { LC_READS_STATE = LC_READS(LC_RECORDS) };

// One realization, as far as the dataset reads it.
typedef struct {
  const lc_system *system;
  int64_t looks;  // that have gone into the sums
  const double *record[LC_RECORDS];
  const double *parameters;
  lc_fields state;  // synchronized; several deviation vectors are orthonormal
} lc_view;

typedef struct {
  const char *path;  // in a result file; NULL ends an observer's list
  const char *name;  // in a simulation, in Python and in `export`; NULL if it is not offered there
  lc_occasion occasion;
  lc_span span;
  unsigned reads;
  // Without this, the dataset is its one record as it stands. A run that is resumed gets back
  // those that were stored so at its checkpoint.
  void (*find)(const lc_view *view, double *values);
  const char *description;
  // A dataset exists if its records do, unless this is given and says otherwise.
  bool (*is_wanted)(const lc_settings *settings, const lc_system *system);
} lc_observed;

extern const lc_observed lc_spectrum_observer[], lc_averages_observer[], lc_modes_observer[],
    lc_snapshots_observer[];

static inline size_t lc_span_length(const lc_system *system, lc_span span) {
  return span == LC_BY_SITE     ? lc_lattice_sites(system)
         : span == LC_BY_MODE   ? system->observing.modes
         : span == LC_BY_VECTOR ? (size_t)system->vectors
                                : 1;
}

// The first record that a dataset reads.
static inline lc_record lc_record_of(const lc_observed *dataset) {
  return (lc_record)__builtin_ctz(dataset->reads);
}

// The running average of what a record has summed.
static inline void lc_average(const lc_view *view, lc_record sums, double *values) {
  for (size_t i = 0; i < lc_record_length(view->system, sums); i++)
    values[i] = view->record[sums][i] / (double)view->looks;
}

#endif
