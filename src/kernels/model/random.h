// How a random number is addressed. Philox4x32-10 takes the seed as its key, and as its counter the
// site's offset from the centre, the realization, and the purpose. Changing any of this changes
// every user's ensemble.
#ifndef LC_RANDOM_H
#define LC_RANDOM_H

#include "kernels/model/problem.h"

typedef enum {
  LC_RANDOM_DISORDER = 0,
  LC_RANDOM_PHASE = 1,
  LC_RANDOM_DEVIATION = 2,
  LC_RANDOM_BOOTSTRAP = 3,
  LC_RANDOM_TRANSFER_MATRIX = 4,
  LC_RANDOM_PARAMETER = 5,  // and the next two, for the bonds of further axes
  // Times n, for the n-th redrawing of a packet's disorder, or for a parameter whose name gives n.
  LC_RANDOM_REDRAW = 256,
} lc_purpose;

typedef struct {
  uint64_t seed;
  uint32_t realization;
  uint32_t purpose;
} lc_stream;

// A GPU draws only the first kind itself. The others need functions that it would round
// differently.
typedef enum {
  LC_UNIFORM,
  LC_GAUSSIAN,
  LC_BINARY,
  LC_QUASIPERIODIC,
  LC_NO_DISORDER
} lc_disorder_kind;

// Uniform epsilon lies in mean +- width / 2; initial/draw.c has the other kinds.
typedef struct {
  lc_stream stream;
  double mean, width;
  bool zero_center;
  lc_disorder_kind kind;
} lc_disorder;

// The low half of the counter. The first of two or three axes gets 30 bits, because cuRAND
// multiplies this number by 4. A third axis shares the second's 32 bits, so that a block's middle
// layer is the sheet of the same seed; that limits a block's sides to LC_LONGEST_BLOCK_SIDE.
enum { LC_LONGEST_BLOCK_SIDE = 1 << 16 };
LC_INLINE uint64_t lc_site_counter(const lc_system *system, lc_position site) {
  uint32_t offset[LC_AXES];
  LC_UNROLL
  for (int axis = 0; axis < LC_AXES; axis++)
    offset[axis] = (uint32_t)(site.at[axis] - system->size[axis] / 2);
  bool block = system->dimensions == 3;
  uint32_t high = (block ? offset[LC_PLANE] : offset[LC_ROW]) & 0x3fffffffU;
  uint32_t low = block ? offset[LC_ROW] ^ offset[LC_COLUMN] << 16U : offset[LC_COLUMN];
  return (uint64_t)high << 32U | low;
}

// The high half of the counter, which cuRAND calls the subsequence.
LC_INLINE uint64_t lc_stream_counter(lc_stream stream) {
  return (uint64_t)stream.purpose << 32U | stream.realization;
}

// 52 random bits, as a number strictly inside (-1/2, 1/2).
LC_INLINE double lc_centered_uniform(uint32_t low, uint32_t high) {
  uint64_t bits = ((uint64_t)high << 32U | low) >> 12U;
  return ((double)bits + 0.5) * 0x1p-52 - 0.5;
}

LC_INLINE double lc_disorder_value(const lc_disorder *disorder, uint64_t site_counter,
                                   double centered_uniform) {
  if (disorder->zero_center && site_counter == 0) return 0;
  return fma(disorder->width, centered_uniform, disorder->mean);
}

#endif
