#ifndef LC_ERROR_H
#define LC_ERROR_H

#include "latchaos/status.h"

#ifdef __cplusplus
extern "C" {
#endif

void lc_error_set(lc_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

#ifdef __cplusplus
}
#endif

// A macro, so that static analysis sees which status comes back.
#define LC_FAIL(error, status, ...) (lc_error_set(error, __VA_ARGS__), (lc_status)(status))
#define LC_OUT_OF_MEMORY(error) LC_FAIL(error, LC_FAILED, "out of memory")

#define LC_TRY(call)                        \
  do {                                      \
    lc_status lc_tried = (call);            \
    if (lc_tried != LC_OK) return lc_tried; \
  } while (0)

#define LC_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
