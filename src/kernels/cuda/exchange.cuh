// How patches hand their edges to their neighbours: through shared memory along a chain and between
// the rows of patches in 2D, and by warp shuffles along those rows.
#ifndef LC_EXCHANGE_CUH
#define LC_EXCHANGE_CUH

#include "kernels/cuda/patch.cuh"

// Rounds use two sets of boxes in turn. A thread can only write into a set again after the next
// round's barrier, which every reader of that set has reached; so one barrier a round is enough.
struct Mailboxes {
  static constexpr int kMargin = kPatchesPerRow, kPlaces = LC_BLOCK_THREADS + 2 * kMargin;
  struct Set {
    double2 low[2][kPlaces], high[2][kPlaces];
  } set[2];
};

template <int Dimensions>
class Exchange {
 public:
  // `beyond` is what the block's outermost patches receive. The first round's barrier comes before
  // any box is read.
  __device__ __forceinline__ Exchange(Mailboxes *boxes, double beyond)
      : boxes_(boxes), beyond_(beyond) {
    LC_UNROLL
    for (int k = 0; k < 4; k++) {
      Mailboxes::Set &set = boxes->set[k / 2];
      if (Dimensions == 1 && thread_index() == 0)
        set.low[k % 2][kSilent] = set.high[k % 2][kSilent] = {0, 0};
      if (thread_index() < kDistance) set.high[k % 2][place() - kDistance] = {beyond, beyond};
      if (threadIdx.x + kDistance >= blockDim.x)
        set.low[k % 2][place() + kDistance] = {beyond, beyond};
    }
  }

  // A chain's patch outside the window receives zeros, and so stays zero with no branch.
  __device__ __forceinline__ void listen(bool live) {
    before_ = live || Dimensions == 2 ? place() - kDistance : kSilent;
    after_ = live || Dimensions == 2 ? place() + kDistance : kSilent;
  }

  // Replaces `low` and `high`, the values on the patch's own two edges, by those that face them.
  template <int Count>
  __device__ __forceinline__ void through_memory(double (&low)[Count], double (&high)[Count]) {
    Mailboxes::Set &set = boxes_->set[turn_ ^= 1];
    LC_UNROLL
    for (int k = 0; k < Count; k += 2) {
      set.low[k / 2][place()] = {low[k], low[(k + 1) % Count]};
      set.high[k / 2][place()] = {high[k], high[(k + 1) % Count]};
    }
    __syncthreads();
    LC_UNROLL
    for (int k = 0; k < Count; k += 2) {
      double2 before = set.high[k / 2][before_];
      double2 after = set.low[k / 2][after_];
      low[(k + 1) % Count] = before.y;
      high[(k + 1) % Count] = after.y;
      low[k] = before.x;
      high[k] = after.x;
    }
  }

  __device__ __forceinline__ void along_row(double &low, double &high) const {
    double before = __shfl_up_sync(kAllLanes, high, 1, kPatchesPerRow);
    double after = __shfl_down_sync(kAllLanes, low, 1, kPatchesPerRow);
    low = thread_index() % kPatchesPerRow == 0 ? beyond_ : before;
    high = thread_index() % kPatchesPerRow == kPatchesPerRow - 1 ? beyond_ : after;
  }

 private:
  static constexpr int kDistance = Dimensions == 1 ? 1 : kPatchesPerRow;
  static constexpr int kSilent = 0;
  LC_DEVICE int place() { return thread_index() + Mailboxes::kMargin; }

  Mailboxes *boxes_;
  double beyond_;
  int turn_ = 0, before_ = 0, after_ = 0;
};

#endif
