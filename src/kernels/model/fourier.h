// Sine, cosine and Fourier transforms of any length, in passes that a team of threads shares.
//
// Bluestein's method writes each of them as
//
//   Z[k] = after[k] * sum over j of (T[k - j] + H[k + j]) * before[j] * z[j],
//
// and takes the sum by two FFTs whose length is a power of two. So the three differ only in their
// tables. A ring whose own length is a power of two needs just one FFT.
#ifndef LC_FOURIER_H
#define LC_FOURIER_H

#include "kernels/model/real.h"

// On the host it is {0, 1}.
typedef struct {
  size_t rank, size;
} lc_team;

// Calls visit(..., row, column) for the team's whole table. The GPU's kernels, which are C++, deal
// out the entries. The host's one thread has loops that vectorize.
#ifdef __cplusplus
#define LC_INDEPENDENT
#define LC_ACROSS_LANES
#define LC_SHARE_OUT(team, rows, columns, visit, ...)                                \
  for (size_t entry = (team).rank; entry < (rows) * (columns); entry += (team).size) \
  visit(__VA_ARGS__, entry / (columns), entry % (columns))
#else
#define LC_ACROSS_LANES _Pragma("omp simd")
#ifdef __clang__
#define LC_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define LC_INDEPENDENT _Pragma("GCC ivdep")
#endif
#define LC_SHARE_OUT(team, rows, columns, visit, ...)                                           \
  do {                                                                                          \
    const size_t row_count = (rows);                                                            \
    const size_t column_count = (columns);                                                      \
    (void)(team);                                                                               \
    if (column_count == 1) {                                                                    \
      LC_INDEPENDENT                                                                            \
      for (size_t row = 0; row < row_count; row++) visit(__VA_ARGS__, row, 0);                  \
      break;                                                                                    \
    }                                                                                           \
    for (size_t row = 0; row < row_count; row++) {                                              \
      LC_INDEPENDENT                                                                            \
      for (size_t column = 0; column < column_count; column++) visit(__VA_ARGS__, row, column); \
    }                                                                                           \
  } while (0)
#endif

typedef struct {
  double re, im;
} lc_complex;

typedef struct {
  double *re, *im;
} lc_complex_array;

LC_INLINE lc_complex lc_complex_of(double re, double im) {
  lc_complex z = {re, im};
  return z;
}

LC_INLINE lc_complex lc_complex_at(lc_complex_array array, size_t i) {
  return lc_complex_of(array.re[i], array.im[i]);
}

LC_INLINE void lc_set_complex(lc_complex_array array, size_t i, lc_complex z) {
  array.re[i] = z.re;
  array.im[i] = z.im;
}

LC_INLINE lc_complex lc_complex_sum(lc_complex a, lc_complex b) {
  return lc_complex_of(a.re + b.re, a.im + b.im);
}

LC_INLINE lc_complex lc_complex_difference(lc_complex a, lc_complex b) {
  return lc_complex_of(a.re - b.re, a.im - b.im);
}

LC_INLINE lc_complex lc_complex_product(lc_complex a, lc_complex b) {
  return lc_complex_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

LC_INLINE lc_complex_array lc_complex_array_at(const double *values, size_t length) {
  lc_complex_array array = {(double *)values, (double *)values + length};
  return array;
}

LC_INLINE lc_complex_array lc_array_from(lc_complex_array array, size_t first) {
  lc_complex_array rest = {array.re + first, array.im + first};
  return rest;
}

// An FFT between two such exchanges is the inverse one.
LC_INLINE lc_complex_array lc_parts_exchanged(lc_complex_array array) {
  lc_complex_array exchanged = {array.im, array.re};
  return exchanged;
}

// Of two arrays that follow each other and take turns.
LC_INLINE lc_complex_array lc_one_of_two(double *values, size_t length, int turn) {
  return lc_complex_array_at(values + (size_t)(turn % 2) * 2 * length, length);
}

// Arrays that lie a power of two apart would compete for the same lines of the cache.
LC_INLINE size_t lc_spaced_length(size_t length) { return (length + 7) / 8 * 8 + 72; }

LC_INLINE size_t lc_stored_index(double index) { return (size_t)(int64_t)index; }

typedef struct {
  size_t sites, length;  // of a line, and of its FFT
  int fft_passes;
  bool is_chirped;
} lc_transform;

LC_INLINE lc_transform lc_transform_of(size_t sites, bool periodic) {
  const bool is_chirped = !periodic || (sites & (sites - 1)) != 0;
  int bits = 0;
  while ((size_t)1 << bits < (is_chirped ? 2 * sites - 1 : sites)) bits++;
  lc_transform transform = {sites, (size_t)1 << bits, (bits + 1) / 2, is_chirped};
  return transform;
}

// `roots` has exp(-2 pi i k / length). The last two are the FFTs of T and H, over the length, and
// exist only if the transform is chirped.
typedef struct {
  lc_complex_array before, after, roots, toeplitz, hankel;
} lc_transform_tables;

LC_INLINE size_t lc_tables_length(lc_transform transform) {
  return 4 * transform.sites + (transform.is_chirped ? 6 : 2) * transform.length;
}

LC_INLINE lc_transform_tables lc_tables_at(lc_transform transform, const double *values) {
  const size_t sites = transform.sites;
  const size_t length = transform.length;
  const size_t step = transform.is_chirped ? 2 * length : 0;
  lc_transform_tables tables = {lc_complex_array_at(values, sites),
                                lc_complex_array_at(values + 2 * sites, sites),
                                lc_complex_array_at(values + 4 * sites, length),
                                lc_complex_array_at(values + 4 * sites + step, length),
                                lc_complex_array_at(values + 4 * sites + 2 * step, length)};
  return tables;
}

// One pass of Stockham's FFT, which needs no reordering. It has `groups` different roots, each for
// a run of `width` neighbouring values.
typedef struct {
  lc_complex_array from, to, roots;
  size_t groups, width, root_step;
} lc_butterflies;

LC_INLINE void lc_butterfly_of_four(const lc_butterflies *pass, size_t group, size_t k) {
  const size_t quarter = pass->groups * pass->width;
  const size_t i = group * pass->width + k;
  const lc_complex a = lc_complex_at(pass->from, i);
  const lc_complex b = lc_complex_at(pass->from, i + quarter);
  const lc_complex c = lc_complex_at(pass->from, i + 2 * quarter);
  const lc_complex d = lc_complex_at(pass->from, i + 3 * quarter);
  const lc_complex even_sum = lc_complex_sum(a, c);
  const lc_complex even_difference = lc_complex_difference(a, c);
  const lc_complex odd_sum = lc_complex_sum(b, d);
  const lc_complex odd_turned = lc_complex_of(b.im - d.im, d.re - b.re);
  const lc_complex output[] = {
      lc_complex_sum(even_sum, odd_sum), lc_complex_sum(even_difference, odd_turned),
      lc_complex_difference(even_sum, odd_sum), lc_complex_difference(even_difference, odd_turned)};
  const size_t first = 4 * group * pass->width + k;
  lc_set_complex(pass->to, first, output[0]);
  LC_UNROLL
  for (size_t n = 1; n < 4; n++) {
    const lc_complex root = lc_complex_at(pass->roots, n * group * pass->root_step);
    lc_set_complex(pass->to, first + n * pass->width, lc_complex_product(output[n], root));
  }
}

// The last pass of an odd power of two, whose one root is 1.
LC_INLINE void lc_butterfly_of_two(const lc_butterflies *pass, size_t group, size_t k) {
  const size_t i = group + k;
  const lc_complex a = lc_complex_at(pass->from, i);
  const lc_complex b = lc_complex_at(pass->from, i + pass->width);
  lc_set_complex(pass->to, i, lc_complex_sum(a, b));
  lc_set_complex(pass->to, i + pass->width, lc_complex_difference(a, b));
}

// Of `lines` FFTs, whose values are interleaved.
LC_INLINE void lc_fft_pass(lc_complex_array from, lc_complex_array to, lc_complex_array roots,
                           size_t length, size_t lines, int index, lc_team team) {
  const size_t done = (size_t)1 << 2 * index;
  const lc_butterflies pass = {from, to, roots, length >> (2 * index + 2), lines * done, done};
  if (pass.groups > 0) {
    LC_SHARE_OUT(team, pass.groups, pass.width, lc_butterfly_of_four, &pass);
  } else {
    LC_SHARE_OUT(team, pass.width, 1, lc_butterfly_of_two, &pass);
  }
}

// Lines that are transformed together. Site j of line l comes from j * pitch + l, and its wave k
// goes to l * sites + k.
typedef struct {
  lc_transform transform;
  lc_transform_tables tables;
  lc_complex_array from, to;
  size_t lines, pitch;
  double *work;  // 4 * lc_spaced_length(lines * length)
} lc_line_batch;

LC_INLINE void lc_gather_site(const lc_line_batch *batch, lc_complex_array to, size_t site,
                              size_t line) {
  lc_set_complex(to, site * batch->lines + line,
                 lc_complex_product(lc_complex_at(batch->from, site * batch->pitch + line),
                                    lc_complex_at(batch->tables.before, site)));
}

LC_INLINE void lc_clear_value(lc_complex_array array, size_t row, size_t column) {
  lc_set_complex(array, row + column, lc_complex_of(0, 0));
}

// H acts on the reversed line, whose FFT is that of the line at the opposite frequency.
LC_INLINE void lc_convolve_wave(const lc_line_batch *batch, lc_complex_array from,
                                lc_complex_array to, size_t wave, size_t line) {
  const size_t length = batch->transform.length;
  const size_t i = wave * batch->lines + line;
  const size_t opposite = ((length - wave) & (length - 1)) * batch->lines + line;
  const lc_complex direct =
      lc_complex_product(lc_complex_at(from, i), lc_complex_at(batch->tables.toeplitz, wave));
  const lc_complex mirrored =
      lc_complex_product(lc_complex_at(from, opposite), lc_complex_at(batch->tables.hankel, wave));
  lc_set_complex(to, i, lc_complex_sum(direct, mirrored));
}

LC_INLINE void lc_scatter_wave(const lc_line_batch *batch, lc_complex_array from, size_t line,
                               size_t wave) {
  lc_set_complex(batch->to, line * batch->transform.sites + wave,
                 lc_complex_product(lc_complex_at(from, wave * batch->lines + line),
                                    lc_complex_at(batch->tables.after, wave)));
}

// They gather, take an FFT, convolve and take another if there is a chirp, and scatter.
LC_INLINE int lc_transform_passes(lc_transform transform) {
  return transform.sites == 1 ? 0 : 1 + (transform.is_chirped ? 2 : 1) * (transform.fft_passes + 1);
}

LC_INLINE void lc_transform_pass(const lc_line_batch *batch, int pass, lc_team team) {
  const lc_transform transform = batch->transform;
  const size_t lines = batch->lines;
  const size_t spacing = lc_spaced_length(lines * transform.length);
  const lc_complex_array from = lc_one_of_two(batch->work, spacing, pass + 1);
  const lc_complex_array to = lc_one_of_two(batch->work, spacing, pass);
  const int convolution = transform.fft_passes + 1;
  if (pass == 0) {
    LC_SHARE_OUT(team, transform.sites, lines, lc_gather_site, batch, to);
    LC_SHARE_OUT(team, (transform.length - transform.sites) * lines, 1, lc_clear_value,
                 lc_array_from(to, transform.sites * lines));
  } else if (pass == lc_transform_passes(transform) - 1) {
    LC_SHARE_OUT(team, lines, transform.sites, lc_scatter_wave, batch, from);
  } else if (pass == convolution) {
    LC_SHARE_OUT(team, transform.length, lines, lc_convolve_wave, batch, from, to);
  } else {
    const bool is_inverse = pass > convolution;
    lc_fft_pass(is_inverse ? lc_parts_exchanged(from) : from,
                is_inverse ? lc_parts_exchanged(to) : to, batch->tables.roots, transform.length,
                lines, pass - 1 - (is_inverse ? convolution : 0), team);
  }
}

#endif
