// A patch is the run of a chain's sites that one thread holds in registers.
#ifndef LC_PATCH_CUH
#define LC_PATCH_CUH

#include "kernels/cuda/onsite.cuh"

// The part of a chain that a block holds. Places count from the window's low side.
struct ChainPart {
  int window_lo, extent;
  lc_tile tile;
  bool wraps;   // the chain is a ring, and this is one of its tiles
  bool closes;  // the chain is a ring, and this is all of it
};

template <int Run, int Fields, bool AnySigma, bool Series = false, class Real = lc_scalar>
struct Patch : HeldSites<Run, Fields, AnySigma, Series, Real> {
  static_assert(Run + 1 <= LC_MAILBOX_NUMBERS(Fields));
  // Where the window ends, counted from the patch's first site. Sites from there on are zero.
  int end;
  bool starts;  // the window starts with this patch
  bool closes;  // its two ends are neighbours, and not walls

  __device__ __forceinline__ explicit Patch(const ChainPart &part) : closes(part.closes) {
    int first = part.tile.origin + thread_index() * Run;
    end = part.wraps ? Run + 1 : part.extent - first;
    starts = !part.wraps && first == 0;
  }

  __device__ __forceinline__ bool is_live() const { return end > 0; }
  __device__ __forceinline__ bool ends() const { return end > 0 && end <= Run; }
  __device__ __forceinline__ bool is_ragged() const { return end > 0 && end < Run; }

  // Lanes read and write neighbouring sites, which keeps the accesses coalesced. The sites change
  // hands in `staging`, which has Run + 1 numbers for each thread.
  __device__ __forceinline__ void load(const Sites &sites, const ChainPart &part,
                                       lc_scalar *staging) {
    int place = part.tile.origin + first_of_lane();
    if (part.wraps) place = lc_wrap(place, part.extent);
    const int stride = part.wraps ? LC_WARP_THREADS % part.extent : LC_WARP_THREADS;
    LC_UNROLL
    for (int k = 0; k < Run; k++) {
      int at = part.window_lo + place;
      this->epsilon[k] = load_if<lc_scalar>(place < part.extent, sites.epsilon + at);
      LC_UNROLL
      for (int a = 0; a < 2 * Fields; a++)
        value(a, k) = load_if<lc_scalar>(place < part.extent, sites.array(a / 2, a % 2) + at);
      place += stride;
      if (part.wraps && place >= part.extent) place -= part.extent;
    }
    LC_UNROLL
    for (int a = 0; a <= 2 * Fields; a++)
      change_hands<true>(a, staging, [&](int k, lc_scalar mine) { value(a, k) = mine; });
  }

  __device__ __forceinline__ void store(const Sites &sites, const ChainPart &part,
                                        lc_scalar *staging) {
    LC_UNROLL
    for (int a = 0; a < 2 * Fields; a++) {
      change_hands<false>(a, staging, [&](int k, lc_scalar mine) {
        int place = part.tile.origin + first_of_lane() + k * LC_WARP_THREADS;
        store_if(place >= part.tile.core_lo && place < part.tile.core_hi,
                 sites.array(a / 2, a % 2) + part.window_lo + place, mine);
      });
    }
  }

 private:
  LC_DEVICE int first_of_lane() { return warp_index() * LC_WARP_THREADS * Run + lane_index(); }

  // Of the arrays q and p, those of each deviation vector, and then epsilon.
  __device__ __forceinline__ lc_scalar &value(int array, int k) {
    if (array == 2 * Fields) return this->epsilon[k];
    return array % 2 ? this->site[array / 2][k].p : this->site[array / 2][k].q;
  }

  // Runs of 4 or 8 would all start in the same few memory banks, so a spare number parts them.
  template <bool IntoRuns, class Take>
  __device__ __forceinline__ void change_hands(int array, lc_scalar *staging, Take take) {
    constexpr int kSpare = LC_WARP_THREADS % Run == 0;
    staging += warp_index() * LC_WARP_THREADS * (Run + kSpare);
    auto place = [](bool in_runs, int k) {
      if (in_runs) return lane_index() * (Run + kSpare) + k;
      return k * (LC_WARP_THREADS + kSpare * LC_WARP_THREADS / Run) + lane_index() +
             kSpare * lane_index() / Run;
    };
    LC_UNROLL
    for (int k = 0; k < Run; k++) staging[place(!IntoRuns, k)] = value(array, k);
    __syncwarp();
    LC_UNROLL
    for (int k = 0; k < Run; k++) take(k, staging[place(IntoRuns, k)]);
    __syncwarp();
  }
};

#endif
