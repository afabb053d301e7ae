// The output of a run or a merge. Work goes into OUT.TOKEN.part, and OUT is only ever replaced by
// renaming a whole, flushed file, so however the process dies, OUT is valid or absent.
#ifndef LC_OUTPUT_H
#define LC_OUTPUT_H

#include "host/storage/backend_record.h"
#include "host/storage/doubts.h"
#include "host/storage/lock.h"

typedef struct {
  char *path, *working_path, *copy_path;
  bool exists;  // when it was claimed, or since it was first published
  lc_lock lock;
  lc_file working;
} lc_output;

// Where the data came from, for the file's attributes.
typedef struct {
  lc_backend_id backend;
  const char *hardware;
  uint32_t initial_checksum;
  const lc_setup *setup;
} lc_provenance;

// Takes the lock. An existing file is refused unless `may_exist`, and always if it is one of the
// `inputs`, in which NULLs are passed over. Close the output whatever the status.
lc_status lc_output_claim(const char *path, bool may_exist, const char *const *inputs, int count,
                          lc_output *output, lc_error *error);
// Begins the scope `h5`, and in it creates an empty working file.
hid_t lc_output_create_file(lc_output *output, lc_h5 *h5);
// Creates the working file of a result, with all its datasets.
lc_status lc_output_create(lc_output *output, const lc_layout *layout,
                           const lc_provenance *provenance, lc_error *error);
// Makes what has been written so far the output. Unless this is the `last` time, writing can go on.
lc_status lc_output_publish(lc_output *output, bool complete, bool last, lc_error *error);
// Publishes a result for the last time, with its warnings, which it also gives back.
lc_status lc_output_finish(lc_output *output, const lc_setup *setup, bool complete,
                           lc_lines *warnings, lc_error *error);
void lc_output_close(lc_output *output);

#endif
