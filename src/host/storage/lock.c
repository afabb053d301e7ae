#include "host/storage/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "host/support/error.h"
#include "host/support/machine.h"

// A lock untouched for the first is watched for the second; after the first it is plainly stale,
// whatever the machines' clocks say.
static const double stale_seconds = 900;
static const double watch_seconds = 20;

static void read_owner(const char *path, char *owner, size_t size) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  ssize_t count = file < 0 ? 0 : read(file, owner, size - 1);
  owner[count > 0 ? count : 0] = '\0';
  if (file >= 0) (void)close(file);
}

// Opens the file anew, which makes a network file system ask its server.
static double modified(const char *path) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  struct stat about;
  bool known = file >= 0 && fstat(file, &about) == 0;
  if (file >= 0) (void)close(file);
  return known ? (double)about.st_mtim.tv_sec + 1e-9 * (double)about.st_mtim.tv_nsec : 0;
}

static bool is_being_touched(const char *path) {
  double seen = modified(path);
  if ((double)time(NULL) - seen > stale_seconds) return false;
  for (double start = lc_clock_seconds(); lc_clock_seconds() - start < watch_seconds;) {
    (void)nanosleep(&(struct timespec){0, 200000000}, NULL);
    double now = modified(path);
    if (now != seen) return now != 0;
  }
  return false;
}

static bool owner_lives(const lc_lock *lock, const char *path, const char *other,
                        bool flock_works) {
  char *host = NULL;
  long process = strtol(other, &host, 10);
  if (process <= 0) return false;
  if (strcmp(host, strchr(lock->owner, ' ')) == 0) {
    if (flock_works || process == getpid() || (kill((pid_t)process, 0) != 0 && errno == ESRCH))
      return false;
  }
  return is_being_touched(path);
}

static bool is_still_at(int file, const char *path) {
  struct stat held;
  struct stat named;
  return fstat(file, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

static lc_status take(const char *output, const char *path, lc_lock *lock, lc_error *error) {
  bool flock_works = false;
  bool busy = false;
  do {  // the last owner may remove the file between open and flock
    if (lock->file >= 0) (void)close(lock->file);
    lock->file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (lock->file < 0)
      return LC_FAIL(error, errno == ENOSPC || errno == EDQUOT ? LC_FAILED : LC_BAD_INPUT,
                     "%s: cannot write there: %s", output, strerror(errno));
    flock_works = flock(lock->file, LOCK_EX | LOCK_NB) == 0;
    busy = !flock_works && errno == EWOULDBLOCK;
    char other[sizeof lock->owner];
    read_owner(path, other, sizeof other);
    if (busy || owner_lives(lock, path, other, flock_works)) {
      return LC_FAIL(
          error, LC_BAD_INPUT,
          "%s: another run is writing it (process %s); wait for that one, or choose another output",
          output, *other ? other : "unknown");
    }
  } while (!is_still_at(lock->file, path));
  ssize_t length = (ssize_t)strlen(lock->owner);
  if (ftruncate(lock->file, 0) == 0 &&
      pwrite(lock->file, lock->owner, (size_t)length, 0) == length) {
    (void)fsync(lock->file);
    return LC_OK;
  }
  lc_error_set(error, "%s: cannot write: %s", path, strerror(errno));
  (void)unlink(path);
  return LC_FAILED;
}

lc_status lc_lock_acquire(const char *output, lc_lock *lock, lc_error *error) {
  *lock = (lc_lock){.file = -1};
  char host[256] = "";
  (void)gethostname(host, sizeof host - 1);
  (void)snprintf(lock->owner, sizeof lock->owner, "%ld on %s", (long)getpid(), host);
  char *path = NULL;
  if (asprintf(&path, "%s.lock", output) < 0) return LC_OUT_OF_MEMORY(error);
  lc_status status = take(output, path, lock, error);
  if (status == LC_OK) {
    lock->path = path;
  } else {
    if (lock->file >= 0) (void)close(lock->file);
    free(path);
  }
  return status;
}

void lc_lock_touch(lc_lock *lock) {
  double now = lc_clock_seconds();
  if (!lock->path || now - lock->touched < 1) return;
  lock->touched = now;
  (void)futimens(lock->file, NULL);
}

bool lc_lock_is_held(const lc_lock *lock) {
  if (!lock->path) return false;
  char owner[sizeof lock->owner];
  read_owner(lock->path, owner, sizeof owner);
  // A lock file that someone merely tidied away has no new owner.
  return !*owner || strcmp(owner, lock->owner) == 0;
}

void lc_lock_release(lc_lock *lock) {
  if (!lock->path) return;
  if (lc_lock_is_held(lock)) (void)unlink(lock->path);
  (void)close(lock->file);
  free(lock->path);
  lock->path = NULL;
}
