#include "host/storage/layout.h"

#include <stdio.h>
#include <string.h>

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
   false,                                            \
   NULL},
#define OF_TRACK(path, type, place, need, text, optional)                                    \
  {                                                                                          \
    path, LC_ROLE_TRACK, LC_STORED_##type, offsetof(lc_track, place), LC_NEEDS_##need, text, \
        optional, false, NULL                                                                \
  }
#define TRACKED(path, type, place, text) OF_TRACK(path, type, place, NOTHING, text, false)
#define TRACKED_IN_3D(path, type, place, text) OF_TRACK(path, type, place, PLANES, text, false)
#define ADDED(path, type, place, need, text) OF_TRACK(path, type, place, need, text, true)
#define EXCITED(name, axis)                                               \
  ADDED("checkpoint/excited_" name "_lo", INT, excited.lo[axis], NOTHING, \
        "first " name " that was excited at t = 0"),                      \
      ADDED("checkpoint/excited_" name "_hi", INT, excited.hi[axis], NOTHING, name " after those")
#define PLAIN(path, role, need, text) \
  { path, LC_ROLE_##role, LC_STORED_REAL, 0, LC_NEEDS_##need, text, false, false, NULL }
#define FIELDS(group, role, text)                                                           \
  PLAIN(group "/q", role, NOTHING, "q " text), PLAIN(group "/p", role, NOTHING, "p " text), \
      PLAIN(group "/dq", role, VECTOR, "deviation of q " text),                             \
      PLAIN(group "/dp", role, VECTOR, "deviation of p " text),                             \
      PLAIN(group "/vectors_q", role, VECTORS, "q of each deviation vector " text),         \
      PLAIN(group "/vectors_p", role, VECTORS, "p of each deviation vector " text)

const char *const lc_axis_names[LC_AXES] = {"x", "y", "z"};

const lc_dataset lc_datasets[] = {
    LC_FOR_EACH_OBSERVABLE(SAMPLED)  //
    TRACKED("status", INT, status,
            "0 sound, 1 not finite, 2 over integrator.error_limit, 3 deviation vectors lost to "
            "rounding, 4 escaped over a barrier of the potential"),
    PLAIN("edge_time", PER_MEMBER, NOTHING,
          "when the packet reached the lattice's edge; NaN if it has not"),
    ADDED("deviation_at_rim", REAL, rim_share, VECTOR,
          "the largest share of the deviation vector that a site on the window's rim has held"),
    {"initial/draws", LC_ROLE_PER_MEMBER, LC_STORED_INT, 0, LC_NEEDS_NOTHING,
     "how often the packet's disorder was drawn to meet its energy", false, false, NULL},
    FIELDS("initial", INITIAL, "at t = 0"),
    FIELDS("final", STATE, "at the end, or where a flagged realization stopped; 0 until then"),
    PLAIN("checkpoint/tally", TALLY, VECTORS,
          "what the factorizations of the vectors have found so far"),
    FIELDS("checkpoint", STATE, "in the integrator's own mid-step form"),
    TRACKED("checkpoint/step", INT64, step, "steps taken; -1 before t = 0"),
    {LC_TRANSIENT_STEP, LC_ROLE_PER_MEMBER, LC_STORED_INT64, 0, LC_NEEDS_NOTHING,
     "steps taken of time.transient; -1 before and after it", false, false, NULL},
    OF_TRACK("checkpoint/looks", INT64, looks, LOOKS, "looks that the running averages have taken",
             false),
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

static lc_dataset observed_dataset(const lc_observed *observed) {
  lc_dataset dataset = {
      .role = LC_ROLE_OBSERVED, .description = observed->description, .observed = observed};
  (void)snprintf(dataset.path, sizeof dataset.path, "%s", observed->path);
  return dataset;
}

bool lc_layout_dataset(const lc_layout *layout, int index, lc_dataset *dataset) {
  if (index < lc_dataset_count) *dataset = lc_datasets[index];
  LC_FOR_EACH_OBSERVED(one, &layout->observed) {
    if (index-- == lc_dataset_count) *dataset = observed_dataset(one);
  }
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
  const lc_system system = lc_system_of(settings);
  return (lc_layout){settings,
                     schedule,
                     system,
                     shard,
                     shards,
                     members_below(settings->realizations, shard, shards),
                     members_below(pictured, shard, shards),
                     NULL,
                     lc_observed_by(settings, &system)};
}

double lc_layout_realization(const lc_layout *layout, int64_t k) {
  return layout->selected ? layout->selected[k] : (double)(layout->shard + k * layout->shards);
}

bool lc_layout_has(const lc_layout *layout, const lc_dataset *dataset) {
  if (strcmp(dataset->path, LC_TRANSIENT_STEP) == 0) return layout->schedule->transient_steps > 0;
  return lc_system_has(&layout->system, dataset->need);
}

hid_t lc_dataset_type(const lc_dataset *dataset) {
  if (dataset->type == LC_STORED_REAL) return H5T_NATIVE_DOUBLE;
  return dataset->type == LC_STORED_INT64 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT;
}

static lc_axis axis_of(const char *scale, size_t length, size_t longest_chunk) {
  return (lc_axis){scale, length, length < longest_chunk ? length : longest_chunk};
}

// A chunk of a lattice belongs to one realization, and those that the window has not reached are
// never stored. Chunks of equal length leave the least padding in the last.
static int add_lattice_axes(const lc_layout *layout, lc_axis *axes, int rank) {
  static const size_t longest_chunk_sides[LC_AXES] = {4096, 64, 32};  // by dimension
  const lc_extent *size = &layout->settings->size;
  for (int axis = 0; axis < size->count && axis < LC_AXES; axis++) {
    size_t length = (size_t)size->of[axis];
    size_t most = longest_chunk_sides[layout->system.dimensions - 1];
    size_t pieces = (length + most - 1) / most;
    axes[rank++] = axis_of(lc_axis_names[axis], length, (length + pieces - 1) / pieces);
  }
  return rank;
}

static int observed_axes(const lc_layout *layout, const lc_observed *observed, lc_axis *axes) {
  const size_t length = lc_span_length(&layout->system, observed->span);
  int rank = 0;
  if (observed->occasion == LC_AT_SNAPSHOTS) {
    axes[rank++] = axis_of("snapshots/member", (size_t)layout->snapshot_members, 1);
    axes[rank++] = axis_of("snapshots/snapshot", layout->schedule->snapshots.count, 1);
  } else {
    axes[rank++] = axis_of("realization", (size_t)layout->members, 1);
  }
  if (observed->occasion == LC_AT_SAMPLES)
    axes[rank++] = axis_of("time", layout->schedule->samples.count, 1 + 512 / length);
  if (observed->span == LC_BY_SITE) return add_lattice_axes(layout, axes, rank);
  if (observed->span != LC_ONE_VALUE)
    axes[rank++] = axis_of(observed->span == LC_BY_MODE ? "mode" : "vector", length, 1 << 15);
  return rank;
}

int lc_layout_axes(const lc_layout *layout, const lc_dataset *dataset, lc_axis *axes) {
  if (dataset->observed) return observed_axes(layout, dataset->observed, axes);
  const lc_role role = dataset->role;
  const size_t dimensions = (size_t)layout->settings->size.count;
  const bool is_one_value = role == LC_ROLE_TRACK || role == LC_ROLE_PER_MEMBER;
  const bool is_sampled = lc_dataset_is_sampled(dataset);
  int rank = 0;
  axes[rank++] = axis_of("realization", (size_t)layout->members,
                         is_one_value ? 256
                         : is_sampled ? 4
                                      : 1);
  if (is_sampled) axes[rank++] = axis_of("time", layout->schedule->samples.count, 256);
  if (role == LC_ROLE_CENTER) axes[rank++] = axis_of("axis", dimensions, LC_AXES);
  if (role == LC_ROLE_TALLY)
    axes[rank++] = axis_of("checkpoint/entry", lc_tally_length(layout->system.vectors), 1 << 15);
  if (lc_dataset_is_of_vectors(dataset))
    axes[rank++] = axis_of("vector", (size_t)layout->system.vectors, 1);
  if (dataset->of_bonds) axes[rank++] = axis_of("axis", dimensions, 1);
  return role == LC_ROLE_INITIAL || role == LC_ROLE_STATE ? add_lattice_axes(layout, axes, rank)
                                                          : rank;
}

int lc_layout_shape(const lc_layout *layout, const lc_dataset *dataset, hsize_t *shape,
                    hsize_t *chunk) {
  lc_axis axes[LC_MOST_RANK];
  const int rank = lc_layout_axes(layout, dataset, axes);
  for (int axis = 0; axis < rank; axis++) {
    shape[axis] = axes[axis].length;
    chunk[axis] = axes[axis].chunk;
  }
  return rank;
}

double lc_layout_bytes(const lc_layout *layout, bool grown) {
  double bytes = 0;
  double sites = (double)lc_lattice_sites(&layout->system);
  // A packet's few snapshots are mostly zeros, which take no room.
  const bool has_small_snapshots =
      !lc_packet_fills_lattice(layout->settings) && layout->schedule->snapshot_interval == 0;
  lc_dataset d;
  for (int i = 0; lc_layout_dataset(layout, i, &d); i++) {
    bool may_be_sparse = lc_dataset_is_snapshot(&d)
                             ? has_small_snapshots
                             : d.role == LC_ROLE_STATE && layout->system.grow;
    if (!lc_layout_has(layout, &d) || d.role == LC_ROLE_INITIAL || (may_be_sparse && !grown))
      continue;
    lc_axis axes[LC_MOST_RANK];
    double size = sizeof(double);
    for (int axis = lc_layout_axes(layout, &d, axes); axis-- > 0;)
      size *= (double)axes[axis].length;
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
