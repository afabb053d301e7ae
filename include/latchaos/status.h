#ifndef LATCHAOS_STATUS_H
#define LATCHAOS_STATUS_H

#ifdef __cplusplus
#define LC_API extern "C" __attribute__((visibility("default")))
#else
#define LC_API __attribute__((visibility("default")))
#endif

// The values are the command's exit statuses.
typedef enum {
  LC_OK = 0,
  LC_FAILED = 1,     // disk, device or memory
  LC_BAD_INPUT = 2,  // nothing was written
  LC_FLAGGED = 3,    // the run is done, but some realizations blew up or broke the error limit
  LC_STOPPED = 75,   // on request; the run can be resumed
} lc_status;

// Every function that returns a status other than LC_OK explains it here. NULL may be passed.
typedef struct {
  char message[1024];
} lc_error;

// Frees a string that the library returned.
LC_API void lc_text_free(char *text);

#endif
