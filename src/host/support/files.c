#include "host/support/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

// With its last slash; 0 if the path has no folder.
static int folder_length(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash + 1 - path) : 0;
}

char *lc_follow_links(const char *path) {
  enum { MOST_LINKS = 40 };
  char *reached = strdup(path);
  for (int links = 0; reached && links < MOST_LINKS; links++) {
    char target[PATH_MAX];
    ssize_t length = readlink(reached, target, sizeof target);
    if (length <= 0) return reached;
    char *next = NULL;
    int kept = *target == '/' ? 0 : folder_length(reached);
    if (asprintf(&next, "%.*s%.*s", kept, reached, (int)length, target) < 0) next = NULL;
    free(reached);
    reached = next;
  }
  int cause = reached ? ELOOP : ENOMEM;
  free(reached);
  errno = cause;
  return NULL;
}

void lc_copy_permissions(const char *model, const char *path, unsigned more_mode) {
  static const char access_list[] = "system.posix_acl_access";
  struct stat about;
  if (stat(model, &about) != 0) return;
  char entries[4096];
  ssize_t size = getxattr(model, access_list, entries, sizeof entries);
  if (size > 0) (void)setxattr(path, access_list, entries, (size_t)size, 0);
  // Only root may give a file away, but anyone may choose among their own groups.
  int refused = chown(path, about.st_uid, about.st_gid) && chown(path, (uid_t)-1, about.st_gid);
  unsigned mode = about.st_mode & 0777U;
  // A file left in another group gives that group no more than it gives everyone.
  if (refused) mode &= ~0070U | (mode & 0007U) << 3U;
  (void)chmod(path, mode | more_mode);
}

void lc_sync_folder_of(const char *path) {
  char folder[PATH_MAX];
  (void)snprintf(folder, sizeof folder, "%.*s.", folder_length(path), path);
  int file = open(folder, O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  (void)fsync(file);
  (void)close(file);
}

size_t lc_length_before_group(const char *path) {
  const char *last = NULL;
  for (const char *found = strstr(path, "::"); found; found = strstr(found + 1, "::")) last = found;
  return last && access(path, F_OK) != 0 ? (size_t)(last - path) : strlen(path);
}
