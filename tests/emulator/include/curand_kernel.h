// Stands in for cuRAND's Philox. tests/cuda/curand_test.cc holds the real header to the same
// values.
#ifndef LC_EMULATED_CURAND_KERNEL_H
#define LC_EMULATED_CURAND_KERNEL_H

#include <Random123/philox.h>

#include "cuda_runtime.h"

struct curandStatePhilox4_32_10_t {
  uint64_t seed, subsequence, offset;
};

inline void curand_init(uint64_t seed, uint64_t subsequence, uint64_t offset,
                        curandStatePhilox4_32_10_t *state) {
  *state = {seed, subsequence, offset};
}

inline uint4 curand4(curandStatePhilox4_32_10_t *state) {
  auto word = [](uint64_t value, unsigned index) {
    return static_cast<uint32_t>(value >> (32 * index));
  };
  uint64_t n = state->offset / 4;
  state->offset += 4;
  philox4x32_ctr_t bits = philox4x32_R(
      10, {{word(n, 0), word(n, 1), word(state->subsequence, 0), word(state->subsequence, 1)}},
      {{word(state->seed, 0), word(state->seed, 1)}});
  return {bits.v[0], bits.v[1], bits.v[2], bits.v[3]};
}

#endif
