#include "kernels/cpu/packed.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

// The cache share fits the L2 of every recent server core.
enum { CACHE_BYTES = 1 << 20, HUGE_PAGE_BYTES = 2 << 20, MOST_STAGES_TOGETHER = 32 };

static lc_row_shape row_shape(int columns, int multiple) {
  lc_row_shape shape;
  shape.span = (columns + multiple * LC_LANES - 1) / (multiple * LC_LANES) * multiple;
  if (shape.span < 4) shape.span = 4;
  shape.wall = columns % shape.span;
  lc_real lane_index = lc_splat(0);
  for (int lane = 0; lane < LC_LANES; lane++) lane_index[lane] = lane;
  shape.end = columns - lane_index * (double)shape.span;
  shape.joined_right = lc_holds_site(&shape, shape.span);
  shape.joined_left = lc_less(lc_splat(0), lane_index * shape.end);
  return shape;
}

static bool sweeps_single_rows(const lc_packed *packed) {
  return packed->problem->split != LC_SPLIT_BOND && packed->problem->system.dimensions == 2;
}

static size_t vector_bytes(const lc_packed *packed) {
  return sizeof(lc_real) + (size_t)packed->fields * sizeof(lc_site);
}

static int stages_together(const lc_packed *packed) {
  int cached_rows = (int)(CACHE_BYTES / ((size_t)packed->shape.span * vector_bytes(packed)));
  int stages = (cached_rows - LC_BAND_ROWS) / (sweeps_single_rows(packed) ? 4 : 2);
  if (stages < 1 || packed->ghost_rows) return 1;
  return stages < MOST_STAGES_TOGETHER ? stages : MOST_STAGES_TOGETHER;
}

// Huge pages are contiguous, so the rows in flight do not collide in the L2 cache.
static void *allocate_zeros(size_t bytes) {
  size_t alignment = bytes > HUGE_PAGE_BYTES / 4 ? HUGE_PAGE_BYTES : sizeof(lc_real);
  size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  void *memory = aligned_alloc(alignment, rounded);
  if (!memory) return NULL;
#ifdef MADV_HUGEPAGE
  if (alignment == HUGE_PAGE_BYTES) (void)madvise(memory, rounded, MADV_HUGEPAGE);
#endif
  return memset(memory, 0, bytes);
}

static bool allocate(lc_packed *packed) {
  size_t span = (size_t)packed->shape.span;
  size_t margin = 3 * (packed->problem->system.dimensions == 2 ? span : 1);
  size_t vectors = (size_t)packed->rows * span + 2 * margin;
  size_t scratch =
      sweeps_single_rows(packed) ? (size_t)packed->stages_together * LC_SCRATCH_ROWS * span : 0;
  size_t directions = packed->ghost_columns ? span : 0;
  lc_real *memory = allocate_zeros(vectors * vector_bytes(packed) + scratch * sizeof(lc_real) +
                                   directions * sizeof(lc_turn));
  if (!memory) return false;
  packed->memory = memory;
  packed->scratch = memory + vectors * (1 + 2 * (size_t)packed->fields);
  packed->directions = (lc_turn *)(packed->scratch + scratch);
  for (int vector = 0; vector < (int)directions; vector++) {
    lc_real column = (packed->columns - packed->ghost_columns + vector) - packed->shape.end;
    packed->directions[vector] = lc_ring_direction(column, packed->problem->system.size[LC_COLUMN]);
  }
  packed->epsilon = memory + margin;
  for (int k = 0; k < packed->fields; k++) {
    packed->field[k] = (lc_site *)(memory + vectors) + (size_t)k * vectors + margin;
  }
  return true;
}

static void pack_row(lc_packed *packed, int row, const double *epsilon, const lc_fields *fields) {
  const lc_system *system = &packed->problem->system;
  lc_window window = packed->window;
  int width = lc_window_extent(window, LC_COLUMN);
  int y = window.lo[LC_ROW] + lc_wrap(row - packed->ghost_rows, lc_window_extent(window, LC_ROW));
  epsilon += lc_window_index(lc_whole_lattice(system), y, window.lo[LC_COLUMN]);
  size_t start = lc_window_index(window, y, window.lo[LC_COLUMN]);
  for (int column = 0; column < packed->columns; column++) {
    ptrdiff_t vector = lc_row_start(packed, row) + column % packed->shape.span;
    int lane = column / packed->shape.span;
    size_t x = (size_t)lc_wrap(column - packed->ghost_columns, width);
    packed->epsilon[vector][lane] =
        system->model == LC_DKG ? lc_dkg_stiffness(epsilon[x], system->dimensions, system->coupling)
                                : epsilon[x];
    for (ptrdiff_t k = 0; k < packed->fields; k++) {
      packed->field[k][vector].q[lane] = fields->of[2 * k][start + x];
      packed->field[k][vector].p[lane] = fields->of[2 * k + 1][start + x];
    }
  }
}

void *lc_packed_load(const lc_problem *problem, const double *epsilon, const lc_fields *fields) {
  const lc_system *system = &problem->system;
  lc_packed *packed = aligned_alloc(_Alignof(lc_packed), sizeof *packed);
  if (!packed) return NULL;
  memset(packed, 0, sizeof *packed);
  packed->problem = problem;
  packed->window = fields->window;
  packed->fields = lc_field_count(system) / 2;
  packed->ghost_columns = system->periodic ? LC_GHOSTS : 0;
  packed->ghost_rows = system->dimensions == 2 ? packed->ghost_columns : 0;
  packed->rows = lc_window_extent(fields->window, LC_ROW) + 2 * packed->ghost_rows;
  packed->columns = lc_window_extent(fields->window, LC_COLUMN) + 2 * packed->ghost_columns;
  packed->shape = row_shape(packed->columns, sweeps_single_rows(packed) ? 1 : 2);
  packed->stages_together = stages_together(packed);
  if (!allocate(packed)) {
    free(packed);
    return NULL;
  }
  for (int row = 0; row < packed->rows; row++) pack_row(packed, row, epsilon, fields);
  return packed;
}

void lc_packed_store(const void *handle, lc_fields *fields) {
  const lc_packed *packed = handle;
  size_t i = 0;
  for (int row = packed->ghost_rows; row < packed->rows - packed->ghost_rows; row++) {
    for (int column = packed->ghost_columns; column < packed->columns - packed->ghost_columns;
         column++, i++) {
      ptrdiff_t vector = lc_row_start(packed, row) + column % packed->shape.span;
      int lane = column / packed->shape.span;
      for (ptrdiff_t k = 0; k < packed->fields; k++) {
        fields->of[2 * k][i] = packed->field[k][vector].q[lane];
        fields->of[2 * k + 1][i] = packed->field[k][vector].p[lane];
      }
    }
  }
}

void lc_packed_free(void *handle) {
  lc_packed *packed = handle;
  if (packed) free(packed->memory);
  free(packed);
}

// The index of the n-th ghost on an axis of `total` places, and of the site that it copies.
static int ghost_place(int n, int total) { return n < LC_GHOSTS ? n : total - 2 * LC_GHOSTS + n; }

static int ghost_source(int place, int total) {
  return LC_GHOSTS + lc_wrap(place - LC_GHOSTS, total - 2 * LC_GHOSTS);
}

static void set_ghost_columns(const lc_packed *packed, lc_site *field, bool copies) {
  int span = packed->shape.span;
  for (int n = 0; n < 2 * packed->ghost_columns; n++) {
    int place = ghost_place(n, packed->columns);
    div_t to = div(place, span);
    div_t from = div(ghost_source(place, packed->columns), span);
    for (int row = packed->ghost_rows; row < packed->rows - packed->ghost_rows; row++) {
      lc_site *x = field + lc_row_start(packed, row);
      x[to.rem].q[to.quot] = copies ? x[from.rem].q[from.quot] : 0;
      x[to.rem].p[to.quot] = copies ? x[from.rem].p[from.quot] : 0;
    }
  }
}

void lc_packed_set_ghosts(lc_packed *packed, bool copies) {
  size_t row_bytes = (size_t)packed->shape.span * sizeof(lc_site);
  for (int k = 0; k < packed->fields; k++) {
    lc_site *field = packed->field[k];
    set_ghost_columns(packed, field, copies);
    for (int n = 0; n < 2 * packed->ghost_rows; n++) {
      int place = ghost_place(n, packed->rows);
      lc_site *ghost = field + lc_row_start(packed, place);
      if (copies) {
        memcpy(ghost, field + lc_row_start(packed, ghost_source(place, packed->rows)), row_bytes);
      } else {
        memset(ghost, 0, row_bytes);
      }
    }
  }
}
