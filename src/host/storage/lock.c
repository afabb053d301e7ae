#include "host/storage/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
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
#include "host/support/threads.h"

// The owner on another machine is dead if it does not touch the lock while we watch. A lock older
// than `stale_seconds` needs no watching, even if the two machines' clocks differ by minutes.
static const double stale_seconds = 900;
static const double watch_seconds = 20;

// Returns false if the file is not a lock of ours. A missing or empty one has the process 0.
static bool read_owner(const char *path, lc_lock_owner *owner) {
  char text[sizeof *owner + 32];
  int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  ssize_t count = file < 0 ? 0 : read(file, text, sizeof text - 1);
  if (file >= 0) (void)close(file);
  *owner = (lc_lock_owner){0};
  if (count <= 0) return count == 0;
  text[count] = '\0';
  char *rest = NULL;
  long process = strtol(text, &rest, 10);
  if (process <= 0 || strncmp(rest, " on ", 4) != 0) return false;
  rest += 4;
  int host_length = (int)strcspn(rest, " \n");
  const char *token = rest + host_length + (rest[host_length] == '\n');
  // The first release wrote no token.
  size_t digits = strspn(token, "0123456789abcdef");
  if (token + digits != text + count || (digits != 0 && digits != LC_TOKEN_LENGTH)) return false;
  owner->process = process;
  (void)snprintf(owner->host, sizeof owner->host, "%.*s", host_length, rest);
  memcpy(owner->token, token, digits);
  return true;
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

static bool owner_lives(const lc_lock *lock, const char *path, const lc_lock_owner *other,
                        bool flock_works) {
  if (other->process == 0) return false;
  if (strcmp(other->host, lock->owner.host) == 0 &&
      (flock_works || other->process == getpid() ||
       (kill((pid_t)other->process, 0) != 0 && errno == ESRCH))) {
    return false;
  }
  return is_being_touched(path);
}

static bool is_still_at(int file, const char *path) {
  struct stat held;
  struct stat named;
  return fstat(file, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

// Opens the lock file, and gives the dead owner that it names, if any.
static lc_status take(const char *output, const char *path, lc_lock *lock, lc_lock_owner *other,
                      lc_error *error) {
  do {  // the last owner may remove the file between open and flock
    if (lock->file >= 0) (void)close(lock->file);
    lock->file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0666);
    bool foreign = lock->file < 0 && (errno == ELOOP || errno == EISDIR);
    if (lock->file < 0 && !foreign) {
      return LC_FAIL(error, errno == ENOSPC || errno == EDQUOT ? LC_FAILED : LC_BAD_INPUT,
                     "%s: cannot write there: %s", output, strerror(errno));
    }
    bool flock_works = !foreign && flock(lock->file, LOCK_EX | LOCK_NB) == 0;
    bool busy = !foreign && !flock_works && errno == EWOULDBLOCK;
    if (foreign || (!read_owner(path, other) && !busy)) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "%s: found a file that latchaos did not make, where it needs to put its lock; "
                     "move that file, or choose another output",
                     path);
    }
    if (busy || owner_lives(lock, path, other, flock_works)) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "%s: another run is writing it (process %ld on %s); wait for that one, or "
                     "choose another output",
                     output, other->process, *other->host ? other->host : "an unknown host");
    }
  } while (!is_still_at(lock->file, path));
  return LC_OK;
}

static void *beat(void *argument) {
  lc_lock *lock = argument;
  (void)pthread_mutex_lock(&lock->mutex);
  while (lock->beating) {
    (void)futimens(lock->file, NULL);
    struct timespec next = {0};
    (void)clock_gettime(CLOCK_REALTIME, &next);
    next.tv_sec++;
    (void)pthread_cond_timedwait(&lock->released, &lock->mutex, &next);
  }
  (void)pthread_mutex_unlock(&lock->mutex);
  return NULL;
}

static lc_status sign_and_start_beating(const char *path, lc_lock *lock, lc_error *error) {
  lc_lock_owner *owner = &lock->owner;
  uint64_t random = 0;
  lock->beating = true;
  bool done = getentropy(&random, sizeof random) == 0;
  (void)snprintf(owner->token, sizeof owner->token, "%012" PRIx64, random >> 16U);
  done = done && ftruncate(lock->file, 0) == 0 &&
         dprintf(lock->file, "%ld on %s\n%s", owner->process, owner->host, owner->token) > 0;
  if (done) (void)fsync(lock->file);
  if (done && lc_thread_start(&lock->heart, beat, lock)) return LC_OK;
  lc_error_set(error, "%s: cannot write: %s", path, strerror(done ? EAGAIN : errno));
  (void)unlink(path);
  return LC_FAILED;
}

lc_status lc_lock_acquire(const char *output, void (*tidy)(const char *output, const char *token),
                          lc_lock *lock, lc_error *error) {
  *lock = (lc_lock){.file = -1,
                    .owner.process = getpid(),
                    .mutex = PTHREAD_MUTEX_INITIALIZER,
                    .released = PTHREAD_COND_INITIALIZER};
  (void)gethostname(lock->owner.host, sizeof lock->owner.host - 1);
  char *path = NULL;
  if (asprintf(&path, "%s.lock", output) < 0) return LC_OUT_OF_MEMORY(error);
  lc_lock_owner dead = {0};
  lc_status status = take(output, path, lock, &dead, error);
  if (status == LC_OK && *dead.token) tidy(output, dead.token);
  if (status == LC_OK) status = sign_and_start_beating(path, lock, error);
  if (status == LC_OK) {
    lock->path = path;
  } else {
    if (lock->file >= 0) (void)close(lock->file);
    free(path);
  }
  return status;
}

// A lock file that someone merely tidied away, or wrote over, has no new owner.
bool lc_lock_is_held(const lc_lock *lock) {
  lc_lock_owner named;
  return lock->path && (!read_owner(lock->path, &named) || named.process == 0 ||
                        strcmp(named.token, lock->owner.token) == 0);
}

void lc_lock_release(lc_lock *lock) {
  if (!lock->path) return;
  (void)pthread_mutex_lock(&lock->mutex);
  lock->beating = false;
  (void)pthread_cond_signal(&lock->released);
  (void)pthread_mutex_unlock(&lock->mutex);
  (void)pthread_join(lock->heart, NULL);
  lc_lock_owner named;
  if (read_owner(lock->path, &named) && strcmp(named.token, lock->owner.token) == 0)
    (void)unlink(lock->path);
  (void)close(lock->file);
  free(lock->path);
  lock->path = NULL;
}
