// Copying realizations from one file into another, to resume, extend or merge.
#include <stdlib.h>
#include <string.h>

#include "host/storage/members.h"
#include "host/support/error.h"

typedef struct {
  const lc_file *from, *to;
  lc_h5 reading, writing;
  void *buffer;
  size_t room;
} copier;

static bool is_sound(const copier *c) { return !c->reading.failed && !c->writing.failed; }

static void *reserve(copier *c, size_t bytes) {
  if (bytes > c->room) {
    free(c->buffer);
    c->buffer = malloc(bytes);
    c->room = c->buffer ? bytes : 0;
  }
  return lc_h5_ok(&c->writing, c->buffer ? 0 : -1) ? c->buffer : NULL;
}

static hsize_t target_member(const copier *c, hsize_t member) {
  const lc_layout *from = &c->from->layout;
  return ((hsize_t)from->shard + member * (hsize_t)from->shards) / (hsize_t)c->to->layout.shards;
}

// The sample times of two runs differ only from the shorter one's last sample on.
static size_t shared_samples(const copier *c) {
  const lc_steps *from = &c->from->layout.schedule->samples;
  const lc_steps *to = &c->to->layout.schedule->samples;
  size_t count = from->count < to->count ? from->count : to->count;
  return count - (from->at[count - 1] != to->at[count - 1]);
}

static void copy_values(copier *c, const lc_dataset *dataset, const hsize_t *shape, int rank) {
  lc_slab slab = {{0}, {0}};
  size_t each = 1;
  for (int axis = 1; axis < rank; axis++)
    each *= slab.count[axis] = axis == 1 ? shared_samples(c) : shape[axis];
  const hsize_t members_at_once =
      c->from->layout.shards == c->to->layout.shards && each <= 4096 ? 256 : 1;
  void *values = reserve(c, members_at_once * each * sizeof(double));
  for (hsize_t member = 0; member < shape[0] && is_sound(c); member += members_at_once) {
    slab.start[0] = member;
    slab.count[0] = shape[0] - member < members_at_once ? shape[0] - member : members_at_once;
    lc_h5_read(&c->reading, c->from->id, dataset->path, lc_dataset_type(dataset), slab, values);
    slab.start[0] = target_member(c, member);
    if (is_sound(c))
      lc_h5_write(&c->writing, c->to->id, dataset->path, lc_dataset_type(dataset), slab, values);
  }
}

static bool next_chunk(hsize_t *at, const hsize_t *shape, const hsize_t *chunk, int rank) {
  for (int axis = rank - 1; axis >= 0; axis--) {
    at[axis] += chunk[axis];
    if (at[axis] < shape[axis]) return true;
    at[axis] = 0;
  }
  return false;
}

static bool is_blank(const double *values, size_t count, double fill) {
  for (size_t i = 0; i < count; i++) {
    if (isnan(fill) ? !isnan(values[i]) : values[i] != 0 || signbit(values[i])) return false;
  }
  return true;
}

// Whether a realization is at its end in the file that it goes into, which may have another end.
static bool has_ended(copier *c, hsize_t member) {
  int64_t step = 0;
  int status = 0;
  lc_slab one = {{member}, {1}};
  lc_h5_read(&c->reading, c->from->id, "checkpoint/step", H5T_NATIVE_INT64, one, &step);
  lc_h5_read(&c->reading, c->from->id, "status", H5T_NATIVE_INT, one, &status);
  return status != LC_SOUND || step >= c->to->layout.schedule->steps;
}

// Goes through HDF5's filters, so every checksum is verified and any chunk layout will do. Chunks
// of zeros, or of snapshots not yet taken, stay unwritten.
static void copy_lattices(copier *c, const lc_dataset *dataset, const hsize_t *shape,
                          const hsize_t *chunk, int rank) {
  hsize_t at[LC_MOST_RANK] = {0};
  bool snapshot = lc_dataset_is_snapshot(dataset);
  bool final = strncmp(dataset->path, "final/", strlen("final/")) == 0;
  for (bool more = shape[0] > 0; more && is_sound(c); more = next_chunk(at, shape, chunk, rank)) {
    if (final && !has_ended(c, at[0])) continue;
    lc_slab slab = {{0}, {0}};
    size_t count = 1;
    for (int axis = 0; axis < rank; axis++) {
      slab.start[axis] = at[axis];
      count *= slab.count[axis] =
          shape[axis] - at[axis] < chunk[axis] ? shape[axis] - at[axis] : chunk[axis];
    }
    double *values = reserve(c, count * sizeof *values);
    if (!values) return;
    lc_h5_read(&c->reading, c->from->id, dataset->path, H5T_NATIVE_DOUBLE, slab, values);
    ptrdiff_t index = snapshot ? lc_steps_find(&c->to->layout.schedule->snapshots,
                                               c->from->layout.schedule->snapshots.at[at[1]])
                               : (ptrdiff_t)at[1];
    if (!is_sound(c) || is_blank(values, count, lc_dataset_fill(dataset)) || index < 0) continue;
    slab.start[0] = target_member(c, at[0]);
    slab.start[1] = (hsize_t)index;
    lc_h5_write(&c->writing, c->to->id, dataset->path, H5T_NATIVE_DOUBLE, slab, values);
  }
}

lc_status lc_members_transfer(const lc_file *from, const lc_file *to, lc_error *error) {
  copier c = {.from = from, .to = to};
  c.reading = lc_h5_begin(from->path, false);
  c.writing = lc_h5_begin(to->path, true);
  lc_dataset dataset;
  for (int i = 0; lc_layout_dataset(&from->layout, i, &dataset); i++) {
    const lc_dataset *d = &dataset;
    if (!lc_file_has(from, d)) continue;
    hsize_t shape[LC_MOST_RANK];
    hsize_t chunk[LC_MOST_RANK];
    int rank = lc_layout_shape(&from->layout, d, shape, chunk);
    if (d->role >= LC_ROLE_INITIAL && !lc_dataset_is_sampled(d)) {
      copy_lattices(&c, d, shape, chunk, rank);
    } else {
      copy_values(&c, d, shape, rank);
    }
  }
  free(c.buffer);
  lc_status written = lc_h5_end(&c.writing, error);
  lc_status read = lc_h5_end(&c.reading, error);
  return read != LC_OK ? read : written;
}
