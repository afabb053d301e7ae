#include "host/observers/observers.h"

static const lc_observed *const observers[] = {lc_spectrum_observer, lc_averages_observer,
                                               lc_modes_observer, lc_snapshots_observer, NULL};

static bool exists(const lc_observed *dataset, const lc_settings *settings,
                   const lc_system *system) {
  for (lc_record record = 0; record < LC_RECORDS; record++) {
    if (dataset->reads & LC_READS(record) && lc_record_length(system, record) == 0) return false;
  }
  return !dataset->is_wanted || dataset->is_wanted(settings, system);
}

lc_observed_list lc_observed_by(const lc_settings *settings, const lc_system *system) {
  lc_observed_list list = {0};
  for (int k = 0; observers[k]; k++) {
    for (const lc_observed *dataset = observers[k]; dataset->path; dataset++) {
      if (exists(dataset, settings, system)) list.dataset[list.count++] = dataset;
    }
  }
  return list;
}

size_t lc_observed_length(const lc_observed_list *list, const lc_system *system,
                          lc_occasion occasion) {
  size_t length = 0;
  LC_FOR_EACH_OBSERVED(dataset, list) {
    if (dataset->occasion == occasion) length += lc_span_length(system, dataset->span);
  }
  return length;
}
