// Keeps a second writer away from an output. The lock file names its owner, who touches it every
// second, so it also works where flock does nothing or does not reach other machines.
#ifndef LC_LOCK_H
#define LC_LOCK_H

#include <stdbool.h>

#include "latchaos/status.h"

typedef struct {
  char *path;  // NULL unless held
  int file;
  double touched;
  char owner[320];
} lc_lock;

lc_status lc_lock_acquire(const char *output, lc_lock *lock, lc_error *error);
void lc_lock_touch(lc_lock *lock);
// False if another process took this one for dead, and the lock with it.
bool lc_lock_is_held(const lc_lock *lock);
void lc_lock_release(lc_lock *lock);

#endif
