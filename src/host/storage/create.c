// An empty result file: axes as dimension scales, and datasets with checksums.
#include <hdf5_hl.h>
#include <stdlib.h>
#include <string.h>

#include "host/storage/layout.h"
#include "kernels/model/fields.h"

typedef struct {
  lc_h5 *h5;
  hid_t file;
  hid_t links;  // creates groups on the way
} builder;

static hid_t create(const builder *b, const char *path, const char *description, hid_t type,
                    int rank, const hsize_t *shape, hid_t properties) {
  lc_h5 *h5 = b->h5;
  hid_t space = lc_h5_hold(h5, H5Screate_simple(rank, shape, NULL));
  hid_t dataset =
      lc_h5_hold(h5, H5Dcreate2(b->file, path, type, space, b->links, properties, H5P_DEFAULT));
  lc_h5_set_text(h5, dataset, "description", description);
  return dataset;
}

static hid_t chunked(lc_h5 *h5, int rank, const hsize_t *chunk, bool compressed) {
  hid_t properties = lc_h5_hold(h5, H5Pcreate(H5P_DATASET_CREATE));
  if (chunk[0] == 0) return properties;  // a shard without realizations
  lc_h5_ok(h5, H5Pset_chunk(properties, rank, chunk));
  if (compressed) {
    lc_h5_ok(h5, H5Pset_shuffle(properties));
    lc_h5_ok(h5, H5Pset_deflate(properties, 1));
  }
  lc_h5_ok(h5, H5Pset_fletcher32(properties));
  return properties;
}

// The values first + stride * i, or else the times of the given steps, each `stride` long.
static void create_values(const builder *b, const char *path, const char *description,
                          size_t length, double first, double stride, const int64_t *steps) {
  enum { PIECE = 4096 };
  lc_h5 *h5 = b->h5;
  int mark = h5->count;
  hsize_t shape = length;
  hsize_t chunk = length < PIECE ? length : PIECE;
  hid_t type = steps ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
  create(b, path, description, type, 1, &shape, chunked(h5, 1, &chunk, !steps));
  double values[PIECE];
  for (size_t start = 0; start < length; start += PIECE) {
    size_t count = length - start < PIECE ? length - start : PIECE;
    for (size_t i = 0; i < count; i++) {
      values[i] =
          steps ? lc_step_time(steps[start + i], stride) : first + stride * (double)(start + i);
    }
    lc_h5_write(h5, b->file, path, H5T_NATIVE_DOUBLE, (lc_slab){{start}, {count}}, values);
  }
  lc_h5_release(h5, mark);
}

static void create_axis(const builder *b, const char *path, const char *description, size_t length,
                        double first, double stride, const int64_t *steps) {
  create_values(b, path, description, length, first, stride, steps);
  const char *slash = strrchr(path, '/');
  hid_t dataset = lc_h5_hold(b->h5, H5Dopen2(b->file, path, H5P_DEFAULT));
  lc_h5_ok(b->h5, H5DSset_scale(dataset, slash ? slash + 1 : path));
}

static void attach(const builder *b, hid_t dataset, const char *scale, int axis) {
  if (b->h5->failed) return;
  hid_t opened = lc_h5_hold(b->h5, H5Dopen2(b->file, scale, H5P_DEFAULT));
  lc_h5_ok(b->h5, H5DSattach_scale(dataset, opened, (unsigned)axis));
}

static void create_axes(const builder *b, const lc_layout *layout) {
  const lc_system *system = &layout->system;
  const lc_steps *samples = &layout->schedule->samples;
  const lc_steps *snapshots = &layout->schedule->snapshots;
  create_axis(b, "time", "time of each sample", samples->count, 0, system->dt, samples->at);
  create_axis(b, "realization", "index in the ensemble", (size_t)layout->members, layout->shard,
              layout->shards, NULL);
  static const char *const descriptions[LC_AXES] = {
      "site on the first axis", "site on the second axis", "site on the third axis"};
  const lc_extent *size = &layout->settings->size;
  create_axis(b, "axis", "axis of the lattice", (size_t)size->count, 0, 1, NULL);
  for (int axis = 0; axis < size->count && axis < LC_AXES; axis++)
    create_axis(b, lc_axis_names[axis], descriptions[axis], (size_t)size->of[axis], 0, 1, NULL);
  if (system->vectors > 1) {
    create_axis(b, "vector", "deviation vector, counting from 1", (size_t)system->vectors, 1, 1,
                NULL);
    create_axis(b, "checkpoint/entry", "place in the tally", lc_tally_length(system->vectors), 0, 1,
                NULL);
  }
  if (system->observing.modes > 0)
    create_axis(b, "mode", "normal mode, counting from 1 by rising frequency",
                system->observing.modes, 1, 1, NULL);
  if (snapshots->count == 0) return;
  // xarray's trees want the axes of a group to differ in name from those of the root.
  create_axis(b, "snapshots/snapshot", "time of each snapshot", snapshots->count, 0, system->dt,
              snapshots->at);
  create_values(b, "snapshots/time", "time of each snapshot", snapshots->count, 0, system->dt,
                snapshots->at);
  attach(b, lc_h5_hold(b->h5, H5Dopen2(b->file, "snapshots/time", H5P_DEFAULT)),
         "snapshots/snapshot", 0);
  create_axis(b, "snapshots/member", "index in the ensemble", (size_t)layout->snapshot_members,
              layout->shard, layout->shards, NULL);
}

static void create_dataset(const builder *b, const lc_layout *layout, const lc_dataset *about) {
  lc_h5 *h5 = b->h5;
  int mark = h5->count;
  hsize_t shape[LC_MOST_RANK];
  hsize_t chunk[LC_MOST_RANK];
  int rank = lc_layout_shape(layout, about, shape, chunk);
  hid_t properties =
      chunked(h5, rank, chunk, about->role == LC_ROLE_INITIAL || lc_dataset_is_snapshot(about));
  const double fill = lc_dataset_fill(about);
  lc_h5_ok(h5, H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &fill));
  hid_t dataset =
      create(b, about->path, about->description, lc_dataset_type(about), rank, shape, properties);
  lc_axis axes[LC_MOST_RANK];
  for (int axis = lc_layout_axes(layout, about, axes); axis-- > 0;)
    attach(b, dataset, axes[axis].scale, axis);
  lc_h5_release(h5, mark);
}

void lc_layout_create(const lc_layout *layout, lc_h5 *h5, hid_t file) {
  builder b = {h5, file, lc_h5_hold(h5, H5Pcreate(H5P_LINK_CREATE))};
  lc_h5_ok(h5, H5Pset_create_intermediate_group(b.links, 1));
  create_axes(&b, layout);
  lc_dataset dataset;
  for (int i = 0; lc_layout_dataset(layout, i, &dataset) && !h5->failed; i++) {
    if (lc_layout_has(layout, &dataset)) create_dataset(&b, layout, &dataset);
  }
}

void lc_create_index(lc_h5 *h5, hid_t file, const char *name, const char *description,
                     size_t length) {
  create_axis(&(builder){h5, file, H5P_DEFAULT}, name, description, length, 0, 1, NULL);
}

void lc_create_reals(lc_h5 *h5, hid_t file, const char *name, const char *description,
                     const char *const *axes, int rank) {
  builder b = {h5, file, H5P_DEFAULT};
  int mark = h5->count;
  hsize_t shape[2 * H5S_MAX_RANK] = {0};
  for (int axis = 0; axis < rank; axis++) lc_h5_shape(h5, file, axes[axis], &shape[axis]);
  hid_t dataset = create(&b, name, description, H5T_NATIVE_DOUBLE, rank, shape, H5P_DEFAULT);
  for (int axis = 0; axis < rank; axis++) attach(&b, dataset, axes[axis], axis);
  lc_h5_release(h5, mark);
}
