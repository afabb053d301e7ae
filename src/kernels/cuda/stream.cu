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

// Keeps the compiler from putting off a computation, or merging it into each use of its result.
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

  __device__ __forceinline__ void fetch(const lc_device_batch &batch, const Sites &from,
                                        int stages) {
    if (!label.matters(0, stages)) return;
    const auto walls = label.walls<C::kDimensions>(0);
    load_cell(cell, batch, from, label.first_pair, walls);
    if (LC_EPSILON_IN_RING(C::kDimensions))
      load_epsilon(cell, batch, from, label.first_pair, walls);
  }
};

template <lc_split Split, class C>
class Streamer {
  static constexpr int kDimensions = C::kDimensions;
  static constexpr bool kEpsilonInRing = LC_EPSILON_IN_RING(kDimensions);

 public:
  __device__ __forceinline__ Streamer(const lc_device_batch &batch, Piece<kDimensions> *pieces,
                                      const lc_pass &pass, Coming<C> &coming)
      : batch_(batch), pieces_(pieces), piece_(*pieces), pass_(pass), coming_(coming) {}

  // The piece's first band must be on its way, and at the end, that of the next piece is.
  __device__ __forceinline__ void stream_piece(const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    if (pass_.stages == 0) return rare_copy_piece();
    slot_ = thread_index() * kSlotStep;
    owner_[0] = ring_.address_of(slot_);
    rare_clear_labels();
    LC_NO_UNROLL
    for (first_ = 0; first_ < piece_.length; first_ += block_threads()) stream_band(chosen, count);
  }

 private:
  // A pass with no stages brings the state back to its own copy.
  __device__ __forceinline__ void rare_copy_piece() {
    LC_NO_UNROLL
    for (int number = thread_index(); number < piece_.length; number += block_threads()) {
      label_ = piece_.label_of(number, batch_);
      if (!label_.matters(0, 0)) continue;
      load_cell(cell_, batch_, piece_.from, label_.first_pair, walls(0));
      store_cell(cell_, batch_, piece_.to, label_.first_pair, walls(0));
    }
  }

  // Nothing before the first band matters.
  __device__ __forceinline__ void rare_clear_labels() {
    const unsigned band = block_threads() * kSlotStep;
    LC_NO_UNROLL
    for (unsigned slot = slot_ + band; slot < piece_.ring_length; slot += band) label_at(slot) = {};
  }

  // The cell is one whole ring after the thread's last, and so takes the slot just given up.
  __device__ __forceinline__ void stream_band(const lc_device_stage *chosen, int count) {
    LC_STEPPING_PATH();
    cell_ = coming_.cell;
    if constexpr (C::kSeries) place_ = piece_.place_of(first_ + thread_index());
    label_at(slot_) = label_ = coming_.label;
    if constexpr (kEpsilonInRing && !C::kSeries) ring_.put_epsilon(cell_, owner_[0]);
    const bool changes = changes_piece();
    coming_.label = pieces_[found_now(changes)].label_of(
        (changes ? 0 : first_ + block_threads()) + thread_index(), batch_);
    LC_NO_UNROLL
    for (int index = pass_.first_stage, left = pass_.stages; left-- > 0;) {
      stream_stage(chosen[index], left);
      index = index + 1 < count ? index + 1 : 0;
    }
    if (label_.matters(0, 0))
      store_cell(cell_, batch_, piece_.to, label_at(slot_).first_pair, walls(0));
  }

  // Whether the next band is the first of the next piece.
  __device__ __forceinline__ bool changes_piece() const {
    return first_ + block_threads() >= piece_.length && pieces_[1].exists;
  }

  __device__ __forceinline__ void fetch_band() {
    LC_STEPPING_PATH();
    coming_.fetch(batch_, pieces_[found_now(changes_piece())].from, pass_.stages);
  }

  __device__ __forceinline__ void stream_stage(const lc_device_stage &chosen, int stages_after) {
    LC_STEPPING_PATH();
    if (label_.matters(0, stages_after + 1)) open_cell(chosen.stage);
    find_owners();
    __syncthreads();
    // A block's epsilon has the odd cell's step to arrive. A sheet gets to that step sooner.
    Label closing;
    if constexpr (!kEpsilonInRing) {
      closing = label_at(slot_);
      if (closing.matters(0, stages_after))
        load_epsilon(cell_, batch_, piece_.from, closing.first_pair, closing.walls<kDimensions>(0));
    }
    if (label_.matters(1, stages_after)) move_cell(chosen.stage);
    if constexpr (kEpsilonInRing) closing = label_at(slot_);
    __syncthreads();
    if (stages_after == fetching_) fetch_band();
    label_ = closing;
    if constexpr (C::kSeries) place_ = piece_.before(place_);
    if (label_.matters(0, stages_after)) close_cell(chosen);
  }

  __device__ __forceinline__ void open_cell(const lc_stage &stage) {
    LC_STEPPING_PATH();
    open_even<Split>(cell_, walls(0), stage);
    LC_UNROLL
    for (int k = 1; k <= C::kTop; k++) ring_.put(cell_, k, owner_[0], k);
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

  // The labels run backwards from the pieces, so that one register serves to find both.
  __device__ __forceinline__ Label &label_at(unsigned slot) const {
    char *end = reinterpret_cast<char *>(pieces_) - slot / (kSlotStep / sizeof(Label));
    return reinterpret_cast<Label *>(end)[-1];
  }

  // Also moves on to the slot of the cell that the stage closes. Before the barrier this overlaps
  // with the stores to shared memory. After it, all warps would wait for it.
  __device__ __forceinline__ void find_owners() {
    unsigned back[C::kTop];
    LC_UNROLL
    for (int k = 0; k < C::kTop; k++) back[k] = piece_.back[k];
    const unsigned slot = slot_;
    const unsigned a_round_later = found_now(slot + piece_.ring_length);
    owner_[C::kTop] = owner_[0];
    LC_UNROLL
    for (int k = C::kTop - 1; k >= 0; k--) {
      // Before the ring's start, the first of these is a very large number.
      slot_ = min(slot - back[k], a_round_later - back[k]);
      owner_[k] = found_now(ring_.address_of(slot_));
    }
  }

  const lc_device_batch &batch_;
  // This one and the next are in shared memory, which spares registers.
  Piece<kDimensions> *const pieces_;
  const Piece<kDimensions> &piece_;
  const lc_pass &pass_;
  const Ring<C> ring_{};
  // The warps take turns to fetch, each with so many stages to come. Then the others' arithmetic
  // hides that work, and its loads do not fill the queue that shared memory needs too.
  const int fetching_ = warp_index() * LC_WARP_THREADS * pass_.stages / block_threads();
  Coming<C> &coming_;
  C cell_ = {};
  Label label_;
  Place<kDimensions> place_ = {};  // only a series needs it, for its coefficients
  int first_ = 0;                  // the number of the band's first cell
  unsigned slot_ = 0;
  // The addresses of the even cells that have the corners of the thread's odd cell. The first is
  // the one that the thread then closes, and opens again.
  unsigned owner_[C::kCorners] = {};
};

// Shared memory holds the ring, its labels, the block's piece and its next one, and the stages.
template <class C>
LC_DEVICE auto *pieces_of(const lc_stream_shape &shape) {
  const unsigned cells = lc_most_ring_cells(&shape, C::kDimensions);
  return shared_part<Piece<C::kDimensions>>(
      found_now(Ring<C>::bytes_of(cells) + cells * LC_CELL_LABEL_BYTES));
}

// Were this inlined, the compiler would keep some of its values in registers through all stages.
template <class C>
__device__ __noinline__ void advance_pieces(const lc_device_batch &batch,
                                            const lc_stream_shape &shape, const lc_selection &slots,
                                            const lc_pass &pass, bool is_first) {
  auto *pieces = pieces_of<C>(shape);
  if (!is_first) pieces[0] = pieces[1];
  find_piece(batch, shape, slots, pass, is_first ? nullptr : pieces, pieces[1]);
}

template <lc_split Split, class C>
__global__ void __launch_bounds__(LC_STREAM_THREADS(C::kDimensions, C::kAnySigma, kInSingle), 1)
    stream_cells(const __grid_constant__ lc_device_batch batch, lc_device_program program,
                 const __grid_constant__ lc_stream_shape shape,
                 const __grid_constant__ lc_selection slots, const __grid_constant__ lc_pass pass) {
  static_assert(2 * sizeof(Piece<C::kDimensions>) <= LC_STREAM_HEADER_BYTES);
  auto *pieces = pieces_of<C>(shape);
  auto *chosen = reinterpret_cast<lc_device_stage *>(pieces + 2);
  const Piece<C::kDimensions> &next = pieces[1];
  if (thread_index() == 0) advance_pieces<C>(batch, shape, slots, pass, true);
  __syncthreads();
  if (!next.exists) return;
  Coming<C> coming = {};
  coming.label = next.label_of(thread_index(), batch);
  coming.fetch(batch, next.from, pass.stages);
  while (next.exists) {
    const int slot = next.slot;
    __syncthreads();
    if (thread_index() == 0) advance_pieces<C>(batch, shape, slots, pass, false);
    choose_stages(program, batch.track[slot], chosen);
    __syncthreads();
    Streamer<Split, C>(batch, pieces, pass, coming).stream_piece(chosen, program.count);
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
