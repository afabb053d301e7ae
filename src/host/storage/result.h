// A result file opened for reading.
#ifndef LC_RESULT_H
#define LC_RESULT_H

#include "host/config/settings.h"
#include "host/storage/doubts.h"
#include "latchaos/result.h"

struct lc_result {
  char *path, *config;
  bool complete;
  uint32_t initial_checksum;
  lc_setup setup;
  lc_settings settings;
  lc_schedule schedule;
  lc_file file;
};

#ifdef __cplusplus
extern "C" {
#endif

// For resuming and merging, which rely on every dataset being as this program wrote it.
lc_status lc_result_check_layout(const lc_result *result, lc_error *error);
// Reads a dataset that must have members x samples (x dimensions) values, or one for each member.
lc_status lc_result_read_shaped(const lc_result *result, const char *dataset, size_t members,
                                size_t samples, lc_array *array, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
