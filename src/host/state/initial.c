#include "host/state/initial.h"

#include <limits.h>

#include "host/state/draw.h"
#include "host/state/packet.h"
#include "host/support/error.h"
#include "kernels/reference/plain.h"

lc_window lc_box_empty(void) { return (lc_window){{INT_MAX, INT_MAX}, {0, 0}}; }

static lc_window box_union(lc_window a, lc_window b) {
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (b.lo[axis] < a.lo[axis]) a.lo[axis] = b.lo[axis];
    if (b.hi[axis] > a.hi[axis]) a.hi[axis] = b.hi[axis];
  }
  return a;
}

lc_window lc_box_around_values(lc_window box, lc_window window, const double *values) {
  for (int row = window.lo[LC_ROW]; row < window.hi[LC_ROW]; row++) {
    for (int column = window.lo[LC_COLUMN]; column < window.hi[LC_COLUMN]; column++) {
      if (*values++ != 0) box = box_union(box, (lc_window){{row, column}, {row + 1, column + 1}});
    }
  }
  return box;
}

lc_window lc_starting_window(const lc_system *system, lc_window box) {
  lc_window window = lc_whole_lattice(system);
  int rim = lc_rim_depth(system->dimensions);
  for (int axis = lc_first_axis(system); system->grow && axis < LC_AXES; axis++) {
    int lo = (box.lo[axis] - 3 * rim) / (2 * rim) * (2 * rim);
    int hi = (box.hi[axis] + 5 * rim - 1) / (2 * rim) * (2 * rim);
    if (lo > 0) window.lo[axis] = lo;
    if (hi < window.hi[axis]) window.hi[axis] = hi;
  }
  return window;
}

static lc_window central_block(const lc_recipe *recipe) {
  int width = (int)recipe->settings->deviation_width;
  return lc_centered_box(recipe->system, width, width);
}

static bool in_edge_band(const lc_recipe *recipe, int row, int column) {
  const int position[LC_AXES] = {row, column};
  int width = (int)recipe->settings->deviation_width;
  for (int axis = lc_first_axis(recipe->system); axis < LC_AXES; axis++) {
    if (position[axis] < width || position[axis] >= recipe->system->size[axis] - width) return true;
  }
  return false;
}

static void draw_deviation(const lc_recipe *recipe, int64_t realization, lc_fields *fields) {
  int shape = recipe->settings->deviation_shape;
  lc_stream stream = {recipe->settings->seed, (uint32_t)realization, LC_RANDOM_DEVIATION};
  lc_window box = shape == LC_SHAPE_CENTER ? central_block(recipe) : fields->window;
  for (int row = box.lo[LC_ROW]; row < box.hi[LC_ROW]; row++) {
    for (int column = box.lo[LC_COLUMN]; column < box.hi[LC_COLUMN]; column++) {
      size_t i = lc_window_index(fields->window, row, column);
      if (shape == LC_SHAPE_PACKET && fields->of[LC_Q][i] == 0 && fields->of[LC_P][i] == 0)
        continue;
      if (shape == LC_SHAPE_EDGES && !in_edge_band(recipe, row, column)) continue;
      lc_uniform_pair random = lc_draw_site(recipe->system, stream, row, column);
      fields->of[LC_DQ][i] = random.first;
      fields->of[LC_DP][i] = random.second;
    }
  }
}

// The window takes in the deviation vector's sites even when there is none, so that the orbit is
// the same either way. `epsilon` serves as a buffer until its own turn.
static lc_status read_state(const lc_recipe *recipe, int64_t realization, double *epsilon,
                            lc_fields *fields, lc_error *error) {
  const lc_source *source = recipe->source;
  lc_fields whole = {.window = lc_whole_lattice(recipe->system)};
  lc_window box = source->arrays == LC_SOURCE_ARRAYS ? lc_box_empty() : central_block(recipe);
  for (int array = 1; array < source->arrays; array++) {
    LC_TRY(lc_source_read(source, recipe->system, realization, array, epsilon, error));
    box = lc_box_around_values(box, whole.window, epsilon);
  }
  if (!lc_fields_create(fields, recipe->system, lc_starting_window(recipe->system, box))) {
    return LC_OUT_OF_MEMORY(error);
  }
  for (int array = 1; array < source->arrays; array++) {
    LC_TRY(lc_source_read(source, recipe->system, realization, array, epsilon, error));
    whole.of[array - 1] = epsilon;
    lc_fields_copy(fields, &whole);
    whole.of[array - 1] = NULL;
  }
  return lc_source_read(source, recipe->system, realization, 0, epsilon, error);
}

static lc_status draw_state(const lc_recipe *recipe, int64_t realization, lc_batch *batch, int slot,
                            double *epsilon, lc_fields *fields, int *draws, lc_error *error) {
  lc_disorder disorder = lc_disorder_of(recipe->settings, realization);
  if (batch) {
    LC_TRY(batch->ops->draw(batch, slot, &disorder, epsilon, error));
  } else {
    lc_draw_disorder(recipe->system, &disorder, epsilon);
  }
  lc_window box = box_union(lc_packet_box(recipe), central_block(recipe));
  if (!lc_fields_create(fields, recipe->system, lc_starting_window(recipe->system, box))) {
    return LC_OUT_OF_MEMORY(error);
  }
  return lc_packet_fill(recipe, realization, epsilon, fields, draws, error);
}

lc_status lc_initial_state(const lc_recipe *recipe, int64_t realization, lc_batch *batch, int slot,
                           double *epsilon, lc_fields *fields, int *draws, lc_error *error) {
  *fields = (lc_fields){0};
  int drawn = 1;
  lc_status status =
      recipe->source ? read_state(recipe, realization, epsilon, fields, error)
                     : draw_state(recipe, realization, batch, slot, epsilon, fields, &drawn, error);
  if (draws) *draws = drawn;
  if (status != LC_OK) {
    lc_fields_free(fields);
    return status;
  }
  bool has_deviation = recipe->source && recipe->source->arrays == LC_SOURCE_ARRAYS;
  if (recipe->system->tangent && !has_deviation) draw_deviation(recipe, realization, fields);
  // It has a length: a source was checked for that, and random entries are never 0.
  (void)lc_fields_normalize_deviation(fields);
  return LC_OK;
}

lc_track lc_initial_track(const lc_system *system, double threshold, const double *epsilon,
                          const lc_fields *fields) {
  double peak = 0;
  for (size_t i = 0; i < lc_window_sites(fields->window); i++) {
    peak = fmax(peak, lc_ddnls_density((lc_site){fields->of[LC_Q][i], fields->of[LC_P][i]}));
  }
  return (lc_track){.edge_step = -1,
                    .window = fields->window,
                    .rim_density = threshold * peak,
                    .frequency = lc_plain_survey(system, epsilon, fields).frequency};
}
