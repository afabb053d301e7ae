// Chains. A block holds sites in registers through many stages. If it holds the whole window, the
// chain is resident: the block takes it through thousands of steps, and does their checks too. A
// longer chain is cut into tiles with halos, which go from one copy of the state into another.
#include "kernels/cuda/patch_stage.cuh"
#include "kernels/cuda/survey.cuh"

namespace {

// What a launch is to do: a turn if the halo is 0, and else a pass over the selected slots.
struct Order {
  lc_chain_turn turn;
  int halo;
  lc_selection slots;
  lc_pass pass;
};

// What a block does between loading sites and storing them.
struct Job {
  bool exists, ends_at_check;
  int slot;
  ChainPart part;
  lc_pass pass;
  int64_t arrival, last_step;  // of this job, and of the turn
};

// The job is kept here, and so out of the registers during the stages.
struct Header {
  CheckSpace check;
  Job job;
};

// The mailboxes that no thread owns end the header.
template <int Fields>
LC_DEVICE Mailboxes<Fields> *unowned_boxes() {
  constexpr size_t kBefore = LC_CHAIN_HEADER_BYTES(Fields) - sizeof(Mailboxes<Fields>);
  static_assert(sizeof(Header) <= kBefore);
  return shared_part<Mailboxes<Fields>>(kBefore);
}

LC_DEVICE void plan_resident_job(const lc_device_batch &batch, int stages,
                                 const lc_chain_turn &turn, int capacity, bool first, Job &job) {
  job.slot = batch.by_width[turn.first + (turn.skip + blockIdx.x) % turn.count];
  const lc_track &track = batch.track[job.slot];
  int extent = lc_window_extent(track.window, LC_COLUMN);
  if (first) job.last_step = min(turn.to, track.step + turn.steps);
  int64_t next_check = lc_next_check(track.step, track.start, &batch.system);
  job.exists = track.step < job.last_step && track.status == LC_SOUND && extent <= capacity;
  job.ends_at_check = next_check <= job.last_step;
  job.arrival = min(next_check, job.last_step);
  job.part = {track.window.lo[LC_COLUMN], extent, {0, 0, extent}, false, batch.system.periodic};
  job.pass = {0, 0, 0, static_cast<int>(job.arrival - track.step) * stages};
}

LC_DEVICE void plan_tile_job(const lc_device_batch &batch, const Order &order, int capacity,
                             int tile, Job &job) {
  job.slot = order.slots.first + static_cast<int>(blockIdx.y);
  const lc_track &track = batch.track[job.slot];
  int extent = lc_window_extent(track.window, LC_COLUMN);
  lc_tiles_along tiles = lc_tile_axis(extent, capacity, order.halo, batch.system.periodic);
  job.exists = is_selected(order.slots, track) && tile < tiles.count;
  job.ends_at_check = false;
  job.part = {track.window.lo[LC_COLUMN], extent, lc_nth_tile(tiles, tile), tiles.periodic, false};
  job.pass = order.pass;
}

// These two are calls, so that all the kernels share one copy of their source.
__device__ __noinline__ void plan_job(const lc_device_batch &batch, int stages, const Order &order,
                                      int capacity, int jobs_done) {
  Job &job = shared_part<Header>(0)->job;
  if (order.halo == 0) {
    plan_resident_job(batch, stages, order.turn, capacity, jobs_done == 0, job);
  } else {
    plan_tile_job(batch, order, capacity, static_cast<int>(blockIdx.x + jobs_done * gridDim.x),
                  job);
  }
}

__device__ __noinline__ void check_chain(const lc_device_batch &batch, int slot, int64_t step) {
  check_in_block<1>(batch, slot, step, shared_part<Header>(0)->check);
}

// The threads' own shared memory serves for loading, then as mailboxes, and then for storing.
template <lc_split Split, class P>
LC_DEVICE void do_job(const lc_device_batch &batch, lc_device_program program, Header &header) {
  LC_STEPPING_PATH();
  const Job &job = header.job;
  auto *chosen = shared_part<lc_device_stage>(LC_CHAIN_HEADER_BYTES(P::kFields));
  void *own = chosen + program.count;
  P patch(job.part);
  choose_stages(program, batch.track[job.slot], chosen);
  patch.load(sites_of(batch, job.slot, job.pass.from_copy), job.part,
             static_cast<lc_scalar *>(own));
  __syncthreads();
  Exchange<P> exchange(patch, job.part.extent, static_cast<Mailboxes<P::kFields> *>(own),
                       unowned_boxes<P::kFields>());
  auto parameter = [&](int array, int i) {
    const int site = job.part.tile.origin + thread_index() * P::kSites + i;
    return parameter_at(batch, job.slot, array, site_on_lattice(batch.system, LC_COLUMN, site));
  };
  LC_NO_UNROLL
  for (int index = job.pass.first_stage, left = job.pass.stages; left > 0; left--) {
    patch_stage<Split>(patch, exchange, batch.system, chosen[index], parameter);
    index = index + 1 < program.count ? index + 1 : 0;
  }
  __syncthreads();
  patch.store(sites_of(batch, job.slot, job.pass.to_copy), job.part, static_cast<lc_scalar *>(own));
}

template <lc_split Split, class P, int MostThreads>
__global__ void __launch_bounds__(MostThreads, 1)
    chain(const __grid_constant__ lc_device_batch batch, lc_device_program program,
          const __grid_constant__ Order order) {
  Header &header = *shared_part<Header>(0);
  fill_unowned(*unowned_boxes<P::kFields>());
  for (int done = 0;; done++) {
    if (thread_index() == 0)
      plan_job(batch, program.count, order, P::kSites * block_threads(), done);
    __syncthreads();
    if (!header.job.exists) return;
    do_job<Split, P>(batch, program, header);
    const Job job = header.job;
    __syncthreads();
    if (job.ends_at_check) {
      check_chain(batch, job.slot, job.arrival);
    } else if (order.halo == 0 && thread_index() == 0) {
      batch.track[job.slot].step = job.arrival;
    }
  }
}

// Each run costs compile time, so only the default method has all of them. Floats have
// registers to spare, and need fewer.
constexpr bool is_compiled(int run, lc_split split, int fields) {
  if (kInSingle && run % 4 != 0) return false;
  if (run > 8) return split == LC_SPLIT_BOND && fields == 2;
  return run != 6 || split != LC_SPLIT_THREE_PART;
}

using Kernel = void (*)(lc_device_batch, lc_device_program, Order);

template <lc_split Split, int Fields>
struct Chain {
  static Kernel get(int run, const lc_system &system) {
    if constexpr (Split == LC_SPLIT_DRIFT_KICK) {
      if (system.force.form == LC_FORCE_SERIES)
        return run == 8 ? chain<Split, Patch<8, Fields, true, true>, 384> : nullptr;
    }
    if (system.power.kind != LC_SIGMA_TWO)
      return run == 8 ? chain<Split, Patch<8, Fields, true>, 384> : nullptr;
#define LC_TRY_RUN(length, threads)                                                  \
  if constexpr (is_compiled(length, Split, Fields)) {                                \
    if (run == (length)) return chain<Split, Patch<length, Fields, false>, threads>; \
  }
    LC_FOR_EACH_RUN(LC_TRY_RUN)
    return nullptr;
  }
};

template <int Vectors>
Kernel sharing_chain() {
  return chain<LC_SPLIT_BOND, Patch<LC_SHARING_RUN, 1 + Vectors, false>, LC_SHARING_THREADS>;
}

Kernel chain_for(const lc_device_batch &batch, int run) {
#ifndef LC_IN_SINGLE
  static_assert(LC_MOST_SHARING == 3);
  if (batch.system.vectors > 1 && run != LC_SHARING_RUN) return nullptr;
  if (batch.system.vectors == 2) return sharing_chain<2>();
  if (batch.system.vectors == 3) return sharing_chain<3>();
#endif
  return kernel_for<Chain>(batch, run, batch.system);
}

cudaError_t launch(const lc_device_batch &batch, lc_device_program program, lc_chain_shape shape,
                   dim3 grid, const Order &order, cudaStream_t stream) {
  return launch_with_shared(chain_for(batch, shape.run), grid, shape.threads,
                            lc_chain_shared_bytes(&batch, shape, program.count), stream, batch,
                            program, order);
}

}  // namespace

bool LC_FOR_PRECISION(lc_chain_kernel_exists)(const lc_device_batch *batch, int run) {
  return chain_for(*batch, run) != nullptr;
}

cudaError_t LC_FOR_PRECISION(lc_launch_resident_chains)(const lc_device_batch *batch,
                                                        lc_device_program program,
                                                        lc_chain_shape shape, lc_chain_turn turn,
                                                        cudaStream_t stream) {
  return launch(*batch, program, shape, dim3(turn.blocks), {turn, 0, {}, {}}, stream);
}

cudaError_t LC_FOR_PRECISION(lc_launch_chain_tiles)(const lc_device_batch *batch,
                                                    lc_device_program program, lc_chain_shape shape,
                                                    lc_selection slots, lc_pass pass,
                                                    lc_window largest, cudaStream_t stream) {
  lc_tiles_along tiles =
      lc_tile_axis(lc_window_extent(largest, LC_COLUMN), shape.run * shape.threads, shape.halo,
                   batch->system.periodic);
  return launch(*batch, program, shape, dim3(tiles.count, slots.count),
                {{}, shape.halo, slots, pass}, stream);
}
