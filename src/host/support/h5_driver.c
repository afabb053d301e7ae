#include "host/support/h5_driver.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  H5FD_t base;
  int descriptor;
  haddr_t allocated, size;  // where HDF5's data end, and where the file does
} driver_file;

static hid_t registered = H5I_INVALID_HID;
static _Thread_local int pending_error;

int lc_h5_driver_take_error(void) {
  int error = pending_error;
  pending_error = 0;
  return error;
}

static H5FD_t *open_file(const char *path, unsigned flags, hid_t access, haddr_t largest) {
  (void)access, (void)largest;
  int mode = (flags & H5F_ACC_RDWR ? O_RDWR : O_RDONLY) | O_CLOEXEC;
  if (flags & H5F_ACC_CREAT) mode |= O_CREAT | O_EXCL;
  driver_file *file = calloc(1, sizeof *file);
  if (!file) return NULL;
  struct stat about;
  file->descriptor = open(path, mode, 0666);
  // HDF5 first tries to open a file that it is to create, so only the last attempt counts.
  pending_error = file->descriptor < 0 || fstat(file->descriptor, &about) != 0 ? errno : 0;
  if (file->descriptor >= 0 && !pending_error) {
    file->size = (haddr_t)about.st_size;
    return &file->base;
  }
  if (file->descriptor >= 0) (void)close(file->descriptor);
  free(file);
  return NULL;
}

static herr_t close_file(H5FD_t *file) {
  if (close(((driver_file *)file)->descriptor) != 0) pending_error = errno;
  free(file);
  return 0;
}

// Small pieces are gathered into larger reads and writes, as the default driver has it.
static herr_t features(const H5FD_t *file, unsigned long *flags) {
  (void)file;
  *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_DATA_SIEVE |
           H5FD_FEAT_AGGREGATE_SMALLDATA;
  return 0;
}

static haddr_t get_allocated(const H5FD_t *file, H5FD_mem_t kind) {
  (void)kind;
  return ((const driver_file *)file)->allocated;
}

static herr_t set_allocated(H5FD_t *file, H5FD_mem_t kind, haddr_t end) {
  (void)kind;
  ((driver_file *)file)->allocated = end;
  return 0;
}

static haddr_t get_size(const H5FD_t *file, H5FD_mem_t kind) {
  (void)kind;
  return ((const driver_file *)file)->size;
}

// What lies past the end of the file reads as zeros.
static herr_t read_bytes(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                         void *bytes) {
  (void)kind, (void)transfer;
  for (size_t done = 0; done < size;) {
    char *rest = (char *)bytes + done;
    ssize_t count = pread(((driver_file *)base)->descriptor, rest, size - done, (off_t)(at + done));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) {
      pending_error = errno;
      return -1;
    }
    if (count == 0) memset(rest, 0, size - done);
    done = count == 0 ? size : done + (size_t)count;
  }
  return 0;
}

static herr_t write_bytes(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                          const void *bytes) {
  (void)kind, (void)transfer;
  driver_file *file = (driver_file *)base;
  for (size_t done = 0; done < size;) {
    ssize_t count =
        pwrite(file->descriptor, (const char *)bytes + done, size - done, (off_t)(at + done));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) pending_error = count < 0 ? errno : EIO;
    done = count <= 0 ? size : done + (size_t)count;
  }
  if (at + size > file->size) file->size = at + size;
  return 0;
}

static herr_t cut_to_allocated(H5FD_t *base, hid_t transfer, hbool_t closing) {
  (void)transfer, (void)closing;
  driver_file *file = (driver_file *)base;
  if (file->size != file->allocated && ftruncate(file->descriptor, (off_t)file->allocated) != 0)
    pending_error = errno;
  file->size = file->allocated;
  return 0;
}

// The program may close HDF5 and start it again.
static herr_t forget_registration(void) {
  registered = H5I_INVALID_HID;
  return 0;
}

hid_t lc_h5_driver(void) {
  // With no function to compare files, HDF5 takes every open for that of another file.
  static const H5FD_class_t driver = {
#ifdef H5FD_CLASS_VERSION
      .version = H5FD_CLASS_VERSION,
      .value = 317,  // from the range that is not assigned to anyone
#endif
      .name = "latchaos",
      .maxaddr = INT64_MAX,
      .fc_degree = H5F_CLOSE_WEAK,
      .terminate = forget_registration,
      .open = open_file,
      .close = close_file,
      .query = features,
      .get_eoa = get_allocated,
      .set_eoa = set_allocated,
      .get_eof = get_size,
      .read = read_bytes,
      .write = write_bytes,
      .truncate = cut_to_allocated,
      .fl_map = H5FD_FLMAP_DICHOTOMY};
  if (registered < 0) registered = H5FDregister(&driver);
  return registered;
}
