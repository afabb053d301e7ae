// Paths and permissions.
#ifndef LC_FILES_H
#define LC_FILES_H

#include <stddef.h>

// The length of the file's part of FILE::GROUP. That is the whole path, if a file has that name.
size_t lc_length_before_group(const char *path);
// Where a chain of symbolic links ends, whether or not a file is there yet. The caller frees it.
// NULL, with errno set, if memory runs out or the links form a ring.
char *lc_follow_links(const char *path);
// Gives `path` the owner, group and permissions of `model`, and `more_mode` besides, as far as the
// user and the file system allow. Does nothing if there is no `model`.
void lc_copy_permissions(const char *model, const char *path, unsigned more_mode);
// Makes a rename to `path` survive a power cut, where the file system can.
void lc_sync_folder_of(const char *path);

#endif
