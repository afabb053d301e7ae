#include "host/storage/members.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/initial/filling.h"
#include "host/initial/names.h"
#include "host/initial/oscillators.h"
#include "host/support/error.h"

typedef struct {
  char text[sizeof(lc_dataset){0}.path];
} field_path;

static field_path path_of(const char *group, const char *name) {
  field_path path;
  (void)snprintf(path.text, sizeof path.text, "%s/%.31s", group, name);
  return path;
}

bool lc_file_has(const lc_file *file, const lc_dataset *dataset) {
  if (!lc_layout_has(&file->layout, dataset)) return false;
  lc_h5 h5 = lc_h5_begin(file->path, false);
  bool exists = !dataset->optional || lc_h5_exists(&h5, file->id, dataset->path);
  // If the file cannot even say, reading the dataset will report that.
  return lc_h5_end(&h5, NULL) != LC_OK || exists;
}

// The window within one member, and within one snapshot or vector unless that is negative.
static lc_slab window_slab(const lc_file *file, int64_t member, ptrdiff_t snapshot,
                           lc_window window) {
  lc_slab slab = {{(hsize_t)member, snapshot < 0 ? 0 : (hsize_t)snapshot}, {1, 1, 1, 1, 1}};
  int rank = snapshot < 0 ? 1 : 2;
  for (int axis = lc_first_axis(&file->layout.system); axis < LC_AXES; axis++, rank++) {
    slab.start[rank] = (hsize_t)window.lo[axis];
    slab.count[rank] = (hsize_t)lc_window_extent(window, axis);
  }
  return slab;
}

static void move_array(lc_h5 *h5, const lc_file *file, field_path path, lc_slab slab,
                       double *values, bool writes) {
  if (writes) lc_h5_write(h5, file->id, path.text, H5T_NATIVE_DOUBLE, slab, values);
  if (!writes) lc_h5_read(h5, file->id, path.text, H5T_NATIVE_DOUBLE, slab, values);
}

// The first of several vectors is in the file twice.
static void move_fields(lc_h5 *h5, const lc_file *file, const char *group, int64_t member,
                        const lc_fields *fields, bool writes) {
  for (int k = 0; k < fields->count && k < LC_NAMED_FIELDS; k++) {
    move_array(h5, file, path_of(group, lc_state_names[1 + k]),
               window_slab(file, member, -1, fields->window), lc_field(fields, k), writes);
  }
  for (int k = LC_DQ; fields->tally && k < fields->count; k++) {
    move_array(h5, file, path_of(group, lc_vector_names[k % 2]),
               window_slab(file, member, k / 2 - 1, fields->window), lc_field(fields, k), writes);
  }
  if (!fields->tally || strcmp(group, "checkpoint") != 0) return;
  lc_slab whole = {{(hsize_t)member}, {1, lc_tally_length(file->layout.system.vectors)}};
  move_array(h5, file, path_of(group, "tally"), whole, fields->tally, writes);
}

static void move_parameters(lc_h5 *h5, const lc_file *file, int64_t member, double *parameters,
                            bool writes) {
  const lc_window whole = lc_whole_lattice(&file->layout.system);
  LC_FOR_EACH_VARYING(one, &file->layout.settings->parameters) {
    for (int axis = 0; axis < one->arrays; axis++) {
      move_array(h5, file, path_of("initial", one->name.text),
                 window_slab(file, member, one->arrays > 1 ? axis : -1, whole),
                 parameters + (size_t)(one->array + axis) * lc_window_sites(whole), writes);
    }
  }
}

lc_status lc_member_write_initial(const lc_file *file, int64_t member, const double *parameters,
                                  const lc_fields *fields, int draws, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, true);
  move_parameters(&h5, file, member, (double *)parameters, true);
  move_fields(&h5, file, "initial", member, fields, true);
  if (draws >= 0)
    lc_h5_write(&h5, file->id, "initial/draws", H5T_NATIVE_INT, (lc_slab){{(hsize_t)member}, {1}},
                &draws);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_write_final(const lc_file *file, int64_t member, const lc_fields *synchronized,
                                lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, true);
  move_fields(&h5, file, "final", member, synchronized, true);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_write_samples(const lc_file *file, int64_t member, size_t first, size_t count,
                                  const lc_sample *samples, lc_error *error) {
  const lc_system *system = &file->layout.system;
  double *values = malloc((count + 1) * LC_AXES * sizeof *values);
  if (!values) return LC_OUT_OF_MEMORY(error);
  lc_h5 h5 = lc_h5_begin(file->path, true);
  for (const lc_dataset *d = lc_datasets; count > 0 && d < lc_datasets + lc_dataset_count; d++) {
    if (d->role > LC_ROLE_CENTER || !lc_layout_has(&file->layout, d)) continue;
    bool per_axis = d->role == LC_ROLE_CENTER;
    size_t width = per_axis ? (size_t)file->layout.settings->size.count : 1;
    for (size_t i = 0; i < count * width; i++)
      values[i] =
          lc_sample_value(&samples[i / width], system, d->offset, per_axis, (int)(i % width));
    lc_h5_write(&h5, file->id, d->path, H5T_NATIVE_DOUBLE,
                (lc_slab){{(hsize_t)member, first}, {1, count, width}}, values);
  }
  free(values);
  return lc_h5_end(&h5, error);
}

static lc_slab observed_slab(const lc_file *file, int64_t member, const lc_observed *observed,
                             size_t first, size_t count) {
  lc_axis axes[LC_MOST_RANK];
  lc_slab slab = {{(hsize_t)member}, {1}};
  for (int axis = lc_layout_axes(&file->layout, &(lc_dataset){.observed = observed}, axes);
       axis-- > 1;)
    slab.count[axis] = axes[axis].length;
  if (observed->occasion == LC_AT_SAMPLES || observed->occasion == LC_AT_SNAPSHOTS) {
    slab.start[1] = first;
    slab.count[1] = count;
  }
  return slab;
}

lc_status lc_member_write_observed(const lc_file *file, int64_t member, const lc_observed *dataset,
                                   size_t first, size_t count, const double *values,
                                   lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, true);
  lc_h5_write(&h5, file->id, dataset->path, H5T_NATIVE_DOUBLE,
              observed_slab(file, member, dataset, first, count), values);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_read_observed(const lc_file *file, int64_t member, const lc_observed *dataset,
                                  double *values, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, false);
  lc_h5_read(&h5, file->id, dataset->path, H5T_NATIVE_DOUBLE,
             observed_slab(file, member, dataset, 0, 1), values);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_write_checkpoint(const lc_file *file, int64_t member, const lc_fields *mid_step,
                                     const lc_track *given, lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, true);
  lc_slab one = {{(hsize_t)member}, {1}};
  // To every other reader, a realization in its transient has not yet begun.
  lc_track track = *given;
  const int64_t transient_step = track.in_transient ? track.step : -1;
  if (track.in_transient) track.step = -1;
  if (track.in_transient && track.edge_step > 0) track.edge_step = 0;
  if (file->layout.schedule->transient_steps > 0)
    lc_h5_write(&h5, file->id, LC_TRANSIENT_STEP, H5T_NATIVE_INT64, one, &transient_step);
  move_fields(&h5, file, "checkpoint", member, mid_step, true);
  for (const lc_dataset *d = lc_datasets; d < lc_datasets + lc_dataset_count; d++) {
    if (d->role != LC_ROLE_TRACK || !lc_layout_has(&file->layout, d)) continue;
    lc_h5_write(&h5, file->id, d->path, lc_dataset_type(d), one, (const char *)&track + d->offset);
  }
  double edge_time =
      track.edge_step < 0 ? NAN : lc_step_time(track.edge_step, file->layout.system.dt);
  lc_h5_write(&h5, file->id, "edge_time", H5T_NATIVE_DOUBLE, one, &edge_time);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_read_initial(const lc_file *file, int64_t member, int index, double *values,
                                 lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, false);
  move_array(&h5, file, path_of("initial", lc_state_names[index]),
             window_slab(file, member, -1, lc_whole_lattice(&file->layout.system)), values, false);
  return lc_h5_end(&h5, error);
}

lc_status lc_member_read_parameters(const lc_file *file, int64_t member, double *parameters,
                                    lc_error *error) {
  lc_h5 h5 = lc_h5_begin(file->path, false);
  move_parameters(&h5, file, member, parameters, false);
  LC_TRY(lc_h5_end(&h5, error));
  lc_derive_parameters(file->layout.settings, &file->layout.system, parameters);
  return LC_OK;
}

// A user may have stripped a file of its states, to make it small.
bool lc_file_has_initial_states(const lc_file *file) {
  lc_h5 h5 = lc_h5_begin(file->path, false);
  bool exists = true;
  LC_FOR_EACH_VARYING(one, &file->layout.settings->parameters)
  exists = exists && lc_h5_exists(&h5, file->id, lc_parameter_dataset(one).path);
  for (int index = LC_HOLDS_Q; index <= LC_HOLDS_P && exists; index++)
    exists = lc_h5_exists(&h5, file->id, path_of("initial", lc_state_names[index]).text);
  return lc_h5_end(&h5, NULL) == LC_OK && exists;
}

static lc_status read_from_file(const void *file, int64_t member, int index, double *values,
                                lc_error *error) {
  return lc_member_read_initial(file, member, index, values, error);
}

lc_status lc_file_is_filled(const lc_file *file, bool *filled, lc_error *error) {
  lc_states states = {read_from_file, file,
                      lc_file_has_initial_states(file) ? file->layout.members : 0};
  return lc_start_is_filled(file->layout.settings, states, filled, error);
}

// The kernels index by the window, so they must get one that they could have made themselves.
static bool is_possible(const lc_system *system, lc_window window) {
  int unit = 2 * lc_rim_depth(system->dimensions);
  for (int axis = 0; axis < LC_AXES; axis++) {
    int lo = window.lo[axis];
    int hi = window.hi[axis];
    int size = system->size[axis];
    if (lo < 0 || lo >= hi || hi > size || lo % unit || (hi % unit && hi != size)) return false;
    if (!system->grow && hi - lo != size) return false;
  }
  return true;
}

lc_status lc_member_read_checkpoint(const lc_file *file, int64_t member, lc_fields *mid_step,
                                    lc_track *track, lc_error *error) {
  const lc_system *system = &file->layout.system;
  lc_h5 h5 = lc_h5_begin(file->path, false);
  *track = (lc_track){.window = lc_whole_lattice(system)};
  *mid_step = (lc_fields){0};
  for (const lc_dataset *d = lc_datasets; d < lc_datasets + lc_dataset_count; d++) {
    if (d->role != LC_ROLE_TRACK || !lc_layout_has(&file->layout, d)) continue;
    lc_h5_read(&h5, file->id, d->path, lc_dataset_type(d), (lc_slab){{(hsize_t)member}, {1}},
               (char *)track + d->offset);
  }
  track->in_transient = track->step < 0;
  if (track->in_transient)
    lc_h5_read(&h5, file->id, LC_TRANSIENT_STEP, H5T_NATIVE_INT64,
               (lc_slab){{(hsize_t)member}, {1}}, &track->step);
  bool possible = lc_h5_ok(&h5, is_possible(system, track->window) ? 0 : -1);
  bool created = possible && lc_fields_create(mid_step, system, track->window);
  if (created) move_fields(&h5, file, "checkpoint", member, mid_step, false);
  LC_TRY(lc_h5_end(&h5, error));
  return created ? LC_OK : LC_OUT_OF_MEMORY(error);
}
