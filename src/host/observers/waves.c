#include "host/observers/waves.h"

#include <stdlib.h>
#include <string.h>

#include "kernels/model/trig.h"

// It has the same bits on every machine, which the C library's functions need not.
static lc_complex part_of_turn(size_t part, size_t whole) {
  const lc_direction direction = lc_direction_of((double)part / (double)whole);
  return (lc_complex){direction.cos, direction.sin};
}

static lc_complex conjugate(lc_complex z) { return (lc_complex){z.re, -z.im}; }
static lc_complex scaled(lc_complex z, double by) { return (lc_complex){z.re * by, z.im * by}; }

bool lc_waves_create(lc_waves *waves, const lc_system *system, int axis) {
  const size_t n = (size_t)system->size[axis];
  if (system->periodic) {
    *waves = (lc_waves){LC_TRAVELLING_WAVES, n, .step = 1, .period = n};
  } else if (system->free_ends) {
    *waves = (lc_waves){LC_COSINES, n, .step = 2, .first_site = 1, .period = 4 * n};
  } else {
    *waves =
        (lc_waves){LC_SINES, n, .step = 1, .first_site = 1, .first_wave = 1, .period = 2 * n + 2};
  }
  waves->circle = malloc(waves->period * sizeof *waves->circle);
  for (size_t k = 0; waves->circle && 2 * k <= waves->period; k++) {
    waves->circle[k] = part_of_turn(k, waves->period);
    if (k > 0) waves->circle[waves->period - k] = conjugate(waves->circle[k]);
  }
  return waves->circle != NULL;
}

void lc_waves_free(lc_waves *waves) {
  free(waves->circle);
  waves->circle = NULL;
}

size_t lc_opposite_wave(const lc_waves *waves, size_t wave) {
  return waves->kind == LC_TRAVELLING_WAVES && wave > 0 ? waves->sites - wave : wave;
}

// The size of the wave number, in turns over the period.
static size_t advance_of(const lc_waves *waves, size_t wave) {
  const size_t opposite = lc_opposite_wave(waves, wave);
  return waves->step * ((opposite < wave ? opposite : wave) + waves->first_wave);
}

double lc_wave_number(const lc_waves *waves, size_t wave) {
  const double size = 2 * M_PI * (double)advance_of(waves, wave) / (double)waves->period;
  return lc_opposite_wave(waves, wave) < wave ? -size : size;
}

double lc_wave_stiffness(const lc_waves *waves, size_t wave) {
  const double sine = part_of_turn(advance_of(waves, wave), 2 * waves->period).im;
  return 4 * sine * sine;
}

size_t lc_wave_in_order(const lc_waves *waves, size_t place) {
  if (waves->kind != LC_TRAVELLING_WAVES) return place;
  return place % 2 ? (place + 1) / 2 : lc_opposite_wave(waves, place / 2);
}

static bool is_flat(const lc_waves *waves, size_t wave) {
  return waves->kind == LC_TRAVELLING_WAVES || wave + waves->first_wave == 0;
}

static double amplitude_of(const lc_waves *waves, size_t wave) {
  return sqrt((is_flat(waves, wave) ? 1 : 2) / (double)(waves->sites + waves->first_wave));
}

lc_complex lc_wave_at(const lc_waves *waves, size_t wave, size_t site) {
  const size_t turned = (waves->step * site + waves->first_site) * (wave + waves->first_wave);
  const lc_complex z = scaled(waves->circle[turned % waves->period], amplitude_of(waves, wave));
  if (waves->kind == LC_TRAVELLING_WAVES) return z;
  return (lc_complex){waves->kind == LC_SINES ? z.im : z.re, 0};
}

// The sums over the sites have closed forms.
double lc_wave_m2(const lc_waves *waves, size_t wave) {
  const double n = (double)waves->sites;
  if (is_flat(waves, wave)) return (n * n - 1) / 12;
  const lc_complex k = waves->circle[advance_of(waves, wave)];
  if (waves->kind == LC_COSINES) return (n * n - 1) / 12 + k.re / (2 * k.im * k.im);
  return ((n + 1) * (n + 1) + 2) / 12 - 1 / (2 * k.im * k.im);
}

double lc_wave_participation(const lc_waves *waves, size_t wave) {
  const double span = (double)(waves->sites + waves->first_wave);
  if (is_flat(waves, wave)) return span;
  if (4 * advance_of(waves, wave) != waves->period) return 2 * span / 3;
  return waves->kind == LC_SINES ? span / 2 : span;
}

// Let a = step * j + first_site and b = step * (k + first_wave). The product of the chirps of a and
// b, divided by that of b - a, turns back by the wave's angle; divided by that of a + b, forward.
static lc_complex chirp(const lc_waves *waves, ptrdiff_t x) {
  const size_t whole = 2 * waves->step * waves->period;
  return conjugate(part_of_turn((size_t)((__int128_t)x * x % whole), whole));
}

static void transform_in_place(lc_transform transform, lc_complex_array roots,
                               lc_complex_array values, double *spare) {
  const lc_complex_array both[] = {values, lc_complex_array_at(spare, transform.length)};
  for (int pass = 0; pass < transform.fft_passes; pass++)
    lc_fft_pass(both[pass % 2], both[1 - pass % 2], roots, transform.length, 1, pass,
                (lc_team){0, 1});
  if (transform.fft_passes % 2) memcpy(values.re, spare, 2 * transform.length * sizeof *spare);
}

static void fill_convolution(const lc_waves *waves, lc_transform transform,
                             const lc_transform_tables *tables, double *spare) {
  // How much of the backward and of the forward exponential each kind of wave projects with.
  static const lc_complex weights[][2] = {[LC_SINES] = {{0, 0.5}, {0, -0.5}},
                                          [LC_COSINES] = {{0.5, 0}, {0.5, 0}},
                                          [LC_TRAVELLING_WAVES] = {{1, 0}, {0, 0}}};
  const double inverse_length = 1 / (double)transform.length;
  const lc_complex backward = scaled(weights[waves->kind][0], inverse_length);
  const lc_complex forward = scaled(weights[waves->kind][1], inverse_length);
  const ptrdiff_t last = (ptrdiff_t)waves->sites - 1;
  const ptrdiff_t step = (ptrdiff_t)waves->step;
  const ptrdiff_t a = (ptrdiff_t)waves->first_site;
  const ptrdiff_t b = step * (ptrdiff_t)waves->first_wave;
  memset(tables->toeplitz.re, 0, 2 * transform.length * sizeof(double));
  memset(tables->hankel.re, 0, 2 * transform.length * sizeof(double));
  for (ptrdiff_t d = -last; d <= last; d++) {
    lc_set_complex(tables->toeplitz, (size_t)d & (transform.length - 1),
                   lc_complex_product(backward, conjugate(chirp(waves, step * d + b - a))));
    lc_set_complex(tables->hankel, (size_t)(d + last),
                   lc_complex_product(forward, conjugate(chirp(waves, step * (d + last) + b + a))));
  }
  transform_in_place(transform, tables->roots, tables->toeplitz, spare);
  transform_in_place(transform, tables->roots, tables->hankel, spare);
}

void lc_waves_fill_tables(const lc_waves *waves, lc_transform transform, double *tables,
                          double *spare) {
  const lc_transform_tables at = lc_tables_at(transform, tables);
  for (size_t k = 0; k < transform.length; k++)
    lc_set_complex(at.roots, k, conjugate(part_of_turn(k, transform.length)));
  for (size_t k = 0; k < waves->sites; k++) {
    const size_t a = transform.is_chirped ? waves->step * k + waves->first_site : 0;
    const size_t b = transform.is_chirped ? waves->step * (k + waves->first_wave) : 0;
    lc_set_complex(at.before, k, chirp(waves, (ptrdiff_t)a));
    lc_set_complex(at.after, k, scaled(chirp(waves, (ptrdiff_t)b), amplitude_of(waves, k)));
  }
  if (transform.is_chirped) fill_convolution(waves, transform, &at, spare);
}
