#include "host/simulation/reading.h"

#include <stdlib.h>
#include <string.h>

#include "host/support/error.h"

void lc_reading_begin(lc_reading *reading, int slot, int64_t looks, const double *parameters) {
  lc_fields_free(&reading->view.state);
  reading->slot = slot;
  reading->fetched = 0;
  reading->view.looks = looks;
  reading->view.parameters = parameters;
}

lc_status lc_reading_fetch(lc_reading *reading, unsigned reads, lc_error *error) {
  lc_batch *batch = reading->batch;
  const unsigned missing = reads & ~reading->fetched;
  for (lc_record record = 0; record < LC_RECORDS; record++) {
    if (!(missing & LC_READS(record))) continue;
    if (!reading->record[record])
      reading->record[record] =
          calloc(lc_record_length(reading->view.system, record) + 1, sizeof(double));
    if (!reading->record[record]) return LC_OUT_OF_MEMORY(error);
    LC_TRY(batch->ops->get(batch, reading->slot, record, reading->record[record], error));
    reading->view.record[record] = reading->record[record];
  }
  if (missing & LC_READS_STATE)
    LC_TRY(
        batch->ops->read(batch, reading->slot, true, &reading->view.state, &reading->track, error));
  reading->fetched |= reads;
  return LC_OK;
}

lc_status lc_reading_find(lc_reading *reading, const lc_observed *dataset, double *values,
                          lc_error *error) {
  LC_TRY(lc_reading_fetch(reading, dataset->reads, error));
  if (dataset->find) {
    dataset->find(&reading->view, values);
  } else {
    memcpy(values, reading->record[lc_record_of(dataset)],
           lc_span_length(reading->view.system, dataset->span) * sizeof *values);
  }
  return LC_OK;
}

lc_status lc_reading_sample(lc_reading *reading, const lc_sample *sample,
                            const lc_observed *dataset, double *values, lc_error *error) {
  if (sample->step >= 0 || dataset->occasion == LC_AT_START)
    return lc_reading_find(reading, dataset, values, error);
  for (size_t i = 0; i < lc_span_length(reading->view.system, dataset->span); i++) values[i] = NAN;
  return LC_OK;
}

void lc_reading_free(lc_reading *reading) {
  lc_fields_free(&reading->view.state);
  for (lc_record record = 0; record < LC_RECORDS; record++) free(reading->record[record]);
}
