// Sheets and blocks. A block of threads streams through a tile along the first axis, and takes its
// sites through several stages for one crossing of global memory.
//
// The tile's cells are counted in the order of memory, and a band is the next cell for each thread.
// A thread loads an even cell. In each stage it then moves one site back along every axis, to an
// odd cell, and once more, to an even one. All that those need is in this band or an earlier one,
// and waits in a ring in shared memory. After the last stage the thread stores its cell. The next
// band is meanwhile on its way from global memory into registers.
//
// Counting in this order joins the end of each row to the start of the next. That only spoils sites
// which are in the halo or beyond a wall anyway.
//
// The stages know nothing of where a cell lies. They go by its label, which tells them its walls,
// and whether it still matters.
#include "kernels/cuda/stream_pieces.cuh"

namespace {

// Keeps the compiler from putting off a computation until its result is needed.
LC_DEVICE unsigned found_now(unsigned value) {
  asm volatile("" : "+r"(value));
  return value;
}

template <class C>
using Ring = SharedCells<C, LC_EPSILON_IN_RING(C::kDimensions)>;

// A thread's cell of the next band.
template <class C>
struct Coming {
  C cell;
  Label label;
  Place<C::kDimensions> place;

  __device__ __forceinline__ void fetch(const lc_device_batch &batch,
                                        const Piece<C::kDimensions> &piece, int stages) {
    label = piece.exists ? piece.label_of(place, batch) : Label{};
    if (!label.matters(0, stages)) {
      cell = {};  // or the compiler would move the old values about, to keep them
      return;
    }
    const auto walls = label.walls<C::kDimensions>(0);
    load_cell(cell, batch, piece.from, label.first_pair, walls);
    if (LC_EPSILON_IN_RING(C::kDimensions))
      load_epsilon(cell, batch, piece.from, label.first_pair, walls);
  }

  __device__ __forceinline__ void rare_start(const Piece<C::kDimensions> &piece) {
    if (piece.exists) place = piece.place_of(thread_index());
  }
};

template <lc_split Split, class C>
class Streamer {
  static constexpr int kDimensions = C::kDimensions, kAlong = kDimensions - 1;
  static constexpr bool kEpsilonInRing = LC_EPSILON_IN_RING(kDimensions);

  static constexpr unsigned kStep = Ring<C>::kStep;

 public:
  __device__ __forceinline__ Streamer(const lc_device_batch &batch, const Piece<kDimensions> &piece,
                                      const lc_pass &pass, Label *labels, Coming<C> &coming)
      : batch_(batch),
        piece_(piece),
        pass_(pass),
        labels_(reinterpret_cast<char *>(labels)),
        coming_(coming) {}

  // The piece's first band must be on its way, and at the end, that of the next piece is.
  __device__ __forceinline__ void stream_piece(const Piece<kDimensions> &next,
                                               const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    slot_ = thread_index() * kStep;
    owner_[0] = ring_.address_of(slot_);
    rare_clear_labels();
    LC_NO_UNROLL
    for (int left = piece_.core_hi[kAlong] * piece_.layer() + pass_.stages * piece_.lag(); left > 0;
         left -= block_threads()) {
      stream_band(left > block_threads() ? piece_ : next, chosen, count);
    }
  }

 private:
  // Nothing before the first band matters.
  __device__ __forceinline__ void rare_clear_labels() {
    const unsigned band = block_threads() * kStep;
    LC_NO_UNROLL
    for (unsigned slot = slot_ + band; slot < piece_.ring_cells * kStep; slot += band)
      label_at(slot) = {};
  }

  // The cell is one whole ring after the thread's last, and so takes the slot just given up.
  __device__ __forceinline__ void stream_band(const Piece<kDimensions> &of_next_band,
                                              const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    cell_ = coming_.cell;
    place_ = coming_.place;
    label_at(slot_) = label_ = coming_.label;
    if constexpr (kEpsilonInRing && !C::kSeries) ring_.put_epsilon(cell_, owner_[0]);
    works_ = label_.matters(0, pass_.stages);
    // The stages of a sheet read no global memory, so nothing in them waits for the next band.
    if (kEpsilonInRing) fetch_band(of_next_band);
    // A block has few stages to a band, so its loads keep clear of the last band's stores.
    const int fetching = pass_.stages - (pass_.stages > 1);
    LC_NO_UNROLL
    for (int index = pass_.first_stage, left = pass_.stages;;) {
      if (!kEpsilonInRing && left == fetching) fetch_band(of_next_band);
      if (left == 0) break;
      stream_stage(chosen[index], --left);
      index = index + 1 < count ? index + 1 : 0;
    }
    if (works_) store_cell(cell_, batch_, piece_.to, label_at(slot_).first_pair, walls(0));
  }

  __device__ __forceinline__ void fetch_band(const Piece<kDimensions> &piece) {
    LC_STEPPING_PATH();
    coming_.place = piece_.moved(coming_.place, piece_.band);
    if (&piece != &piece_) coming_.rare_start(piece);
    coming_.fetch(batch_, piece, pass_.stages);
  }

  __device__ __forceinline__ void stream_stage(const lc_device_stage &chosen, int stages_after) {
    LC_STEPPING_PATH();
    const unsigned closing_slot = slot_of(0);
    owner_[C::kTop] = owner_[0];
    // Found here, these overlap with arithmetic. After the barrier, all warps would wait for them.
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) owner_[k] = found_now(ring_.address_of(slot_of(k)));
    if (works_) open_cell(chosen.stage);
    __syncthreads();
    const Label closing = label_at(closing_slot);
    works_ = closing.matters(0, stages_after);
    if (!kEpsilonInRing && works_)
      load_epsilon(cell_, batch_, piece_.from, closing.first_pair, closing.walls<kDimensions>(0));
    if (label_.matters(1, stages_after)) move_cell(chosen.stage);
    __syncthreads();
    slot_ = closing_slot;
    label_ = closing;
    if constexpr (C::kSeries) place_ = piece_.before(place_);
    if (works_) close_cell(chosen);
  }

  __device__ __forceinline__ void open_cell(const lc_stage &stage) {
    LC_STEPPING_PATH();
    open_even<Split>(cell_, walls(0), stage);
    LC_UNROLL
    for (int k = 1; k <= C::kTop; k++) ring_.put(cell_, k, owner_[C::kTop], k);
  }

  // If the thread sat out the step before, then the site that it keeps is beyond a wall.
  __device__ __forceinline__ void move_cell(const lc_stage &stage) {
    LC_STEPPING_PATH();
    keep_site(cell_, 0, C::kTop);
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) ring_.get(cell_, k, owner_[k], C::kTop - k);
    move_odd<Split>(cell_, walls(1), batch_.system, stage, parameters(1));
    LC_UNROLL
    for (int k = 1; k <= C::kTop; k++) ring_.put(cell_, k, owner_[k], C::kTop - k);
  }

  __device__ __forceinline__ void close_cell(const lc_device_stage &chosen) {
    LC_STEPPING_PATH();
    keep_site(cell_, 0, C::kTop);
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) ring_.get(cell_, k, owner_[0], k);
    if (kEpsilonInRing) ring_.get_epsilon(cell_, owner_[0]);
    close_even<Split>(cell_, walls(0), batch_.system, chosen, parameters(0));
  }

  __device__ __forceinline__ Walls<kDimensions> walls(int odd) const {
    return label_.walls<kDimensions>(odd);
  }

  __device__ __forceinline__ auto parameters(int odd) const {
    return cell_parameters<kDimensions>(batch_, piece_.slot, odd, [this, odd] {
      return piece_.unwrapped_site_of(odd ? piece_.odd_place(place_) : place_);
    });
  }

  __device__ __forceinline__ Label &label_at(unsigned slot) const {
    return *reinterpret_cast<Label *>(labels_ + slot / (kStep / sizeof(Label)));
  }

  // The slot of the even cell that has a corner of the thread's odd cell.
  __device__ __forceinline__ unsigned slot_of(int odd_corner) const {
    const int stride[LC_AXES] = {1, piece_.cells[0], piece_.layer()};
    unsigned slot = slot_;
    LC_UNROLL
    for (int b = 0; b < kDimensions; b++) slot -= odd_corner >> b & 1 ? 0 : stride[b] * kStep;
    // A slot before the ring's start has wrapped around to a very large number.
    return min(slot, slot + piece_.ring_cells * kStep);
  }

  const lc_device_batch &batch_;
  const Piece<kDimensions> &piece_;  // in shared memory, which spares registers
  const lc_pass &pass_;
  char *const labels_;
  const Ring<C> ring_{shared_part<char>(LC_STREAM_HEADER_BYTES)};
  Coming<C> &coming_;
  C cell_ = {};
  Label label_;
  Place<kDimensions> place_ = {};  // only a series needs it, for its coefficients
  unsigned slot_ = 0;
  // The addresses of the even cells that have the corners of the thread's odd cell. Between two
  // stages, the first is that of the thread's own.
  unsigned owner_[C::kCorners] = {};
  bool works_ = false;  // on its even cell
};

template <lc_split Split, class C>
__global__ void __launch_bounds__(LC_STREAM_THREADS(C::kDimensions, C::kAnySigma, kInSingle), 1)
    stream_cells(const __grid_constant__ lc_device_batch batch, lc_device_program program,
                 const __grid_constant__ lc_stream_shape shape,
                 const __grid_constant__ lc_selection slots, const __grid_constant__ lc_pass pass) {
  static_assert(2 * sizeof(Piece<C::kDimensions>) <= LC_STREAM_HEADER_BYTES);
  auto &piece = *shared_part<Piece<C::kDimensions>>(0);
  auto &next = *shared_part<Piece<C::kDimensions>>(sizeof piece);
  const int cells = lc_most_ring_cells(&shape, C::kDimensions);
  auto *labels = shared_part<Label>(LC_STREAM_HEADER_BYTES + Ring<C>::bytes_of(cells));
  auto *chosen = reinterpret_cast<lc_device_stage *>(labels + cells);
  if (thread_index() == 0) find_piece<C::kDimensions>(batch, shape, slots, pass, nullptr, next);
  __syncthreads();
  Coming<C> coming = {};
  coming.rare_start(next);
  coming.fetch(batch, next, pass.stages);
  while (next.exists) {
    const int slot = next.slot;
    __syncthreads();
    if (thread_index() == 0) {
      piece = next;
      find_piece(batch, shape, slots, pass, &piece, next);
    }
    choose_stages(program, batch.track[slot], chosen);
    __syncthreads();
    Streamer<Split, C>(batch, piece, pass, labels, coming)
        .stream_piece(next, chosen, program.count);
  }
}

// One warp adds up the slots' work.
__global__ void plan_line(const __grid_constant__ lc_device_batch batch,
                          const __grid_constant__ lc_stream_shape shape, lc_selection slots) {
  int64_t before = 0;
  for (int first = 0; first < slots.count; first += LC_WARP_THREADS) {
    int slot = slots.first + first + lane_index();
    bool exists = first + lane_index() < slots.count;
    int64_t work = 0;
    if (exists && is_selected(slots, batch.track[slot])) {
      lc_stream_tiling tiling = lc_tile_window(batch.system.dimensions, batch.system.periodic,
                                               batch.track[slot].window, &shape);
      work = work_of_slot(tiling, shape);
    }
    for (int distance = 1; distance < LC_WARP_THREADS; distance *= 2) {
      int64_t earlier = from_lane(work, max(0, lane_index() - distance));
      if (lane_index() >= distance) work += earlier;
    }
    if (exists) batch.notes[slot].work_end = before + work;
    before += from_lane(work, LC_WARP_THREADS - 1);
  }
}

template <lc_split Split, int Fields>
struct Stream {
  static auto get(int dimensions, bool any_sigma, bool series) {
    if constexpr (Split == LC_SPLIT_DRIFT_KICK) {
      if (series)
        return dimensions == 2 ? stream_cells<Split, Cell<2, Fields, true, true>>
                               : stream_cells<Split, Cell<3, Fields, true, true>>;
    }
    constexpr bool kAlways = Split != LC_SPLIT_BOND || kInSingle;
    if (dimensions == 2)
      return any_sigma ? stream_cells<Split, Cell<2, Fields, true>>
                       : stream_cells<Split, Cell<2, Fields, kAlways>>;
    return any_sigma ? stream_cells<Split, Cell<3, Fields, true>>
                     : stream_cells<Split, Cell<3, Fields, kAlways>>;
  }
};

}  // namespace

cudaError_t LC_FOR_PRECISION(lc_launch_stream_plan)(const lc_device_batch *batch,
                                                    const lc_stream_shape *shape,
                                                    lc_selection slots, cudaStream_t stream) {
  LC_LAUNCH(plan_line, dim3(1), dim3(LC_WARP_THREADS), 0, stream, *batch, *shape, slots);
  return cudaGetLastError();
}

cudaError_t LC_FOR_PRECISION(lc_launch_stream)(const lc_device_batch *batch,
                                               lc_device_program program,
                                               const lc_stream_shape *shape, lc_selection slots,
                                               lc_pass pass, cudaStream_t stream) {
  const lc_system &system = batch->system;
  return launch_with_shared(
      kernel_for<Stream>(*batch, system.dimensions, lc_streams_any_sigma(batch),
                         system.force.form == LC_FORCE_SERIES),
      dim3(shape->blocks), shape->threads, lc_stream_shared_bytes(batch, shape, program.count),
      stream, *batch, program, *shape, slots, pass);
}
