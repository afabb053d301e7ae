// CholeskyQR2 of the deviation vectors, for one realization in each row of the grid.
//
// A round finds the Gram matrix V^T V = L L^T, and replaces V by V L^-T. The second round takes out
// the error of the first, so R = (L1 L2)^T. A pivot that is not positive leaves a NaN in that
// realization's own matrices, which the judgement then finds. The tally's product T is upper
// triangular too, so its rows here are its columns, and R T is found as T^T L1 L2.
#include "kernels/cuda/rows.cuh"
#include "kernels/model/tally_entry.h"

namespace {

// One realization's part of the batch and of the work space.
struct Realization {
  const lc_device_batch &batch;
  const lc_device_spectra &spectra;
  const int k = spectra.vectors;
  const size_t number = blockIdx.y;
  const int first_slot = spectra.due[number] * batch.copies_per_orbit;
  const lc_window &window = batch.track[first_slot].window;

  __device__ __forceinline__ size_t rows() const { return 2 * lc_window_sites(window); }
  // Of V: first the dq of the window's sites, and then their dp.
  __device__ __forceinline__ Row row_of_vectors(int copy, size_t i) const {
    const Sites sites = sites_of(batch, first_slot, copy);
    const size_t count = lc_window_sites(window);
    return {sites.array(1, i >= count) + sites.index(lc_window_position(window, i % count)),
            2 * sites.length, i < rows() ? k : 0, static_cast<unsigned>(batch.system.vectors)};
  }
  __device__ __forceinline__ Triangle square(int which) const {
    return {
        spectra.squares + (number * (LC_GRAM + spectra.gram_parts) + which) * lc_square_length(k),
        k};
  }
  __device__ __forceinline__ double *tally() const {
    return spectra.tallies + spectra.due[number] * lc_device_tally_length(k);
  }
  __device__ __forceinline__ Row column_of_tally(int j) const {
    return {tally() + static_cast<size_t>(2 + min(j, k - 1)) * k, 1, j < k ? j + 1 : 0};
  }
  // The checks have taken this power of two out of a vector.
  __device__ __forceinline__ int scale_of(int vector) const {
    return static_cast<int>(
        batch.track[first_slot + min(vector, k - 1) / batch.system.vectors].log2_scale);
  }
  __device__ __forceinline__ double *logs() const { return spectra.logs + 2 * number * k; }
  __device__ __forceinline__ lc_column_notes *notes() const { return spectra.notes + number * k; }
  __device__ __forceinline__ lc_device_outcome &outcome() const { return spectra.outcomes[number]; }
};

#define LC_BATCH_AND_SPECTRA \
  const __grid_constant__ lc_device_batch batch, const __grid_constant__ lc_device_spectra spectra

LC_DEVICE int block_index() { return static_cast<int>(blockIdx.x); }
LC_INLINE int tiles_in(int columns) { return lc_divide_up(columns, LC_TILE_SIDE); }

// The spare number keeps the threads' stores from meeting in one bank.
using GramRows = double[2][LC_ROWS_IN_BLOCK][LC_TILE_SIDE + 1];

// A block has one tile of one part, and each thread 2 x 2 of its entries. The parts take the runs
// of rows in turn.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) find_gram(LC_BATCH_AND_SPECTRA, int copy) {
  constexpr int kHalf = LC_TILE_SIDE / 2;
  static_assert(kHalf * kHalf == LC_ROWS_IN_BLOCK);
  const Realization r{batch, spectra};
  const int tiles = tiles_in(r.k);
  const int part = block_index() / (tiles * tiles);
  const int corner[2] = {block_index() % tiles * LC_TILE_SIDE,
                         block_index() / tiles % tiles * LC_TILE_SIDE};
  if (corner[0] < corner[1]) return;
  LC_STEPPING_PATH();
  GramRows &shared = *shared_part<GramRows>(0);
  const int i = thread_index() % kHalf;
  const int j = thread_index() / kHalf;
  double sum[2][2] = {};
  for (size_t first = static_cast<size_t>(part) * LC_ROWS_IN_BLOCK; first < r.rows();
       first += static_cast<size_t>(spectra.gram_parts) * LC_ROWS_IN_BLOCK) {
    const Row row = r.row_of_vectors(copy, first + threadIdx.x);
    __syncthreads();
    LC_UNROLL
    for (int n = 0; n < 2 * LC_TILE_SIDE; n++) {
      shared[n / LC_TILE_SIDE][thread_index()][n % LC_TILE_SIDE] =
          row[corner[n / LC_TILE_SIDE] + n % LC_TILE_SIDE];
    }
    __syncthreads();
    for (int l = 0; l < LC_ROWS_IN_BLOCK && corner[0] + i < r.k && corner[1] + j < r.k; l++) {
      LC_UNROLL
      for (int n = 0; n < 4; n++) {
        sum[n / 2][n % 2] = fma(shared[0][l][i + n / 2 * kHalf], shared[1][l][j + n % 2 * kHalf],
                                sum[n / 2][n % 2]);
      }
    }
  }
  LC_UNROLL
  for (int n = 0; n < 4; n++) {
    const Row row = r.square(LC_GRAM + part).row(corner[0] + i + n / 2 * kHalf);
    const int column = corner[1] + j + n % 2 * kHalf;
    if (column < row.length) row.entry(column) = sum[n / 2][n % 2];
  }
}

__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) add_gram_parts(LC_BATCH_AND_SPECTRA) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const size_t n = size_t{blockIdx.x} * LC_ROWS_IN_BLOCK + threadIdx.x;
  if (n >= lc_square_length(r.k) || n % r.k < n / r.k) return;
  double sum = 0;
  for (int part = 0; part < spectra.gram_parts; part++) sum += r.square(LC_GRAM + part).first[n];
  r.square(LC_GRAM).first[n] = sum;
}

// Takes out of a tile's columns what the solved columns from `from` to `to` give to them.
LC_DEVICE void eliminate(Strip &x, const Row &solved, Triangle factor, int tile, int from, int to) {
  add_products(x, solved, from, to, [&](int l, int j) { return -factor(tile + j, l); });
}

// Each row goes through a panel's tiles in turn. What the earlier panels give to those tiles is
// taken out before, by a block for each, so that a single wide matrix still fills the card.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1)
    prepare_panel_of_gram(LC_BATCH_AND_SPECTRA, int factor, int panel) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const int tiles = tiles_in(min(r.k - panel, int{LC_PANEL_COLUMNS}));
  const int tile = panel + block_index() % tiles * LC_TILE_SIDE;
  const int i = panel + block_index() / tiles * LC_ROWS_IN_BLOCK + thread_index();
  Strip x;
  r.square(LC_GRAM).row(i).load(tile, x);
  eliminate(x, r.square(factor).row(i), r.square(factor), tile, 0, panel);
  r.square(LC_GRAM).row(i).store(tile, x);
}

// One tile's columns of L. The first threads of every block have the rows on the diagonal, so no
// block needs another's results.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1)
    find_factor(LC_BATCH_AND_SPECTRA, int factor, int panel, int tile) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const bool on_diagonal = thread_index() < LC_TILE_SIDE;
  const int i =
      tile + thread_index() + (on_diagonal ? 0 : block_index() * (LC_ROWS_IN_BLOCK - LC_TILE_SIDE));
  const Row row = r.square(factor).row(i);
  Strip x;
  r.square(LC_GRAM).row(i).load(tile, x);
  Row solved = row;
  solved.length = min(row.length, tile);
  eliminate(x, solved, r.square(factor), tile, panel, tile);
  Tile &columns = *shared_part<Tile>(sizeof(Tile));
  LC_UNROLL
  for (int j = 0; j < LC_TILE_SIDE; j++) {
    if (tile + j >= r.k) break;
    if (on_diagonal) columns[j][thread_index()] = x[j];
    __syncthreads();
    const double inverse = 1 / sqrt(columns[j][j]);
    x[j] *= inverse;
    LC_UNROLL
    for (int m = j + 1; m < LC_TILE_SIDE; m++) x[m] = fma(-x[j] * inverse, columns[j][m], x[m]);
  }
  if (!on_diagonal || block_index() == 0) row.store(tile, x);
}

// V L^-T, from one copy into another. Only a factorization that is done may write into the state.
struct Division {
  int factor, from_copy, to_copy;
};

__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1)
    prepare_panel_of_vectors(LC_BATCH_AND_SPECTRA, Division by, int panel) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const int tiles = tiles_in(min(r.k - panel, int{LC_PANEL_COLUMNS}));
  const int tile = panel + block_index() % tiles * LC_TILE_SIDE;
  const size_t first = size_t{blockIdx.x} / tiles * LC_ROWS_IN_BLOCK;
  if (first >= r.rows() || (by.to_copy == 0 && !r.outcome().done)) return;
  const Row solved = r.row_of_vectors(by.to_copy, first + threadIdx.x);
  Strip x;
  r.row_of_vectors(by.from_copy, first + threadIdx.x).load(tile, x);
  eliminate(x, solved, r.square(by.factor), tile, 0, panel);
  solved.store(tile, x);
}

__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1)
    divide_panel(LC_BATCH_AND_SPECTRA, Division by, int panel) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const size_t first = size_t{blockIdx.x} * LC_ROWS_IN_BLOCK;
  if (first >= r.rows() || (by.to_copy == 0 && !r.outcome().done)) return;
  const Triangle factor = r.square(by.factor);
  const Row solved = r.row_of_vectors(by.to_copy, first + threadIdx.x);
  const Row given = panel > 0 ? solved : r.row_of_vectors(by.from_copy, first + threadIdx.x);
  LC_NO_UNROLL
  for (int tile = panel; tile < min(r.k, panel + LC_PANEL_COLUMNS); tile += LC_TILE_SIDE) {
    Strip x;
    given.load(tile, x);
    eliminate(x, solved, factor, tile, panel, tile);
    const Tile &diagonal = share_tile([&](int l, int j) {
      const double entry = factor(tile + j, tile + l);
      return l == j && tile + j < r.k ? 1 / entry : -entry;
    });
    LC_UNROLL
    for (int j = 0; j < LC_TILE_SIDE; j++) {
      if (tile + j >= r.k) break;
      x[j] *= diagonal[j][j];
      LC_UNROLL
      for (int m = j + 1; m < LC_TILE_SIDE; m++) x[m] = fma(x[j], diagonal[j][m], x[m]);
    }
    solved.store(tile, x);
  }
}

// T^T L1, with the vectors' scales, goes where the Gram matrix was. Times L2, it is the new T^T.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1)
    multiply_tally(LC_BATCH_AND_SPECTRA, int factor) {
  const Realization r{batch, spectra};
  const int tile = block_index() % tiles_in(r.k) * LC_TILE_SIDE;
  const int first = block_index() / tiles_in(r.k) * LC_ROWS_IN_BLOCK;
  const int end = min(r.k, first + LC_ROWS_IN_BLOCK);
  if (tile >= end) return;
  LC_STEPPING_PATH();
  const int i = first + thread_index();
  const bool is_first = factor == LC_FIRST_FACTOR;
  const Triangle by = r.square(factor);
  Strip x = {};
  add_products(x, is_first ? r.column_of_tally(i) : r.square(LC_GRAM).row(i), tile, end,
               [&](int l, int j) { return ldexp(by(l, tile + j), is_first ? r.scale_of(l) : 0); });
  r.square(is_first ? LC_GRAM : LC_NEW_COLUMNS).row(i).store(tile, x);
}

// The squares of a column's own entries could overflow.
LC_DEVICE double length_of(const Row &row) {
  double largest = 0;
  for (int j = 0; j < row.length; j++) largest = fmax(largest, fabs(row[j]));
  const double inverse = 1 / largest;
  double sum = 0;
  for (int j = 0; j < row.length; j++) sum = fma(row[j] * inverse, row[j] * inverse, sum);
  return largest * sqrt(sum);
}

// What lc_tally_loss and lc_tally_add find, with a thread for each vector.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) weigh_columns(LC_BATCH_AND_SPECTRA) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const int j = block_index() * LC_ROWS_IN_BLOCK + thread_index();
  if (j >= r.k) return;
  const Row first = r.square(LC_FIRST_FACTOR).row(j);
  const Row second = r.square(LC_SECOND_FACTOR).row(j);
  const double across = first[j] * second[j];
  lc_column_notes notes = {length_of(first) / across, 0,
                           length_of(r.square(LC_NEW_COLUMNS).row(j))};
  for (int l = 0; l <= j; l++) {
    const double off = second[l] - (l == j);
    notes.defect = fma(off, off, notes.defect);
  }
  const double growth = ldexp(across, r.scale_of(j));
  const double log_sine = log(growth / notes.length);
  if (!(fabs(log_sine) < INFINITY)) notes.defect = INFINITY;
  r.logs()[j] = r.tally()[j] + log(growth);
  r.logs()[r.k + j] = r.tally()[r.k + j] + (j > 0 ? log_sine : 0);
  r.notes()[j] = notes;
}

// The second round is exact to rounding only if the first has come close. One warp does this.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) judge(LC_BATCH_AND_SPECTRA) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  auto join = [](lc_column_notes a, lc_column_notes b) {
    return lc_column_notes{fmax(a.loss, b.loss), a.defect + b.defect, 0};
  };
  lc_column_notes all = {1, 0, 0};
  for (int j = lane_index(); j < r.k; j += LC_WARP_THREADS) all = join(all, r.notes()[j]);
  all = reduce_warp(all, join);
  if (lane_index() > 0) return;
  r.outcome().done = all.defect < 0.01;
  r.outcome().loss = all.loss;
}

__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) keep_tally(LC_BATCH_AND_SPECTRA) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const int j = block_index() * LC_ROWS_IN_BLOCK + thread_index();
  if (j >= r.k || !r.outcome().done) return;
  r.tally()[j] = r.logs()[j];
  r.tally()[r.k + j] = r.logs()[r.k + j];
  const Row found = r.square(LC_NEW_COLUMNS).row(j);
  const Row kept = r.column_of_tally(j);
  const double length = r.notes()[j].length;
  for (int l = 0; l <= j; l++) kept.entry(l) = lc_tally_entry(found[l], length);
  if (j < batch.copies_per_orbit) batch.track[r.first_slot + j].log2_scale = 0;
}

// cuBLAS's products for the hopping might round differently in each copy of an orbit, and chaos
// would then part the copies. So each factorization sets them equal again.
__global__ void __launch_bounds__(LC_ROWS_IN_BLOCK, 1) share_orbit(LC_BATCH_AND_SPECTRA) {
  LC_STEPPING_PATH();
  const Realization r{batch, spectra};
  const Sites first = sites_of(batch, r.first_slot, 0);
  for_each_site_in_grid(r.window, [&](lc_position site) {
    const lc_site x = first.get(0, first.index(site));
    for (int copy = 1; copy < batch.copies_per_orbit; copy++)
      sites_of(batch, r.first_slot + copy, 0).put(0, first.index(site), x);
  });
}

struct Launches {
  const lc_device_batch &batch;
  const lc_device_spectra &spectra;
  int count;
  size_t rows;
  cudaStream_t stream;
  const int k = spectra.vectors;

  static size_t blocks_for(size_t rows) { return (rows + LC_ROWS_IN_BLOCK - 1) / LC_ROWS_IN_BLOCK; }
  int tiles_of_panel(int panel) const { return tiles_in(min(k - panel, int{LC_PANEL_COLUMNS})); }

#define LC_LAUNCH_ROWS(kernel, blocks, shared_bytes, ...)                                     \
  LC_LAUNCH(kernel, dim3(blocks, count), dim3(LC_ROWS_IN_BLOCK), shared_bytes, stream, batch, \
            spectra, ##__VA_ARGS__)

  void cholesky(int copy, int factor) const {
    LC_LAUNCH_ROWS(find_gram, tiles_in(k) * tiles_in(k) * spectra.gram_parts, sizeof(GramRows),
                   copy);
    if (spectra.gram_parts > 1) LC_LAUNCH_ROWS(add_gram_parts, blocks_for(lc_square_length(k)), 0);
    for (int tile = 0; tile < k; tile += LC_TILE_SIDE) {
      const int panel = tile - tile % LC_PANEL_COLUMNS;
      if (tile == panel && panel > 0) {
        LC_LAUNCH_ROWS(prepare_panel_of_gram, blocks_for(k - panel) * tiles_of_panel(panel),
                       sizeof(Tile), factor, panel);
      }
      const int below = max(1, k - tile - LC_TILE_SIDE);
      LC_LAUNCH_ROWS(find_factor, lc_divide_up(below, LC_ROWS_IN_BLOCK - LC_TILE_SIDE),
                     2 * sizeof(Tile), factor, panel, tile);
    }
  }

  void divide(Division by) const {
    for (int panel = 0; panel < k; panel += LC_PANEL_COLUMNS) {
      if (panel > 0) {
        LC_LAUNCH_ROWS(prepare_panel_of_vectors, blocks_for(rows) * tiles_of_panel(panel),
                       sizeof(Tile), by, panel);
      }
      LC_LAUNCH_ROWS(divide_panel, blocks_for(rows), sizeof(Tile), by, panel);
    }
  }

  void factorize(bool measured) const {
    cholesky(measured, LC_FIRST_FACTOR);
    divide({LC_FIRST_FACTOR, measured, 1});
    cholesky(1, LC_SECOND_FACTOR);
    for (int factor = LC_FIRST_FACTOR; factor <= LC_SECOND_FACTOR; factor++)
      LC_LAUNCH_ROWS(multiply_tally, blocks_for(k) * tiles_in(k), sizeof(Tile), factor);
    LC_LAUNCH_ROWS(weigh_columns, blocks_for(k), 0);
    LC_LAUNCH(judge, dim3(1, count), dim3(LC_WARP_THREADS), 0, stream, batch, spectra);
    if (measured) return;
    divide({LC_SECOND_FACTOR, 1, 0});
    LC_LAUNCH_ROWS(keep_tally, blocks_for(k), 0);
    if (batch.split == LC_SPLIT_MATRIX) LC_LAUNCH_ROWS(share_orbit, blocks_for(rows / 2), 0);
  }
};

}  // namespace

cudaError_t lc_launch_factorizations(const lc_device_batch *batch, const lc_device_spectra *spectra,
                                     int count, bool measured, lc_window largest,
                                     cudaStream_t stream) {
  Launches{*batch, *spectra, count, 2 * lc_window_sites(largest), stream}.factorize(measured);
  return cudaGetLastError();
}
