// What a GPU keeps for factorizing several deviation vectors.
#ifndef LC_CUDA_SPECTRA_H
#define LC_CUDA_SPECTRA_H

#include "kernels/model/curvatures.h"

// The kernels take square tiles of this side, and so many rows in a block. Wider matrices go in
// panels of columns.
enum { LC_TILE_SIDE = 16, LC_ROWS_IN_BLOCK = 64, LC_PANEL_COLUMNS = 128 };
// A tall matrix is summed in parts of so many rows at least.
enum { LC_ROWS_IN_PART = 512 };

// What bounds the stretching of an orbit's deviations, over some of its sites.
typedef struct {
  double peak;               // the largest density; for oscillators, the largest kinetic energy
  size_t place;              // of the first site that has it, in the window
  lc_curvatures curvatures;  // of oscillators
} lc_extremes;

// What is found of each vector before the factorization is judged.
typedef struct {
  double loss;
  double defect;  // its part of the squared distance of the second round's R from the identity
  double length;  // of its column in the new product of all the R
} lc_column_notes;

typedef struct {
  bool done;  // if not, nothing has changed, and the rest means nothing
  double loss;
  lc_site densest;           // for DDNLS and DKG
  lc_curvatures curvatures;  // for oscillators
} lc_device_outcome;

// The k x k matrices that a factorization works in. The parts of the Gram matrix come last.
enum { LC_FIRST_FACTOR, LC_SECOND_FACTOR, LC_NEW_COLUMNS, LC_GRAM };

// All of it is on the device. The tallies are in the order of the realizations, and all else is in
// that of `due`.
typedef struct {
  int vectors;
  int gram_parts,
      site_parts;  // so many blocks share a sum over the rows, and a search of the sites
  int *due;
  double *tallies;  // lc_device_tally_length each: a tally from its log_growth on
  double *squares;
  double *logs;  // the new log_growth and log_sine
  lc_column_notes *notes;
  lc_extremes *extremes;
  lc_device_outcome *outcomes;
} lc_device_spectra;

LC_INLINE size_t lc_square_length(int vectors) { return (size_t)vectors * (size_t)vectors; }
LC_INLINE size_t lc_device_tally_length(int vectors) {
  return 2 * (size_t)vectors + lc_square_length(vectors);
}

// A warp searches 256 sites, or more if there are enough warps for any card.
LC_INLINE int lc_site_parts(lc_window window) {
  const size_t parts = (lc_window_sites(window) + 255) / 256;
  return parts < 2048 ? (int)parts : 2048;
}

#endif
