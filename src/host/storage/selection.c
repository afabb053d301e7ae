#include "host/storage/selection.h"

#include <stdlib.h>

#include "host/support/error.h"
#include "host/support/statistics.h"

// The caller frees the values. NULL if the scope has failed.
static double *read_axis(lc_h5 *h5, hid_t file, const char *name, size_t *length) {
  hsize_t shape[H5S_MAX_RANK] = {0};
  int rank = lc_h5_shape(h5, file, name, shape);
  double *values = rank == 1 && shape[0] < INT32_MAX ? calloc(shape[0] + 1, sizeof *values) : NULL;
  if (lc_h5_ok(h5, values ? 0 : -1))
    lc_h5_read(h5, file, name, H5T_NATIVE_DOUBLE, (lc_slab){{0}, {shape[0]}}, values);
  *length = values ? shape[0] : 0;
  return values;
}

static void read_samples(lc_h5 *h5, hid_t file, double dt, lc_steps *samples) {
  size_t count = 0;
  double *times = read_axis(h5, file, "time", &count);
  int64_t *steps = calloc(count + 1, sizeof *steps);
  lc_h5_ok(h5, steps ? 0 : -1);
  for (size_t t = 0; steps && t < count; t++)
    steps[t] = llround(fmin(fmax(times[t] / dt, 0), LC_MOST_STEPS));
  free(times);
  free(samples->at);
  *samples = (lc_steps){steps ? count : 0, steps};
}

static int count_vectors(lc_h5 *h5, hid_t file) {
  static const char spectrum[] = "observables/lyapunov";
  hsize_t shape[H5S_MAX_RANK] = {0};
  if (lc_h5_exists(h5, file, spectrum) && lc_h5_shape(h5, file, spectrum, shape) == 3 &&
      shape[2] > 1 && shape[2] < INT32_MAX)
    return (int)shape[2];
  return lc_h5_exists(h5, file, "observables/ftmle");
}

lc_status lc_selection_fit(lc_file *file, lc_steps *samples, char **name, lc_error *error) {
  lc_layout *layout = &file->layout;
  lc_h5 h5 = lc_h5_begin(file->path, false);
  *name = lc_h5_text(&h5, file->id, "selection_of");
  if (*name) {
    size_t members = 0;
    layout->selected = read_axis(&h5, file->id, "realization", &members);
    if (layout->selected) lc_sort_reals(layout->selected, members);
    layout->members = (int64_t)members;
    layout->system.vectors = count_vectors(&h5, file->id);
    read_samples(&h5, file->id, layout->system.dt, samples);
  }
  return lc_h5_end(&h5, error);
}
