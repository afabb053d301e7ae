// A site's disorder from cuRAND's Philox, whose offset counts words, four to a counter.
#ifndef LC_PHILOX_CUH
#define LC_PHILOX_CUH

#include <curand_kernel.h>

#include "kernels/model/random.h"

static __device__ __forceinline__ double curand_disorder(const lc_disorder &disorder,
                                                         uint64_t counter) {
  curandStatePhilox4_32_10_t state;
  curand_init(disorder.stream.seed, lc_stream_counter(disorder.stream), 4 * counter, &state);
  uint4 bits = curand4(&state);
  return lc_disorder_value(&disorder, counter, lc_centered_uniform(bits.x, bits.y));
}

#endif
