// Keeps a second writer away from an output. The lock file names its owner, and a thread touches it
// every second, so it also works where flock does nothing or does not reach other machines.
//
// The lock also holds a random token, which its owner puts into the names of its working files.
// That is how the next owner knows the files of a killed run from those of the user.
#ifndef LC_LOCK_H
#define LC_LOCK_H

#include <pthread.h>
#include <stdbool.h>

#include "latchaos/status.h"

enum { LC_TOKEN_LENGTH = 12 };

// What a lock file says: "PROCESS on HOST", and on a second line the token.
typedef struct {
  long process;
  char host[256], token[LC_TOKEN_LENGTH + 1];
} lc_lock_owner;

// It must not be moved while it is held.
typedef struct {
  char *path;  // NULL unless held
  int file;
  lc_lock_owner owner;
  pthread_t heart;
  pthread_mutex_t mutex;
  pthread_cond_t released;
  bool beating;
} lc_lock;

#ifdef __cplusplus
extern "C" {
#endif

// Before it overwrites the lock of a killed owner, it calls `tidy` with that owner's token.
lc_status lc_lock_acquire(const char *output, void (*tidy)(const char *output, const char *token),
                          lc_lock *lock, lc_error *error);
// False if another process took this one for dead, and the lock with it.
bool lc_lock_is_held(const lc_lock *lock);
void lc_lock_release(lc_lock *lock);

#ifdef __cplusplus
}
#endif

#endif
