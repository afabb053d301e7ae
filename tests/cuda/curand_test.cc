// The kernels' use of the real cuRAND header, compiled for the host, against the CPU's disorder.
#include <cuda_runtime.h>
#include <gtest/gtest.h>

#include <random>

#define QUALIFIERS static inline
#include "host/initial/draw.h"
#include "kernels/cuda/philox.cuh"

TEST(Curand, DrawsTheDisorderOfTheCpuBitForBit) {
  std::mt19937_64 random(3);
  lc_system system{};
  system.size[LC_ROW] = system.size[LC_COLUMN] = 1 << 29;
  for (int i = 0; i < 10000; i++) {
    lc_disorder disorder = {
        {random(), static_cast<uint32_t>(random()), LC_RANDOM_DISORDER}, 0, 3.5, false, LC_UNIFORM};
    uint64_t counter = lc_site_counter(
        &system, {{0, static_cast<int>(random() >> 35), static_cast<int>(random() >> 35)}});
    ASSERT_EQ(curand_disorder(disorder, counter),
              3.5 * lc_draw_counter(disorder.stream, counter).first);
  }
}
