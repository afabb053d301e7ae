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
#include "kernels/cuda/cell_memory.cuh"
#include "kernels/cuda/stream_pieces.cuh"

namespace {

template <lc_split Split, class C>
class Streamer {
  static constexpr int kDimensions = C::kDimensions, kAlong = kDimensions - 1;
  static constexpr bool kEpsilonInRing = LC_EPSILON_IN_RING(kDimensions);

  using Place = ::Place<kDimensions>;

 public:
  __device__ __forceinline__ Streamer(const lc_device_batch &batch, const Piece<kDimensions> &piece,
                                      const lc_pass &pass, Pair *memory, C &coming)
      : batch_(batch),
        system_(batch.system),
        piece_(piece),
        held_(piece),
        pass_(pass),
        ring_(memory),
        coming_(coming) {}

  __device__ __forceinline__ void fetch_first_band() { fetch(piece_, rare_first_place(piece_)); }

  // The piece's first band must be on its way, and at the end, that of the next piece is.
  __device__ __forceinline__ void stream_piece(const Piece<kDimensions> &next,
                                               const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    place_ = piece_.place_of(thread_index());
    slot_ = thread_index();
    LC_NO_UNROLL
    for (int left = piece_.core_hi[kAlong] * piece_.layer() + pass_.stages * piece_.lag(); left > 0;
         left -= block_threads()) {
      stream_band(left > block_threads() ? piece_ : next, chosen, count);
    }
  }

 private:
  __device__ __forceinline__ void stream_band(const Piece<kDimensions> &of_next_band,
                                              const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    cell_ = coming_;
    works_ = held_.matters(place_, 0, pass_.stages);
    // Epsilon has until the first on-site map to arrive, so it needs no registers a band ahead.
    if (kEpsilonInRing && works_) fetch_epsilon(place_);
    fetch(of_next_band, &of_next_band == &piece_ ? piece_.moved(place_, piece_.band)
                                                 : rare_first_place(of_next_band));
    LC_NO_UNROLL
    for (int index = pass_.first_stage, left = pass_.stages; left > 0; left--) {
      stream_stage(chosen[index], left - 1);
      index = index + 1 < count ? index + 1 : 0;
    }
    if (works_ && piece_.reaches_core(place_, 0))
      store_cell(cell_, piece_.to, piece_.site_of(place_, system_), held_.walls_of(place_, 0));
    // The next band's cell is one whole ring further on, and so takes the slot just given up.
    place_ = piece_.moved(place_, piece_.ring);
  }

  __device__ __forceinline__ void stream_stage(const lc_device_stage &chosen, int stages_after) {
    LC_STEPPING_PATH();
    if constexpr (!kEpsilonInRing) {
      Place closing = place_before();
      if (held_.matters(closing, 0, stages_after) && held_.reaches_core(closing, stages_after))
        fetch_epsilon(closing);
    }
    if (works_) open_cell(chosen.stage);
    __syncthreads();
    keep_site(cell_, 0, C::kTop);
    if (held_.matters(place_, 1, stages_after)) move_cell(chosen.stage);
    if constexpr (kEpsilonInRing) {
      if (works_ && stages_after + 1 == pass_.stages) put_epsilon_in_ring();
    }
    __syncthreads();
    keep_site(cell_, 0, C::kTop);
    slot_ = slot_before(held_.lag());
    place_ = place_before();
    works_ = held_.matters(place_, 0, stages_after);
    // Values that are never used again are cleared, or the compiler would keep registers for them.
    if (works_) {
      close_cell(chosen);
    } else {
      cell_ = {};
    }
    for (lc_scalar &epsilon : cell_.epsilon) epsilon = kEpsilonInRing ? 0 : epsilon;
  }

  __device__ __forceinline__ void open_cell(const lc_stage &stage) {
    LC_STEPPING_PATH();
    open_even<Split>(cell_, held_.walls_of(place_, 0), stage);
    LC_UNROLL
    for (int k = 1; k <= C::kTop; k++) ring_.put(cell_, k, slot_, k);
  }

  __device__ __forceinline__ void move_cell(const lc_stage &stage) {
    LC_STEPPING_PATH();
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) ring_.get(cell_, k, owner_of(k), C::kTop - k);
    move_odd<Split>(cell_, held_.walls_of(place_, 1), system_, stage, parameters(1));
    LC_UNROLL
    for (int k = 1; k <= C::kTop; k++) ring_.put(cell_, k, owner_of(k), C::kTop - k);
  }

  __device__ __forceinline__ void fetch_epsilon(const Place &place) {
    load_epsilon(cell_, piece_.from, piece_.site_of(place, system_), held_.walls_of(place, 0));
  }

  __device__ __forceinline__ void put_epsilon_in_ring() {
    LC_STEPPING_PATH();
    ring_.put_epsilon(cell_, slot_);
  }

  __device__ __forceinline__ void close_cell(const lc_device_stage &chosen) {
    LC_STEPPING_PATH();
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) ring_.get(cell_, k, slot_, k);
    if (kEpsilonInRing) ring_.get_epsilon(cell_, slot_);
    close_even<Split>(cell_, held_.walls_of(place_, 0), system_, chosen, parameters(0));
  }

  __device__ __forceinline__ auto parameters(int odd) const {
    return cell_parameters<kDimensions>(batch_, piece_.slot, odd,
                                        [this] { return piece_.unwrapped_site_of(place_); });
  }

  __device__ __forceinline__ void fetch(const Piece<kDimensions> &piece, const Place &place) {
    coming_ = {};
    if (piece.exists && piece.matters(place, 0, pass_.stages))
      load_cell(coming_, piece.from, piece.site_of(place, system_), piece.walls_of(place, 0));
  }

  LC_DEVICE Place rare_first_place(const Piece<kDimensions> &piece) {
    return piece.exists ? piece.place_of(thread_index()) : Place{};
  }

  // The cell `lag` places before the thread's.
  __device__ __forceinline__ Place place_before() const {
    Place place = place_;
    int borrowed = 0;
    LC_UNROLL
    for (int b = 0; b < kDimensions; b++) {
      place.at[b] -= 1 + borrowed;
      borrowed = b < kAlong && place.at[b] < 0;
      if (borrowed) place.at[b] += held_.cells[b];
      // A tile one cell across is passed twice.
      if (kDimensions == 3 && b == 1 && place.at[b] < 0) {
        place.at[b] += held_.cells[b];
        borrowed++;
      }
    }
    return place;
  }

  __device__ __forceinline__ int slot_before(int distance) const {
    return slot_ - distance + (slot_ < distance ? held_.ring_cells : 0);
  }

  // The slot of the even cell that has a corner of the thread's odd cell.
  __device__ __forceinline__ int owner_of(int odd_corner) const {
    const int stride[LC_AXES] = {1, held_.cells[0], held_.layer()};
    int distance = 0;
    LC_UNROLL
    for (int b = 0; b < kDimensions; b++) distance += odd_corner >> b & 1 ? 0 : stride[b];
    return slot_before(distance);
  }

  const lc_device_batch &batch_;
  const lc_system &system_;
  // What each band needs is read from shared memory, to spare registers. Each stage uses the copy.
  const Piece<kDimensions> &piece_;
  const Piece<kDimensions> held_;
  const lc_pass &pass_;
  const SharedCells<C, kEpsilonInRing> ring_;
  C &coming_;
  C cell_ = {};
  Place place_ = {};
  int slot_ = 0;
  bool works_ = false;
};

template <lc_split Split, class C>
__global__ void __launch_bounds__(LC_STREAM_THREADS(C::kDimensions, C::kAnySigma, kInSingle), 1)
    stream_cells(const __grid_constant__ lc_device_batch batch, lc_device_program program,
                 const __grid_constant__ lc_stream_shape shape,
                 const __grid_constant__ lc_selection slots, const __grid_constant__ lc_pass pass) {
  static_assert(2 * sizeof(Piece<C::kDimensions>) <= LC_STREAM_HEADER_BYTES);
  auto *pieces = shared_part<Piece<C::kDimensions>>(0);  // this one and the next, in turn
  auto *chosen = shared_part<lc_device_stage>(LC_STREAM_HEADER_BYTES);
  auto *ring = reinterpret_cast<Pair *>(chosen + program.count);
  C coming = {};
  // Round n finds piece n, and streams the one before it.
  for (int n = 0;; n++) {
    const Piece<C::kDimensions> &piece = pieces[1 - n % 2];
    Piece<C::kDimensions> &next = pieces[n % 2];
    if (thread_index() == 0) find_piece(batch, shape, slots, pass, n > 0 ? &piece : nullptr, next);
    if (n > 0) choose_stages(program, batch.track[piece.slot], chosen);
    __syncthreads();
    if (n == 0) Streamer<Split, C>(batch, next, pass, ring, coming).fetch_first_band();
    if (n > 0)
      Streamer<Split, C>(batch, piece, pass, ring, coming)
          .stream_piece(next, chosen, program.count);
    if (!next.exists) return;
    if (n > 0) __syncthreads();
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
