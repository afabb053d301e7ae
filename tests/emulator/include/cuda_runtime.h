// Stands in for CUDA's language extensions, so that the host compiler takes the .cu files as they
// are.
#ifndef LC_EMULATED_CUDA_RUNTIME_H
#define LC_EMULATED_CUDA_RUNTIME_H

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>

#include "cuda_runtime_api.h"

#define __device__
#define __global__
#define __grid_constant__
#define __forceinline__ inline
#define __launch_bounds__(threads)

struct dim3 {
  unsigned x, y, z;
  constexpr explicit dim3(unsigned x_size = 1, unsigned y_size = 1) : x(x_size), y(y_size), z(1) {}
};

struct alignas(16) double2 {
  double x, y;
};

struct uint4 {
  unsigned x, y, z, w;
};

using std::min;

// One thread runs at a time, in the whole process.
extern dim3 threadIdx, blockIdx, blockDim, gridDim;
void *shared_memory();

namespace emulator {
void Launch(dim3 grid, dim3 block, size_t shared_bytes, size_t parameter_bytes, cudaStream_t stream,
            const std::function<void()> &thread);
void Barrier(int line);
double Shuffle(unsigned mask, double value, int source_lane);
inline int Lane() { return static_cast<int>(threadIdx.x % 32); }

// The arguments are copied at the launch, and the kernel runs later.
template <class... Parameters, class... Arguments>
void LaunchKernel(void (*kernel)(Parameters...), dim3 grid, dim3 block, size_t shared_bytes,
                  cudaStream_t stream, const Arguments &...arguments) {
  Launch(grid, block, shared_bytes, (sizeof(Parameters) + ...), stream,
         [=] { kernel(arguments...); });
}

// Each compiled instance of LC_STEPPING_PATH is listed when the program starts.
bool *RegisterPath(const char *file, const char *name);
template <class Place>
const char *PathName() {
  return __PRETTY_FUNCTION__;
}
template <class Place>
inline bool *const path_taken = RegisterPath(__BASE_FILE__, PathName<Place>());
}  // namespace emulator

#define LC_STEPPING_PATH()              \
  do {                                  \
    struct Here {};                     \
    *emulator::path_taken<Here> = true; \
  } while (0)
#define LC_LAUNCH emulator::LaunchKernel
// A halo that is too short then shows, however weakly its edge is coupled to the core.
#define LC_BEYOND_TILE NAN
#define __syncthreads() emulator::Barrier(__LINE__)

inline double __shfl_xor_sync(unsigned mask, double value, int distance) {
  return emulator::Shuffle(mask, value, emulator::Lane() ^ distance);
}

inline double __shfl_up_sync(unsigned mask, double value, int distance, int width) {
  int lane = emulator::Lane();
  return emulator::Shuffle(mask, value, lane % width >= distance ? lane - distance : lane);
}

inline double __shfl_down_sync(unsigned mask, double value, int distance, int width) {
  int lane = emulator::Lane();
  return emulator::Shuffle(mask, value, lane % width + distance < width ? lane + distance : lane);
}

inline int __double2hiint(double value) {
  int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<int>(bits >> 32);
}

#endif
