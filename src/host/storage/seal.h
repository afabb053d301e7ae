// A checksum of a whole file, appended past the end of its HDF5 data. HDF5 leaves some of its own
// structures unguarded; this catches a flipped bit anywhere. A tool that rewrites the file drops
// the seal, and the checksums on the datasets remain.
#ifndef LC_SEAL_H
#define LC_SEAL_H

#include "latchaos/status.h"

// Seals `path`, or a copy of it if `copy` is not NULL, and flushes that to the disk.
lc_status lc_seal(const char *path, const char *copy, lc_error *error);
// A file without a seal passes.
lc_status lc_seal_verify(const char *path, lc_error *error);

#endif
