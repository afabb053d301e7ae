#include "host/run/recorder.h"

#include <stdlib.h>

#include "host/support/error.h"

enum { MOST_BUFFERED_SAMPLES = 256, MOST_BUFFERED_VALUES = 1 << 22 };

lc_status lc_recorder_create(lc_recorder *r) {
  const lc_layout *layout = &r->file->layout;
  const size_t count = (size_t)r->count;
  r->sampled_length = lc_observed_length(&layout->observed, &layout->system, LC_AT_SAMPLES);
  r->capacity = 1 + MOST_BUFFERED_VALUES / (1 + count * r->sampled_length);
  if (r->capacity > MOST_BUFFERED_SAMPLES) r->capacity = MOST_BUFFERED_SAMPLES;
  size_t longest = 1;
  LC_FOR_EACH_OBSERVED(dataset, &layout->observed) {
    const size_t length = lc_span_length(&layout->system, dataset->span);
    if (length > longest) longest = length;
  }
  r->samples = calloc(count * r->capacity, sizeof *r->samples);
  r->sampled = calloc(count * r->capacity * r->sampled_length + 1, sizeof *r->sampled);
  r->values = calloc(longest, sizeof *r->values);
  return r->samples && r->sampled && r->values ? LC_OK : LC_OUT_OF_MEMORY(r->error);
}

void lc_recorder_free(lc_recorder *r) {
  lc_reading_free(&r->reading);
  free(r->samples);
  free(r->sampled);
  free(r->values);
}

lc_status lc_recorder_add_sample(lc_recorder *r, int slot, const lc_sample *sample) {
  const lc_layout *layout = &r->file->layout;
  r->samples[(size_t)slot * r->capacity + r->buffered] = *sample;
  double *buffer = r->sampled + (size_t)slot * r->capacity * r->sampled_length;
  LC_FOR_EACH_OBSERVED(dataset, &layout->observed) {
    if (dataset->occasion != LC_AT_SAMPLES) continue;
    const size_t length = lc_span_length(&layout->system, dataset->span);
    LC_TRY(
        lc_reading_sample(&r->reading, sample, dataset, buffer + r->buffered * length, r->error));
    buffer += r->capacity * length;
  }
  return LC_OK;
}

lc_status lc_recorder_end_sample(lc_recorder *r) {
  return ++r->buffered == r->capacity ? lc_recorder_flush(r) : LC_OK;
}

lc_status lc_recorder_flush(lc_recorder *r) {
  const lc_layout *layout = &r->file->layout;
  const double *buffer = r->sampled;
  for (int slot = 0; slot < r->count && r->buffered > 0; slot++) {
    LC_TRY(lc_member_write_samples(r->file, r->members[slot], r->first_buffered, r->buffered,
                                   r->samples + (size_t)slot * r->capacity, r->error));
    LC_FOR_EACH_OBSERVED(dataset, &layout->observed) {
      if (dataset->occasion != LC_AT_SAMPLES) continue;
      LC_TRY(lc_member_write_observed(r->file, r->members[slot], dataset, r->first_buffered,
                                      r->buffered, buffer, r->error));
      buffer += r->capacity * lc_span_length(&layout->system, dataset->span);
    }
  }
  r->first_buffered += r->buffered;
  r->buffered = 0;
  return LC_OK;
}

lc_status lc_recorder_write(lc_recorder *r, lc_occasion occasion, size_t snapshot) {
  LC_FOR_EACH_OBSERVED(dataset, &r->file->layout.observed) {
    if (dataset->occasion != occasion) continue;
    LC_TRY(lc_reading_find(&r->reading, dataset, r->values, r->error));
    LC_TRY(lc_member_write_observed(r->file, r->members[r->reading.slot], dataset, snapshot, 1,
                                    r->values, r->error));
  }
  return LC_OK;
}

lc_status lc_recorder_restore(lc_recorder *r, int slot) {
  lc_batch *batch = r->reading.batch;
  LC_FOR_EACH_OBSERVED(dataset, &r->file->layout.observed) {
    if (dataset->occasion != LC_AT_CHECKPOINTS || dataset->find) continue;
    LC_TRY(lc_member_read_observed(r->file, r->members[slot], dataset, r->values, r->error));
    LC_TRY(batch->ops->put(batch, slot, lc_record_of(dataset), r->values, r->error));
  }
  return LC_OK;
}
