// How the patches of a chain hand their end sites to their neighbours, through shared memory.
#ifndef LC_EXCHANGE_CUH
#define LC_EXCHANGE_CUH

#include "kernels/cuda/patch.cuh"

// The boxes of some threads, interleaved so that a warp's accesses meet no bank twice. Rounds use
// the two sets in turn. A thread can only write into a set again after the next round's barrier,
// which every reader of that set has reached; so one barrier a round is enough.
template <int Fields>
struct Mailboxes {
  static constexpr int kFields = LC_MAILBOX_FIELDS(Fields);
  Pair of[2][2][kFields][kBankedPairs];  // set, side, field, thread
  static_assert(sizeof of == sizeof(lc_scalar) * kBankedPairs * LC_MAILBOX_NUMBERS(Fields));
};

// Boxes that no thread writes to: one with the zeros beyond a wall, and one for a tile's edge.
enum { kWallBox, kTileEdgeBox };

template <int Fields>
LC_DEVICE void fill_unowned(Mailboxes<Fields> &boxes) {
  constexpr int kFields = Mailboxes<Fields>::kFields;
  static_assert(8 * kFields <= LC_WARP_THREADS);
  const int box = thread_index() / (4 * kFields);
  const int k = thread_index() % (4 * kFields);
  lc_scalar value = box == kWallBox ? 0 : LC_BEYOND_TILE;
  const Pair both = {value, value};
  if (box <= kTileEdgeBox) boxes.of[k / kFields / 2][k / kFields % 2][k % kFields][box] = both;
}

template <class P>
class Exchange {
 public:
  using Boxes = Mailboxes<P::kFields>;

  // A patch outside the window receives zeros, and so stays zero with no branch.
  __device__ __forceinline__ Exchange(const P &patch, int extent, Boxes *boxes, Boxes *unowned) {
    auto box_of = [&](int thread) {
      return &boxes[thread / kBankedPairs].of[0][0][0][thread % kBankedPairs];
    };
    auto beside = [&](bool window_ends, int thread, int across_ring) {
      if (!patch.is_live() || (window_ends && !patch.closes))
        return &unowned->of[0][0][0][kWallBox];
      if (window_ends) return box_of(across_ring);
      bool in_block = thread >= 0 && thread < block_threads();
      return in_block ? box_of(thread) : &unowned->of[0][0][0][kTileEdgeBox];
    };
    own_ = box_of(thread_index());
    before_ = beside(patch.starts, thread_index() - 1, (extent - 1) / P::kSites);
    after_ = beside(patch.ends(), thread_index() + 1, 0);
  }

  // Replaces `low` and `high`, the values at the patch's own two ends, by those that face them.
  template <int Count>
  __device__ __forceinline__ void swap(Pair (&low)[Count], Pair (&high)[Count]) {
    set_ ^= kSetStride;
    LC_UNROLL
    for (int k = 0; k < Count; k++) {
      own_[set_ + k * kFieldStride] = low[k];
      own_[set_ + kSideStride + k * kFieldStride] = high[k];
    }
    __syncthreads();
    LC_UNROLL
    for (int k = 0; k < Count; k++) {
      low[k] = before_[set_ + kSideStride + k * kFieldStride];
      high[k] = after_[set_ + k * kFieldStride];
    }
  }

 private:
  static constexpr int kFieldStride = kBankedPairs, kSideStride = Boxes::kFields * kFieldStride,
                       kSetStride = 2 * kSideStride;
  Pair *own_;
  const Pair *before_, *after_;
  int set_ = 0;
};

// A ring may close in the middle of a patch. That patch sends its last true site ...
template <class P>
LC_DEVICE void rare_find_last_sites(const P &patch, lc_site (&last)[P::kFields]) {
  LC_STEPPING_PATH();
  LC_UNROLL
  for (int i = 0; i < P::kFields * P::kSites; i++) {
    lc_site &found = last[i / P::kSites];
    found = either(i % P::kSites < patch.end, patch.site[i / P::kSites][i % P::kSites], found);
  }
}

// ... and keeps what it receives in the place after that, for one map.
template <class P>
LC_DEVICE void rare_put_beyond_end(P &patch, lc_site (&after)[P::kFields]) {
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    LC_UNROLL
    for (int k = 1; k < P::kSites; k++)
      patch.site[f][k] = either(k == patch.end, after[f], patch.site[f][k]);
    after[f] = lc_site_zero();
  }
}

// What a map needs of a neighbour.
enum class Needs { kQ, kP, kBoth };

// The sites before and after a patch. Only the coordinates that are needed are right.
template <Needs Needed, class P>
LC_DEVICE void find_neighbours(P &patch, Exchange<P> &exchange, lc_site (&before)[P::kFields],
                               lc_site (&after)[P::kFields]) {
  constexpr int kLast = P::kFields - 1, kCount = Needed == Needs::kBoth ? P::kFields : 1;
  static_assert(Needed == Needs::kBoth || P::kFields <= 2, "a pair holds two coordinates");
  const bool closes_within = patch.closes && patch.is_ragged();
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    before[f] = patch.site[f][0];
    after[f] = patch.site[f][P::kSites - 1];
  }
  if (closes_within) rare_find_last_sites(patch, after);
  auto packed = [](const lc_site(&sites)[P::kFields], int k) -> Pair {
    if (Needed == Needs::kBoth) return {sites[k].q, sites[k].p};
    if (Needed == Needs::kQ) return {sites[0].q, sites[kLast].q};
    return {sites[0].p, sites[kLast].p};
  };
  auto unpacked = [](const Pair(&boxes)[kCount], int field) -> lc_site {
    if (Needed == Needs::kBoth) return {boxes[field % kCount].x, boxes[field % kCount].y};
    lc_scalar value = field == 0 ? boxes[0].x : boxes[0].y;
    return {value, value};
  };
  Pair low[kCount];
  Pair high[kCount];
  LC_UNROLL
  for (int k = 0; k < kCount; k++) {
    low[k] = packed(before, k);
    high[k] = packed(after, k);
  }
  exchange.swap(low, high);
  LC_UNROLL
  for (int f = 0; f < P::kFields; f++) {
    before[f] = unpacked(low, f);
    after[f] = unpacked(high, f);
  }
  if (closes_within) rare_put_beyond_end(patch, after);
}

#endif
