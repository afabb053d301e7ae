// Takes what a wave's slots have measured to the file: the samples, and the observers' datasets.
#ifndef LC_RECORDER_H
#define LC_RECORDER_H

#include "host/simulation/reading.h"
#include "host/storage/members.h"

typedef struct {
  const lc_file *file;
  const int64_t *members;
  int count;
  lc_reading reading;
  // Samples wait here until each slot has `capacity` of them, since HDF5 is slow to take single
  // ones.
  size_t capacity, first_buffered, buffered;
  lc_sample *samples;
  size_t sampled_length;  // of all the observers' datasets in one sample
  double *sampled;        // by slot, dataset and sample
  double *values;         // room for any one dataset
  lc_error *error;
} lc_recorder;

// The caller has set the first four members, and the error. Free it whatever the status.
lc_status lc_recorder_create(lc_recorder *recorder);
void lc_recorder_free(lc_recorder *recorder);

// Adds the sample that a slot has just given. When all have, lc_recorder_end_sample must follow.
lc_status lc_recorder_add_sample(lc_recorder *recorder, int slot, const lc_sample *sample);
lc_status lc_recorder_end_sample(lc_recorder *recorder);
lc_status lc_recorder_flush(lc_recorder *recorder);

// Writes the datasets of any other occasion, for the slot that the reading has been turned to.
lc_status lc_recorder_write(lc_recorder *recorder, lc_occasion occasion, size_t snapshot);
// Gives a slot the records of its checkpoint.
lc_status lc_recorder_restore(lc_recorder *recorder, int slot);

#endif
