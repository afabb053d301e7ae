#include "kernels/reference/modes.h"

#include <string.h>

#include "kernels/model/modes.h"

LC_INLINE void load_state(const lc_projection *projection, const lc_fields *state) {
  const lc_system *system = projection->system;
  const lc_complex_array z = lc_amplitudes(projection, 0);
  const size_t sites = lc_lattice_sites(system);
  if (state->sites < sites) {
    memset(z.re, 0, sites * sizeof *z.re);
    memset(z.im, 0, sites * sizeof *z.im);
  }
  const double *root_mass = projection->basis + projection->at.root_mass;
  const double *q = lc_field(state, LC_Q);
  const double *p = lc_field(state, LC_P);
  const size_t columns = (size_t)lc_window_extent(state->window, LC_COLUMN);
  lc_window row_starts = state->window;
  row_starts.hi[LC_COLUMN] = row_starts.lo[LC_COLUMN] + 1;
  LC_FOR_EACH_SITE (start, row_starts) {
    const size_t first = lc_lattice_index(system, start);
    LC_INDEPENDENT
    for (size_t i = 0; i < columns; i++)
      lc_set_complex(z, first + i, lc_weighted_site(q[i], p[i], root_mass[first + i]));
    q += columns;
    p += columns;
  }
}

// A few lines at a time go through all the passes, and so stay in the cache.
LC_INLINE void transform_axis(const lc_projection *projection, int axis, lc_team alone) {
  enum { FEWEST_LINES = 8, CACHED_VALUES = 1024 };
  const lc_line_batch all = lc_lines_along(projection, axis);
  const size_t cached = CACHED_VALUES / all.transform.length;
  const size_t at_once = cached > FEWEST_LINES ? cached : FEWEST_LINES;
  for (size_t first = 0; first < all.lines; first += at_once) {
    lc_line_batch some = all;
    some.from = lc_array_from(all.from, first);
    some.to = lc_array_from(all.to, first * all.transform.sites);
    some.lines = all.lines - first < at_once ? all.lines - first : at_once;
    for (int pass = 0; pass < lc_transform_passes(all.transform); pass++)
      lc_transform_pass(&some, pass, alone);
  }
}

LC_INLINE void project(const lc_projection *projection, const lc_fields *state, double *energies) {
  const lc_system *system = projection->system;
  const lc_team alone = {0, 1};
  load_state(projection, state);
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    lc_unwind_axis(projection, axis, alone);
  if (lc_is_uniform_basis(projection)) {
    for (int axis = 0; axis < LC_AXES; axis++) {
      if (system->size[axis] > 1) transform_axis(projection, axis, alone);
    }
  } else {
    lc_multiply_by_panels(projection, LC_PANEL_MODES, alone);
  }
  lc_find_mode_energies(projection, energies, alone);
}

#ifdef __x86_64__
// Wider vectors change no bit, since nothing is fused, and no sum is taken in another order.
__attribute__((target("avx2"))) static void project_with_avx2(const lc_projection *projection,
                                                              const lc_fields *state,
                                                              double *energies) {
  project(projection, state, energies);
}
#endif

void lc_plain_mode_energies(const lc_system *system, const double *basis,
                            const lc_fields *synchronized, double *work, double *energies) {
  const lc_projection projection = lc_projection_of(system, basis, work);
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) {
    project_with_avx2(&projection, synchronized, energies);
    return;
  }
#endif
  project(&projection, synchronized, energies);
}
