#include "kernels/cpu/packed.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

// The cache share fits the L2 of every recent server core.
enum { CACHE_BYTES = 1 << 20, HUGE_PAGE_BYTES = 2 << 20, MOST_STAGES_TOGETHER = 32 };
// Measured from 64^3 to 160^3: more stages, or other bands, gain nothing.
enum { BLOCK_STAGES_TOGETHER = 5, LEAST_BAND_ROWS = 16 };

static lc_row_shape row_shape(int columns, int multiple, int least) {
  lc_row_shape shape;
  shape.span = (columns + multiple * LC_LANES - 1) / (multiple * LC_LANES) * multiple;
  if (shape.span < least) shape.span = least;
  shape.wall = columns % shape.span;
  shape.last = div(columns - 1, shape.span);
  lc_real lane_index = lc_splat(0);
  for (int lane = 0; lane < LC_LANES; lane++) lane_index[lane] = (lc_scalar)lane;
  shape.end = (lc_scalar)columns - lane_index * (lc_scalar)shape.span;
  shape.joined_right = lc_holds_site(&shape, shape.span);
  shape.joined_left = lc_less(lc_splat(0), lane_index * shape.end);
  return shape;
}

static bool sweeps_single_rows(const lc_packed *packed) {
  return packed->problem->split != LC_SPLIT_BOND && packed->problem->system.dimensions == 2;
}

static size_t vector_bytes(const lc_packed *packed) {
  return (size_t)lc_parameter_count(&packed->problem->system) * sizeof(lc_real) +
         (size_t)packed->fields * sizeof(lc_site) +
         (packed->fields > LC_FUSED_FIELDS ? sizeof(lc_site_matrix) : 0);
}

static void plan_passes(lc_packed *packed) {
  const lc_problem *problem = packed->problem;
  int cached_rows = (int)(CACHE_BYTES / ((size_t)packed->shape.span * vector_bytes(packed)));
  // Each band costs some planning, which short rows would feel.
  bool has_room = problem->system.dimensions == 2 && cached_rows / 4 > LEAST_BAND_ROWS;
  packed->band_rows = has_room ? cached_rows / 8 * 2 : LEAST_BAND_ROWS;
  int stages = (cached_rows - packed->band_rows) / (sweeps_single_rows(packed) ? 4 : 2);
  if (problem->system.dimensions == 3) stages = BLOCK_STAGES_TOGETHER;
  if (stages > MOST_STAGES_TOGETHER) stages = MOST_STAGES_TOGETHER;
  // A stage of DDNLS uses up the ghosts of a periodic lattice, and a kick one layer of them.
  const int ghosts_last = problem->split == LC_SPLIT_DRIFT_KICK ? LC_GHOSTS : 1;
  if (problem->system.periodic && stages > ghosts_last) stages = ghosts_last;
  packed->stages_together = stages < 1 ? 1 : stages;
}

// Huge pages are contiguous, so the rows in flight do not collide in the L2 cache. glibc's
// aligned_alloc cannot use a freed block again for the same size, so each new realization would
// grow the heap. `*block` gets what is to be freed.
static void *allocate_zeros(size_t bytes, void **block) {
  size_t alignment = bytes > HUGE_PAGE_BYTES / 4 ? HUGE_PAGE_BYTES : sizeof(lc_real);
  size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  char *memory = *block = malloc(rounded + alignment);
  if (!memory) return NULL;
  memory += alignment - (uintptr_t)memory % alignment;
#ifdef MADV_HUGEPAGE
  if (alignment == HUGE_PAGE_BYTES) (void)madvise(memory, rounded, MADV_HUGEPAGE);
#endif
  return memset(memory, 0, bytes);
}

static bool allocate(lc_packed *packed) {
  size_t span = (size_t)packed->shape.span;
  int dimensions = packed->problem->system.dimensions;
  size_t margin = dimensions == 1   ? 3
                  : dimensions == 2 ? 3 * span
                                    : (size_t)packed->plane_stride + span;
  size_t vectors = (size_t)lc_packed_vectors(packed) + 2 * margin;
  size_t scratch =
      sweeps_single_rows(packed) ? (size_t)packed->stages_together * LC_SCRATCH_ROWS * span : 0;
  size_t directions = packed->problem->system.periodic ? span : 0;
  lc_real *memory = allocate_zeros(vectors * vector_bytes(packed) + scratch * sizeof(lc_real) +
                                       directions * sizeof(lc_direction),
                                   &packed->memory);
  if (!memory) return false;
  const size_t arrays = (size_t)lc_parameter_count(&packed->problem->system);
  packed->array_distance = (ptrdiff_t)vectors;
  packed->matrices = (lc_site_matrix *)(memory + vectors * (arrays + 2 * (size_t)packed->fields));
  packed->scratch = memory + vectors * vector_bytes(packed) / sizeof(lc_real);
  packed->directions = (lc_direction *)(packed->scratch + scratch);
  for (int vector = 0; vector < (int)directions; vector++) {
    lc_real column =
        (lc_scalar)(packed->columns - packed->ghosts[LC_COLUMN] + vector) - packed->shape.end;
    packed->directions[vector] = lc_ring_direction(column, packed->problem->system.size[LC_COLUMN]);
  }
  packed->parameters = memory + margin;
  packed->field[0] = (lc_site *)(memory + vectors * arrays) + margin;
  packed->field[1] = packed->field[0] + (packed->fields > 1 ? vectors : 0);
  return true;
}

// The site at which a row of the packed window starts. A ghost row repeats a true one.
static lc_position first_site(const lc_packed *packed, lc_position place) {
  for (int axis = 0; axis < LC_COLUMN; axis++) {
    place.at[axis] = packed->window.lo[axis] + lc_wrap(place.at[axis] - packed->ghosts[axis],
                                                       lc_window_extent(packed->window, axis));
  }
  place.at[LC_COLUMN] = packed->window.lo[LC_COLUMN];
  return place;
}

static int least_of(int a, int b) { return a < b ? a : b; }

// Spreads a row's values over the lanes of every `stride`-th vector, with its ghosts. They go in
// runs, each of which ends with its lane or with the row.
LC_INLINE void pack_values(const lc_packed *packed, const double *values, int array, lc_real *to,
                           ptrdiff_t stride) {
  const int width = lc_window_extent(packed->window, LC_COLUMN);
  const int span = packed->shape.span;
  int x = lc_wrap(-packed->ghosts[LC_COLUMN], width);
  for (int lane = 0, vector = 0, left = packed->columns; left > 0;) {
    const int run = least_of(least_of(span - vector, width - x), left);
    lc_scalar *place = (lc_scalar *)(to + vector * stride) + lane;
#pragma GCC unroll 4
    for (int i = 0; i < run; i++) {
      place[i * stride * LC_LANES] = array < 0
                                         ? (lc_scalar)values[x + i]
                                         : lc_kept_parameter(packed->problem, array, values[x + i]);
    }
    left -= run;
    x = x + run < width ? x + run : 0;
    vector = vector + run < span ? vector + run : 0;
    lane += vector == 0;
  }
}

static void pack_row(lc_packed *packed, lc_position place, const double *parameters,
                     const lc_fields *fields) {
  const lc_system *system = &packed->problem->system;
  const lc_position site = first_site(packed, place);
  const ptrdiff_t first = lc_line_start(packed, place.at[LC_PLANE], place.at[LC_ROW]);
  parameters += lc_lattice_index(system, site);
  for (int k = 0; k < lc_parameter_count(system); k++, parameters += lc_lattice_sites(system))
    pack_values(packed, parameters, k, packed->parameters + k * packed->array_distance + first, 1);
  for (int k = 0; k < 2 * packed->fields; k++) {
    pack_values(packed, lc_field(fields, k) + lc_window_index(packed->window, site), -1,
                (lc_real *)(lc_packed_field(packed, k / 2) + first) + k % 2, 2);
  }
}

// The index of the n-th ghost on an axis of `total` places, and of the site that it copies.
static int ghost_place(int n, int total) { return n < LC_GHOSTS ? n : total - 2 * LC_GHOSTS + n; }

static int ghost_source(int place, int total) {
  return LC_GHOSTS + lc_wrap(place - LC_GHOSTS, total - 2 * LC_GHOSTS);
}

void *lc_packed_load(const lc_problem *problem, const double *parameters, const lc_fields *fields) {
  const lc_system *system = &problem->system;
  bool block = system->dimensions == 3;
  lc_packed *packed = aligned_alloc(_Alignof(lc_packed), sizeof *packed);
  if (!packed) return NULL;
  memset(packed, 0, sizeof *packed);
  packed->problem = problem;
  packed->window = fields->window;
  packed->fields = 1 + system->vectors;
  int *const extent[LC_AXES] = {&packed->planes, &packed->rows, &packed->columns};
  for (int axis = 0; axis < LC_AXES; axis++) {
    const bool closes_itself = axis == LC_COLUMN && problem->split == LC_SPLIT_DRIFT_KICK;
    packed->ghosts[axis] =
        system->periodic && axis >= lc_first_axis(system) && !closes_itself ? LC_GHOSTS : 0;
    *extent[axis] = lc_window_extent(fields->window, axis) + 2 * packed->ghosts[axis];
  }
  packed->shape = row_shape(packed->columns, sweeps_single_rows(packed) ? 1 : 2, block ? 2 : 4);
  // A row of zeros parts the planes. The odd vectors more keep them from sharing the sets of a
  // cache.
  packed->plane_stride = lc_row_start(packed, packed->rows + block) + (block ? 5 : 0);
  for (int n = 0; n < 2 * packed->ghosts[LC_COLUMN]; n++) {
    int place = ghost_place(n, packed->columns);
    packed->ghost_column[n].place = div(place, packed->shape.span);
    packed->ghost_column[n].source = div(ghost_source(place, packed->columns), packed->shape.span);
  }
  plan_passes(packed);
  if (!allocate(packed)) {
    free(packed);
    return NULL;
  }
  lc_packed_reload(packed, parameters, fields);
  return packed;
}

void lc_packed_reload(void *handle, const double *parameters, const lc_fields *fields) {
  lc_packed *packed = handle;
  const lc_window rows = {{0, 0, 0}, {packed->planes, packed->rows, 1}};
  LC_FOR_EACH_SITE (place, rows) pack_row(packed, place, parameters, fields);
}

// Gathers a row's true sites from the lanes.
static void unpack_row(const lc_packed *packed, const lc_site *row, double *restrict q,
                       double *restrict p) {
  const int span = packed->shape.span;
  div_t at = div(packed->ghosts[LC_COLUMN], span);
  for (int left = lc_window_extent(packed->window, LC_COLUMN); left > 0; at.quot++, at.rem = 0) {
    const int run = least_of(span - at.rem, left);
#pragma GCC unroll 4
    for (int i = 0; i < run; i++) {
      *q++ = row[at.rem + i].q[at.quot];
      *p++ = row[at.rem + i].p[at.quot];
    }
    left -= run;
  }
}

void lc_packed_store(const void *handle, lc_fields *fields) {
  const lc_packed *packed = handle;
  const lc_window rows = lc_true_rows(packed);
  for (int k = 0; k < packed->fields; k++) {
    size_t first = 0;
    LC_FOR_EACH_SITE (place, rows) {
      const lc_site *row =
          lc_packed_field(packed, k) + lc_line_start(packed, place.at[LC_PLANE], place.at[LC_ROW]);
      unpack_row(packed, row, lc_field(fields, 2 * k) + first, lc_field(fields, 2 * k + 1) + first);
      first += (size_t)lc_window_extent(packed->window, LC_COLUMN);
    }
  }
}

void lc_packed_free(void *handle) {
  lc_packed *packed = handle;
  if (packed) free(packed->memory);
  free(packed);
}

static void set_ghost_columns(const lc_packed *packed, lc_site *field, bool copies) {
  lc_window rows = lc_true_rows(packed);
  for (int n = 0; n < 2 * LC_GHOSTS; n++) {
    div_t to = packed->ghost_column[n].place;
    div_t from = packed->ghost_column[n].source;
    for (int plane = rows.lo[LC_PLANE]; plane < rows.hi[LC_PLANE]; plane++) {
      for (int row = rows.lo[LC_ROW]; row < rows.hi[LC_ROW]; row++) {
        lc_site *x = field + lc_line_start(packed, plane, row);
        x[to.rem].q[to.quot] = copies ? x[from.rem].q[from.quot] : 0;
        x[to.rem].p[to.quot] = copies ? x[from.rem].p[from.quot] : 0;
      }
    }
  }
}

// The ghosts among `total` rows or planes, each of `stride` vectors.
static void set_ghost_layers(lc_site *first, int total, ptrdiff_t stride, bool copies) {
  size_t bytes = (size_t)stride * sizeof(lc_site);
  for (int n = 0; n < 2 * LC_GHOSTS; n++) {
    int place = ghost_place(n, total);
    if (copies) {
      memcpy(first + place * stride, first + ghost_source(place, total) * stride, bytes);
    } else {
      memset(first + place * stride, 0, bytes);
    }
  }
}

void lc_packed_set_ghosts(lc_packed *packed, bool copies) {
  lc_window rows = lc_true_rows(packed);
  for (int k = 0; k < packed->fields; k++) {
    lc_site *field = lc_packed_field(packed, k);
    if (packed->ghosts[LC_COLUMN]) set_ghost_columns(packed, field, copies);
    for (int plane = rows.lo[LC_PLANE]; packed->ghosts[LC_ROW] && plane < rows.hi[LC_PLANE];
         plane++)
      set_ghost_layers(field + lc_line_start(packed, plane, 0), packed->rows, packed->shape.span,
                       copies);
    if (packed->ghosts[LC_PLANE])
      set_ghost_layers(field, packed->planes, packed->plane_stride, copies);
  }
}
