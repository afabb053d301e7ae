// A patch is the sites that one thread holds in registers: a run of a chain, or a square.
#ifndef LC_PATCH_CUH
#define LC_PATCH_CUH

#include "kernels/cuda/device.cuh"

constexpr int kPatchesPerRow = LC_SHEET_TILE_SIDE / LC_PATCH_SIDE;

// Unless AnySigma, its kernel is for sigma = 2.
template <int Rows, int Columns, int Fields, bool AnySigma = false>
struct Patch {
  static constexpr int kRows = Rows, kColumns = Columns, kFields = Fields, kSites = Rows * Columns;
  static constexpr int kDimensions = Rows == 1 ? 1 : 2;
  static constexpr bool kAnySigma = AnySigma;

  double epsilon[kSites];
  lc_site site[Fields][kSites];
  int origin[LC_AXES];  // a patch lies in the only plane, and has no use for that axis
  // The window, counted from the patch's corner. Sites outside it are zero.
  lc_window inside;
  bool live, ragged;  // some sites are inside; some but not all

  // Places the patch in a block whose first site is (row, column).
  __device__ __forceinline__ void place(int row, int column, lc_window window) {
    origin[LC_ROW] = row + (Rows == 1 ? 0 : thread_index() / kPatchesPerRow * Rows);
    origin[LC_COLUMN] =
        column + (Rows == 1 ? thread_index() : thread_index() % kPatchesPerRow) * Columns;
    LC_UNROLL
    for (int axis = LC_ROW; axis < LC_AXES; axis++) {
      inside.lo[axis] = window.lo[axis] - origin[axis];
      inside.hi[axis] = window.hi[axis] - origin[axis];
    }
    live = inside.lo[LC_ROW] < Rows && inside.hi[LC_ROW] > 0 && inside.lo[LC_COLUMN] < Columns &&
           inside.hi[LC_COLUMN] > 0;
    ragged = live && !(holds(0) && holds(kSites - 1));
  }

  __device__ __forceinline__ bool holds(int i) const {
    return covers(inside, i / Columns, i % Columns);
  }

  LC_DEVICE double boost(const lc_power &power, double n) {
    return AnySigma ? lc_boost(&power, n) : 1;
  }

  // With `wrapping`, positions are taken modulo that lattice.
  __device__ __forceinline__ void load(const Sites &sites, const lc_system *wrapping) {
    int row[Rows];
    int column[Columns];
    positions(row, LC_ROW, wrapping);
    positions(column, LC_COLUMN, wrapping);
    LC_UNROLL
    for (int i = 0; i < kSites; i++) {
      size_t at = sites.index({{0, row[i / Columns], column[i % Columns]}});
      epsilon[i] = holds(i) ? sites.epsilon[at] : 0;
      LC_UNROLL
      for (int f = 0; f < Fields; f++) site[f][i] = holds(i) ? sites.get(f, at) : lc_site_zero();
    }
  }

  // Adding 0 clears the sign of a zero, which is the one thing that the patch's shape can change.
  __device__ __forceinline__ void store(const Sites &sites, lc_window part) const {
    LC_UNROLL
    for (int i = 0; i < kSites; i++) {
      int row = origin[LC_ROW] + i / Columns;
      int column = origin[LC_COLUMN] + i % Columns;
      if (!covers(part, row, column)) continue;
      LC_UNROLL
      for (int f = 0; f < Fields; f++)
        sites.put(f, sites.index({{0, row, column}}), {site[f][i].q + 0.0, site[f][i].p + 0.0});
    }
  }

  __device__ __forceinline__ lc_survey survey(const lc_system &system, bool periodic,
                                              const lc_window &window) const {
    lc_survey survey = {};
    add_to_survey<0, kSites>(system, periodic, window, survey);
    return survey;
  }

 private:
  LC_DEVICE bool covers(const lc_window &window, int row, int column) {
    return row >= window.lo[LC_ROW] && row < window.hi[LC_ROW] && column >= window.lo[LC_COLUMN] &&
           column < window.hi[LC_COLUMN];
  }

  // The deviation vector's sums are binary trees over the sites, so runs of any length give a chain
  // the same bits. Sites outside the window are zero, and add nothing.
  template <int First, int Count>
  __device__ __forceinline__ void add_to_survey(const lc_system &system, bool periodic,
                                                const lc_window &window, lc_survey &survey) const {
    if constexpr (Count > 1) {
      add_to_survey<First, Count / 2>(system, periodic, window, survey);
      const lc_survey left = survey;
      survey.weight = survey.moment[LC_ROW] = survey.moment[LC_COLUMN] = 0;
      add_to_survey<First + Count / 2, Count / 2>(system, periodic, window, survey);
      survey.weight += left.weight;
      survey.moment[LC_ROW] += left.moment[LC_ROW];
      survey.moment[LC_COLUMN] += left.moment[LC_COLUMN];
    } else if (holds(First)) {
      lc_position from_corner = {
          {0, First / Columns - inside.lo[LC_ROW], First % Columns - inside.lo[LC_COLUMN]}};
      lc_survey_site(&survey, &system, kDimensions, periodic, window, from_corner, epsilon[First],
                     site[0][First], Fields == 2 ? site[Fields - 1][First] : lc_site_zero());
    }
  }

  template <int Count>
  __device__ __forceinline__ void positions(int (&position)[Count], int axis,
                                            const lc_system *wrapping) const {
    int size = wrapping ? wrapping->size[axis] : INT32_MAX;
    position[0] = wrapping ? lc_wrap(origin[axis], size) : origin[axis];
    LC_UNROLL
    for (int k = 1; k < Count; k++)
      position[k] = position[k - 1] + 1 == size ? 0 : position[k - 1] + 1;
  }
};

struct JoinSurveys {
  __device__ __forceinline__ lc_survey operator()(const lc_survey &a, const lc_survey &b) const {
    return lc_survey_join(a, b);
  }
};

#endif
