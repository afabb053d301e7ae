// Writing and reading what a file holds about one realization.
#ifndef LC_MEMBERS_H
#define LC_MEMBERS_H

#include "host/storage/layout.h"
#include "kernels/model/fields.h"

// An open file.
typedef struct {
  const char *path;
  hid_t id;
  lc_layout layout;
} lc_file;

#ifdef __cplusplus
extern "C" {
#endif

bool lc_file_has(const lc_file *file, const lc_dataset *dataset);

// After a transient this is written again, with the `draws` -1, which keeps their number.
lc_status lc_member_write_initial(const lc_file *file, int64_t member, const double *parameters,
                                  const lc_fields *fields, int draws, lc_error *error);
// Samples with the step -1 become NaN.
lc_status lc_member_write_samples(const lc_file *file, int64_t member, size_t first, size_t count,
                                  const lc_sample *samples, lc_error *error);
// Of a dataset of samples or snapshots, `count` of those from `first` on.
lc_status lc_member_write_observed(const lc_file *file, int64_t member, const lc_observed *dataset,
                                   size_t first, size_t count, const double *values,
                                   lc_error *error);
// Of any other.
lc_status lc_member_read_observed(const lc_file *file, int64_t member, const lc_observed *dataset,
                                  double *values, lc_error *error);
lc_status lc_member_write_final(const lc_file *file, int64_t member, const lc_fields *synchronized,
                                lc_error *error);
lc_status lc_member_write_checkpoint(const lc_file *file, int64_t member, const lc_fields *mid_step,
                                     const lc_track *given, lc_error *error);

lc_status lc_member_read_parameters(const lc_file *file, int64_t member, double *parameters,
                                    lc_error *error);
// One field of the state at t = 0, numbered as in lc_state_names, over the whole lattice.
lc_status lc_member_read_initial(const lc_file *file, int64_t member, int index, double *values,
                                 lc_error *error);
bool lc_file_has_initial_states(const lc_file *file);
// Whether the run started from a filled lattice, and not from a packet.
lc_status lc_file_is_filled(const lc_file *file, bool *filled, lc_error *error);
// Creates the fields.
lc_status lc_member_read_checkpoint(const lc_file *file, int64_t member, lc_fields *mid_step,
                                    lc_track *track, lc_error *error);

// Copies every realization of `from` into `to`, which has the same physics. Samples and snapshots
// at steps that `to` lacks are left behind, and so are the final states of those that must go on.
lc_status lc_members_transfer(const lc_file *from, const lc_file *to, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
