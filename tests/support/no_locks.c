// Preloaded, this makes every file system one without locks, as Lustre and NFS often are.
#include <errno.h>
#include <sys/file.h>

__attribute__((visibility("default"))) int flock(int fd, int operation) {
  (void)fd, (void)operation;
  errno = ENOLCK;
  return -1;
}
