// The projection of a state on the normal modes, for the host and the GPU, which get the same bits.
//
// It transforms z = sqrt(m) q + i p / sqrt(m). A uniform lattice takes one transform along each
// axis, and any other a product with its eigenvectors. The work comes in passes. A team of threads
// shares each pass, and must have finished it before the next one starts.
#ifndef LC_KERNEL_MODES_H
#define LC_KERNEL_MODES_H

#include "kernels/model/fourier.h"
#include "kernels/model/problem.h"

// The start of the record LC_MODE_BASIS. The period is that of rotors whose q must be unwound.
enum { LC_BASIS_IS_UNIFORM, LC_BASIS_PERIOD, LC_BASIS_HEADER };

// Eigenvectors are stored in panels of so many modes that lie near each other. A panel has the
// values of its modes for one site after the other, and leaves out the sites where all vanish.
enum { LC_PANEL_MODES = 8 };
enum { LC_PANEL_FIRST_SITE, LC_PANEL_SITES, LC_PANEL_OFFSET, LC_PANEL_HEADER };

// Where the parts of the record start. Indices are stored as doubles.
typedef struct {
  size_t root_mass;  // for each site
  // For each mode: its frequency, its place in the transformed lattice, and that of its -k.
  size_t frequency, place, opposite;
  // A uniform lattice goes on with the tables of each axis, and room in which they are made.
  size_t axis[LC_AXES], spare, uniform_end;
  // Any other goes on with the headers of its panels, and their values.
  size_t panels, values, dense_end;
} lc_basis_layout;

LC_INLINE size_t lc_panel_count(const lc_system *system) {
  return (system->observing.modes + LC_PANEL_MODES - 1) / LC_PANEL_MODES;
}

LC_INLINE lc_transform lc_axis_transform(const lc_system *system, int axis) {
  return lc_transform_of((size_t)system->size[axis], system->periodic);
}

LC_INLINE lc_basis_layout lc_basis_layout_of(const lc_system *system) {
  const size_t modes = system->observing.modes;
  lc_basis_layout at;
  at.root_mass = LC_BASIS_HEADER;
  at.frequency = at.root_mass + lc_lattice_sites(system);
  at.place = at.frequency + modes;
  at.opposite = at.place + modes;
  at.panels = at.spare = at.opposite + modes;
  size_t longest = 0;
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++) {
    const lc_transform transform = lc_axis_transform(system, axis);
    at.axis[axis] = at.spare;
    at.spare += lc_tables_length(transform);
    if (transform.is_chirped && transform.length > longest) longest = transform.length;
  }
  at.uniform_end = at.spare + 2 * longest;
  at.values = at.panels + LC_PANEL_HEADER * lc_panel_count(system);
  at.dense_end = at.values + lc_panel_count(system) * LC_PANEL_MODES * lc_lattice_sites(system);
  return at;
}

// The work holds z twice, to pass it back and forth, and then the lines that are being transformed.
LC_INLINE size_t lc_lattice_work_length(const lc_system *system) {
  return 4 * lc_spaced_length(lc_lattice_sites(system) + LC_PANEL_MODES);
}

LC_INLINE size_t lc_projection_work_length(const lc_system *system) {
  size_t most = 0;
  for (int axis = 0; axis < LC_AXES; axis++) {
    const lc_transform transform = lc_axis_transform(system, axis);
    const size_t values = lc_lattice_sites(system) / transform.sites * transform.length;
    if (values > most) most = values;
  }
  return lc_lattice_work_length(system) + 4 * lc_spaced_length(most);
}

typedef struct {
  const lc_system *system;
  const double *basis;
  lc_basis_layout at;
  double *work;
} lc_projection;

LC_INLINE lc_projection lc_projection_of(const lc_system *system, const double *basis,
                                         double *work) {
  lc_projection projection = {system, basis, lc_basis_layout_of(system), work};
  return projection;
}

LC_INLINE bool lc_is_uniform_basis(const lc_projection *projection) {
  return projection->basis[LC_BASIS_IS_UNIFORM] != 0;
}

// Where z is after so many transforms.
LC_INLINE lc_complex_array lc_amplitudes(const lc_projection *projection, int transforms) {
  return lc_one_of_two(projection->work, lc_lattice_work_length(projection->system) / 4,
                       transforms);
}

// An axis of one site needs no transform.
LC_INLINE int lc_transforms_before(const lc_system *system, int axis) {
  int count = 0;
  LC_UNROLL
  for (int before = 0; before < LC_AXES; before++)
    count += before < axis && system->size[before] > 1;
  return count;
}

LC_INLINE lc_complex lc_weighted_site(double q, double p, double root_mass) {
  lc_complex z = {q * root_mass, p / root_mass};
  return z;
}

// A rotor's q is kept within a turn, which cuts a long wave into pieces. This pass joins them along
// an axis, on the lines that start from the sites which the earlier axes have joined.
LC_INLINE void lc_unwind_axis(const lc_projection *projection, int axis, lc_team team) {
  const double period = projection->basis[LC_BASIS_PERIOD];
  if (period == 0) return;
  const lc_system *system = projection->system;
  const double *root_mass = projection->basis + projection->at.root_mass;
  double *x = lc_amplitudes(projection, 0).re;
  const size_t stride = lc_window_stride(lc_whole_lattice(system), axis);
  const size_t span = stride * (size_t)system->size[axis];
  for (size_t first = team.rank * span; first < lc_lattice_sites(system);
       first += team.size * span) {
    double before = x[first] / root_mass[first];
    double turns = 0;
    for (size_t i = first + stride; i < first + span; i += stride) {
      const double q = x[i] / root_mass[i];
      if (fabs(before - q) > period / 2) turns += rint((before - q) / period);
      before = q;
      x[i] += turns * period * root_mass[i];
    }
  }
}

// All the lines along an axis. Its transform makes it the fastest axis, and so the next one the
// slowest; after the last, the lattice has its own order again.
LC_INLINE lc_line_batch lc_lines_along(const lc_projection *projection, int axis) {
  const lc_system *system = projection->system;
  const lc_transform transform = lc_axis_transform(system, axis);
  const size_t lines = lc_lattice_sites(system) / transform.sites;
  const int done = lc_transforms_before(system, axis);
  const size_t tables = axis == LC_PLANE ? projection->at.axis[LC_PLANE]
                        : axis == LC_ROW ? projection->at.axis[LC_ROW]
                                         : projection->at.axis[LC_COLUMN];
  lc_line_batch batch = {transform,
                         lc_tables_at(transform, projection->basis + tables),
                         lc_amplitudes(projection, done),
                         lc_amplitudes(projection, done + 1),
                         lines,
                         lines,
                         projection->work + lc_lattice_work_length(system)};
  return batch;
}

// A thread takes `width` modes of a panel at once: all of them for SIMD, and one on a GPU.
LC_INLINE void lc_multiply_by_panels(const lc_projection *projection, int width, lc_team team) {
  const lc_complex_array from = lc_amplitudes(projection, 0);
  const lc_complex_array to = lc_amplitudes(projection, 1);
  const size_t places = lc_panel_count(projection->system) * LC_PANEL_MODES;
  for (size_t place = team.rank * (size_t)width; place < places;
       place += team.size * (size_t)width) {
    const double *panel =
        projection->basis + projection->at.panels + place / LC_PANEL_MODES * LC_PANEL_HEADER;
    const double *value = projection->basis + projection->at.values +
                          lc_stored_index(panel[LC_PANEL_OFFSET]) + place % LC_PANEL_MODES;
    const size_t first = lc_stored_index(panel[LC_PANEL_FIRST_SITE]);
    const size_t end = first + lc_stored_index(panel[LC_PANEL_SITES]);
    double re[LC_PANEL_MODES] = {0};
    double im[LC_PANEL_MODES] = {0};
    for (size_t site = first; site < end; site++, value += LC_PANEL_MODES) {
      const lc_complex z = lc_complex_at(from, site);
      // Left to itself, GCC would vectorize the loop over the sites, which is much slower.
      LC_ACROSS_LANES
      for (int k = 0; k < width; k++) {
        re[k] += value[k] * z.re;
        im[k] += value[k] * z.im;
      }
    }
    for (int k = 0; k < width; k++) {
      to.re[place + (size_t)k] = re[k];
      to.im[place + (size_t)k] = im[k];
    }
  }
}

// A standing mode has Z = Q + i P. A travelling wave has Q = (Z + conj Z') / 2 and
// P = (Z - conj Z') / 2i, where Z' is that of -k, and the energy |P - i omega Q|^2 / 2.
LC_INLINE void lc_find_mode_energies(const lc_projection *projection, double *energies,
                                     lc_team team) {
  const lc_system *system = projection->system;
  const bool is_uniform = lc_is_uniform_basis(projection);
  const lc_complex_array all =
      lc_amplitudes(projection, is_uniform ? lc_transforms_before(system, LC_AXES) : 1);
  const bool is_complex = system->model == LC_DDNLS;
  const bool travels = is_uniform && system->periodic && !is_complex;
  const double *frequency = projection->basis + projection->at.frequency;
  const double *place = projection->basis + projection->at.place;
  const double *opposite = projection->basis + projection->at.opposite;
  for (size_t mode = team.rank; mode < system->observing.modes; mode += team.size) {
    const lc_complex z = lc_complex_at(all, lc_stored_index(place[mode]));
    const double omega = is_complex ? 1 : frequency[mode];
    lc_complex a = {omega * z.re, z.im};
    if (travels) {
      const lc_complex other = lc_complex_at(all, lc_stored_index(opposite[mode]));
      a.re = (omega * (z.re + other.re) + (z.re - other.re)) / 2;
      a.im = (omega * (z.im - other.im) + (z.im + other.im)) / 2;
    }
    energies[mode] = (a.re * a.re + a.im * a.im) / 2;
  }
}

#endif
