#include "host/storage/layout.h"

#include <stdio.h>

#include "host/config/settings.h"
#include "host/support/error.h"
#include "kernels/model/fields.h"

// A file may be older than an observable. When it is resumed, the earlier samples of that are NaN.
#define SAMPLED(name, place, per_axis, need, text)   \
  {"observables/" name,                              \
   (per_axis) ? LC_ROLE_CENTER : LC_ROLE_OBSERVABLE, \
   LC_STORED_REAL,                                   \
   offsetof(lc_sample, place),                       \
   LC_NEEDS_##need,                                  \
   text,                                             \
   true,                                             \
   false},
#define OF_TRACK(path, type, place, need, text, optional)                                    \
  {                                                                                          \
    path, LC_ROLE_TRACK, LC_STORED_##type, offsetof(lc_track, place), LC_NEEDS_##need, text, \
        optional, false                                                                      \
  }
#define TRACKED(path, type, place, text) OF_TRACK(path, type, place, NOTHING, text, false)
#define TRACKED_IN_3D(path, type, place, text) OF_TRACK(path, type, place, PLANES, text, false)
#define ADDED(path, type, place, need, text) OF_TRACK(path, type, place, need, text, true)
#define EXCITED(name, axis)                                               \
  ADDED("checkpoint/excited_" name "_lo", INT, excited.lo[axis], NOTHING, \
        "first " name " that was excited at t = 0"),                      \
      ADDED("checkpoint/excited_" name "_hi", INT, excited.hi[axis], NOTHING, name " after those")
#define PLAIN(path, role, need, text) \
  { path, LC_ROLE_##role, LC_STORED_REAL, 0, LC_NEEDS_##need, text, false, false }
#define FIELDS(group, role, text)                                                           \
  PLAIN(group "/q", role, NOTHING, "q " text), PLAIN(group "/p", role, NOTHING, "p " text), \
      PLAIN(group "/dq", role, VECTOR, "deviation of q " text),                             \
      PLAIN(group "/dp", role, VECTOR, "deviation of p " text),                             \
      PLAIN(group "/vectors_q", role, VECTORS, "q of each deviation vector " text),         \
      PLAIN(group "/vectors_p", role, VECTORS, "p of each deviation vector " text)
#define OF_SPECTRUM(name, place, text)                                                           \
  {                                                                                              \
    "observables/" name, LC_ROLE_SPECTRUM, LC_STORED_REAL, place, LC_NEEDS_VECTORS, text, false, \
        false                                                                                    \
  }

const char *const lc_axis_names[LC_AXES] = {"x", "y", "z"};

const lc_dataset lc_datasets[] = {
    LC_FOR_EACH_OBSERVABLE(SAMPLED)  //
    OF_SPECTRUM("lyapunov", 0,
                "finite-time Lyapunov exponents, in the order of the QR factorization"),
    OF_SPECTRUM("log10_gali", 1, "log10 of GALI of the vectors up to this one"),
    TRACKED("status", INT, status,
            "0 sound, 1 not finite, 2 over integrator.error_limit, 3 deviation vectors lost to "
            "rounding, 4 escaped over a barrier of the potential"),
    PLAIN("edge_time", PER_MEMBER, NOTHING,
          "when the packet reached the lattice's edge; NaN if it has not"),
    ADDED("deviation_at_rim", REAL, rim_share, VECTOR,
          "the largest share of the deviation vector that a site on the window's rim has held"),
    {"initial/draws", LC_ROLE_PER_MEMBER, LC_STORED_INT, 0, LC_NEEDS_NOTHING,
     "how often the packet's disorder was drawn to meet its energy", false, false},
    FIELDS("initial", INITIAL, "at t = 0"),
    FIELDS("final", STATE, "at the end, or where a flagged realization stopped; 0 until then"),
    PLAIN("snapshots/density", SNAPSHOT, NOTHING, "the packet's density, summing to 1"),
    PLAIN("snapshots/dvd", SNAPSHOT, VECTOR, "the deviation vector's density, summing to 1"),
    PLAIN("snapshots/chaos_density", SNAPSHOT, VECTORS,
          "the mean of all the deviation vectors' densities"),
    PLAIN("checkpoint/tally", TALLY, VECTORS,
          "what the factorizations of the vectors have found so far"),
    FIELDS("checkpoint", STATE, "in the integrator's own mid-step form"),
    TRACKED("checkpoint/step", INT64, step, "steps taken; -1 before the start"),
    TRACKED("checkpoint/log2_scale", INT64, log2_scale,
            "binary exponent taken out of the deviation vector"),
    TRACKED("checkpoint/edge_step", INT64, edge_step, "step of edge_time, or -1"),
    ADDED("checkpoint/filled_axes", INT, filled_axes, NOTHING,
          "a bit for each axis that the state has filled from the start"),
    EXCITED("plane", LC_PLANE),
    EXCITED("row", LC_ROW),
    EXCITED("column", LC_COLUMN),
    TRACKED_IN_3D("checkpoint/plane_lo", INT, window.lo[LC_PLANE], "first plane of the window"),
    TRACKED_IN_3D("checkpoint/plane_hi", INT, window.hi[LC_PLANE], "plane after the window"),
    TRACKED("checkpoint/row_lo", INT, window.lo[LC_ROW], "first row of the window"),
    TRACKED("checkpoint/row_hi", INT, window.hi[LC_ROW], "row after the window"),
    TRACKED("checkpoint/column_lo", INT, window.lo[LC_COLUMN], "first column of the window"),
    TRACKED("checkpoint/column_hi", INT, window.hi[LC_COLUMN], "column after the window"),
    TRACKED("checkpoint/rim_density", REAL, rim_density, "density that widens the window"),
    TRACKED("checkpoint/frequency", REAL, frequency, "largest on-site frequency at the last check"),
    TRACKED_IN_3D("checkpoint/range_plane_lo", REAL, range_lo[LC_PLANE],
                  "least plane of the deviation vector's centre"),
    TRACKED_IN_3D("checkpoint/range_plane_hi", REAL, range_hi[LC_PLANE], "its greatest plane"),
    TRACKED("checkpoint/range_row_lo", REAL, range_lo[LC_ROW],
            "least row of the deviation vector's centre"),
    TRACKED("checkpoint/range_row_hi", REAL, range_hi[LC_ROW], "its greatest row"),
    TRACKED("checkpoint/range_column_lo", REAL, range_lo[LC_COLUMN], "its least column"),
    TRACKED("checkpoint/range_column_hi", REAL, range_hi[LC_COLUMN], "its greatest column"),
    TRACKED("checkpoint/energy0", REAL, energy0, "H(0)"),
    TRACKED("checkpoint/norm0", REAL, norm0, "the sum of the density at t = 0"),
};
const int lc_dataset_count = LC_COUNT(lc_datasets);

lc_dataset lc_parameter_dataset(const lc_named_parameter *parameter) {
  lc_dataset dataset = {.role = LC_ROLE_INITIAL,
                        .description = parameter->rule.kind == LC_RULE_DISORDER ? "on-site disorder"
                                       : parameter->is_in[LC_ONSITE]
                                           ? "the value on each site"
                                           : "the value on the bond from each site to the next",
                        .of_bonds = parameter->arrays > 1};
  (void)snprintf(dataset.path, sizeof dataset.path, "initial/%.31s", parameter->name.text);
  return dataset;
}

bool lc_layout_dataset(const lc_layout *layout, int index, lc_dataset *dataset) {
  if (index < lc_dataset_count) *dataset = lc_datasets[index];
  LC_FOR_EACH_VARYING(one, &layout->settings->parameters) {
    if (index-- == lc_dataset_count) *dataset = lc_parameter_dataset(one);
  }
  return index < lc_dataset_count;
}

static int64_t members_below(uint64_t realizations, int shard, int shards) {
  return ((int64_t)realizations - shard + shards - 1) / shards;
}

lc_layout lc_layout_of(const lc_settings *settings, const lc_schedule *schedule, int shard,
                       int shards) {
  uint64_t pictured = settings->snapshot_realizations;
  if (pictured > settings->realizations) pictured = settings->realizations;
  return (lc_layout){settings,
                     schedule,
                     lc_system_of(settings),
                     shard,
                     shards,
                     members_below(settings->realizations, shard, shards),
                     members_below(pictured, shard, shards),
                     NULL};
}

double lc_layout_realization(const lc_layout *layout, int64_t k) {
  return layout->selected ? layout->selected[k] : (double)(layout->shard + k * layout->shards);
}

bool lc_layout_has(const lc_layout *layout, const lc_dataset *dataset) {
  if (dataset->role == LC_ROLE_SNAPSHOT && layout->schedule->snapshots.count == 0) return false;
  return lc_system_has(&layout->system, dataset->need);
}

hid_t lc_dataset_type(const lc_dataset *dataset) {
  if (dataset->type == LC_STORED_REAL) return H5T_NATIVE_DOUBLE;
  return dataset->type == LC_STORED_INT64 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT;
}

static int add_axis(hsize_t *shape, hsize_t *chunk, int rank, size_t length, size_t most) {
  shape[rank] = length;
  chunk[rank] = length < most ? length : most;
  return rank + 1;
}

// A chunk of a lattice belongs to one realization, and those that the window has not reached are
// never stored.
int lc_layout_shape(const lc_layout *layout, const lc_dataset *dataset, hsize_t *shape,
                    hsize_t *chunk) {
  static const size_t longest_chunk_sides[LC_AXES] = {4096, 64, 32};  // by dimension
  const lc_extent *size = &layout->settings->size;
  lc_role role = dataset->role;
  size_t members = (size_t)(role == LC_ROLE_SNAPSHOT ? layout->snapshot_members : layout->members);
  if (role == LC_ROLE_TRACK || role == LC_ROLE_PER_MEMBER)
    return add_axis(shape, chunk, 0, members, 256);
  if (role == LC_ROLE_OBSERVABLE || role == LC_ROLE_CENTER) {
    add_axis(shape, chunk, 0, members, 4);
    add_axis(shape, chunk, 1, layout->schedule->samples.count, 256);
    return role == LC_ROLE_CENTER ? add_axis(shape, chunk, 2, (size_t)size->count, LC_AXES) : 2;
  }
  int rank = add_axis(shape, chunk, 0, members, 1);
  const size_t vectors = (size_t)layout->system.vectors;
  if (role == LC_ROLE_TALLY)
    return add_axis(shape, chunk, rank, lc_tally_length(layout->system.vectors), 1 << 15);
  if (role == LC_ROLE_SPECTRUM) {
    add_axis(shape, chunk, 1, layout->schedule->samples.count, 1 + 512 / vectors);
    return add_axis(shape, chunk, 2, vectors, vectors);
  }
  if (lc_dataset_is_of_vectors(dataset)) rank = add_axis(shape, chunk, rank, vectors, 1);
  if (dataset->of_bonds) rank = add_axis(shape, chunk, rank, (size_t)size->count, 1);
  if (role == LC_ROLE_SNAPSHOT)
    rank = add_axis(shape, chunk, rank, layout->schedule->snapshots.count, 1);
  for (int axis = 0; axis < size->count; axis++) {
    // Chunks of equal length leave the least padding in the last.
    size_t length = (size_t)size->of[axis];
    size_t most = longest_chunk_sides[layout->system.dimensions - 1];
    size_t pieces = (length + most - 1) / most;
    rank = add_axis(shape, chunk, rank, length, (length + pieces - 1) / pieces);
  }
  return rank;
}

double lc_layout_bytes(const lc_layout *layout, bool grown) {
  double bytes = 0;
  double sites = (double)lc_lattice_sites(&layout->system);
  for (const lc_dataset *d = lc_datasets; d < lc_datasets + lc_dataset_count; d++) {
    bool may_be_sparse =
        d->role == LC_ROLE_SNAPSHOT || (d->role == LC_ROLE_STATE && layout->system.grow);
    if (!lc_layout_has(layout, d) || d->role == LC_ROLE_INITIAL || (may_be_sparse && !grown))
      continue;
    hsize_t shape[LC_MOST_RANK];
    hsize_t chunk[LC_MOST_RANK];
    double size = sizeof(double);
    for (int axis = lc_layout_shape(layout, d, shape, chunk); axis-- > 0;)
      size *= (double)shape[axis];
    bytes += size;
  }
  // Of the compressed datasets only random disorder is sure to stay large.
  const lc_settings *s = layout->settings;
  int random = s->disorder > 0 && s->disorder_kind != LC_NO_DISORDER;
  LC_FOR_EACH_VARYING(one, &s->parameters) {
    if (one->rule.kind == LC_RULE_UNIFORM || one->rule.kind == LC_RULE_GAUSSIAN)
      random += one->arrays;
  }
  return bytes + 6 * sites * random * (double)layout->members;
}
