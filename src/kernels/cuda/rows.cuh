// Matrices as the factorization's kernels see them. A thread has one row, of which it holds a
// tile's width in registers, and the block shares tiles of the other operand. Each entry is then
// summed by one thread in the order of its terms, whatever else the launch holds.
#ifndef LC_ROWS_CUH
#define LC_ROWS_CUH

#include "kernels/cuda/device.cuh"
#include "kernels/cuda/factorize.h"

using Strip = double[LC_TILE_SIDE];
using Tile = Strip[LC_TILE_SIDE];

// Entries from `length` on read as zero and are never stored, which serves for the upper half of a
// triangle and for rows that do not exist.
struct Row {
  double *first;
  size_t stride;
  int length;
  unsigned run = ~0U;  // after so many entries one is passed over: the orbit of the next slot

  __device__ __forceinline__ double &entry(unsigned j) const {
    return first[(j + j / run) * stride];
  }
  __device__ __forceinline__ double operator[](int j) const { return j < length ? entry(j) : 0; }
  __device__ __forceinline__ void load(int from, Strip &x) const {
    LC_UNROLL
    for (int j = 0; j < LC_TILE_SIDE; j++) x[j] = (*this)[from + j];
  }
  __device__ __forceinline__ void store(int from, const Strip &x) const {
    LC_UNROLL
    for (int j = 0; j < LC_TILE_SIDE; j++) {
      if (from + j < length) entry(from + j) = x[j];
    }
  }
};

// A lower triangle, stored column by column.
struct Triangle {
  double *first;
  int side;

  __device__ __forceinline__ Row row(int i) const {
    return {first + min(i, side - 1), static_cast<size_t>(side), i < side ? i + 1 : 0};
  }
  __device__ __forceinline__ double operator()(int i, int j) const {
    return j <= i && i < side ? first[static_cast<size_t>(j) * side + i] : 0;
  }
};

// Fills the block's tile with entry(l, j).
template <class Entry>
LC_DEVICE const Tile &share_tile(Entry entry) {
  Tile &tile = *shared_part<Tile>(0);
  __syncthreads();
  LC_UNROLL
  for (int k = 0; k < LC_TILE_SIDE * LC_TILE_SIDE / LC_ROWS_IN_BLOCK; k++) {
    const int n = k * LC_ROWS_IN_BLOCK + thread_index();
    tile[n / LC_TILE_SIDE][n % LC_TILE_SIDE] = entry(n / LC_TILE_SIDE, n % LC_TILE_SIDE);
  }
  __syncthreads();
  return tile;
}

// Adds the sum of row[l] entry(l, j) to x[j], over the whole tiles from `from` to `to`.
template <class Entry>
LC_DEVICE void add_products(Strip &x, const Row &row, int from, int to, Entry entry) {
  LC_NO_UNROLL
  for (int first = from; first < to; first += LC_TILE_SIDE) {
    Strip own;
    row.load(first, own);
    const Tile &tile = share_tile([&](int l, int j) { return entry(first + l, j); });
    if (row.length <= first) continue;
    LC_UNROLL
    for (int l = 0; l < LC_TILE_SIDE; l++) {
      LC_UNROLL
      for (int j = 0; j < LC_TILE_SIDE; j++) x[j] = fma(own[l], tile[l][j], x[j]);
    }
  }
}

#endif
