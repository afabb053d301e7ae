#include "host/storage/seal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "host/support/error.h"
#include "host/support/files.h"

#define MARK "latchaos crc32 "
enum { SEAL_BYTES = sizeof MARK - 1 + 9, BLOCK_BYTES = 1 << 20 };

static bool write_all(int file, const char *bytes, size_t size) {
  while (size > 0) {
    ssize_t written = write(file, bytes, size);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return false;
    bytes += written;
    size -= (size_t)written;
  }
  return true;
}

// The seal for the first `size` bytes, which also go to `copy` unless that is negative.
static bool compute(int file, off_t size, int copy, char *seal) {
  char *block = malloc(BLOCK_BYTES);
  uLong checksum = 0;
  off_t done = 0;
  while (block && done < size) {
    ssize_t count =
        pread(file, block, size - done < BLOCK_BYTES ? (size_t)(size - done) : BLOCK_BYTES, done);
    if (count == 0) errno = EIO;
    if (count <= 0 || (copy >= 0 && !write_all(copy, block, (size_t)count))) break;
    checksum = crc32_z(checksum, (Bytef *)block, (size_t)count);
    done += count;
  }
  free(block);
  (void)snprintf(seal, SEAL_BYTES + 1, MARK "%08x\n", (unsigned)checksum);
  return done == size;
}

lc_status lc_seal(const char *path, const char *copy, lc_error *error) {
  int source = open(path, O_RDWR | O_APPEND | O_CLOEXEC);
  int target =
      copy && source >= 0 ? open(copy, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666) : source;
  if (copy && target >= 0) lc_copy_permissions(path, copy, 0);
  struct stat about;
  char seal[SEAL_BYTES + 1];
  bool sealed = target >= 0 && fstat(source, &about) == 0 &&
                compute(source, about.st_size, copy ? target : -1, seal) &&
                write_all(target, seal, SEAL_BYTES) && (fsync(target) == 0 || errno == EINVAL);
  int cause = errno;
  if (target >= 0 && close(target) != 0 && sealed) {
    sealed = false;
    cause = errno;
  }
  if (copy && source >= 0) (void)close(source);
  return sealed ? LC_OK
                : LC_FAIL(error, LC_FAILED, "%s: cannot write: %s", copy ? copy : path,
                          strerror(cause));
}

lc_status lc_seal_verify(const char *path, lc_error *error) {
  int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) return LC_FAIL(error, LC_BAD_INPUT, "%s: cannot open: %s", path, strerror(errno));
  struct stat about;
  char found[SEAL_BYTES];
  char expected[SEAL_BYTES + 1];
  bool sealed = fstat(file, &about) == 0 && about.st_size > SEAL_BYTES &&
                pread(file, found, SEAL_BYTES, about.st_size - SEAL_BYTES) == SEAL_BYTES &&
                memcmp(found, MARK, strlen(MARK)) == 0;
  lc_status status = LC_OK;
  if (sealed && !compute(file, about.st_size - SEAL_BYTES, -1, expected)) {
    status = LC_FAIL(error, LC_BAD_INPUT, "%s: cannot read: %s", path, strerror(errno));
  } else if (sealed && memcmp(found, expected, SEAL_BYTES) != 0) {
    status =
        LC_FAIL(error, LC_BAD_INPUT, "%s: the file is damaged: its checksum does not match", path);
  }
  (void)close(file);
  return status;
}
