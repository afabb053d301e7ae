// Stands in for CUDA's language extensions, so that the host compiler takes the .cu files as they
// are.
#ifndef LC_EMULATED_CUDA_RUNTIME_H
#define LC_EMULATED_CUDA_RUNTIME_H

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <tuple>

#include "cuda_runtime_api.h"

#define __device__
#define __global__
#define __grid_constant__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)

struct dim3 {
  unsigned x, y, z;
  constexpr explicit dim3(unsigned x_size = 1, unsigned y_size = 1) : x(x_size), y(y_size), z(1) {}
};

struct alignas(16) double2 {
  double x, y;
};

struct alignas(8) float2 {
  float x, y;
};

struct uint4 {
  unsigned x, y, z, w;
};

using std::max;
using std::min;

// One thread runs at a time, in the whole process.
extern dim3 threadIdx, blockIdx, blockDim, gridDim;
void *shared_memory();

namespace emulator {
struct LaunchRequest {
  const char *name;
  const void *kernel;
  dim3 grid, block;
  size_t shared_bytes, parameter_bytes;
  std::string last_argument;  // its bytes
};
void Launch(const LaunchRequest &request, cudaStream_t stream, const std::function<void()> &thread);
void Barrier(int line);
void Shuffle(const void *sent, void *received, size_t bytes, int source_lane, int line);

// The arguments are copied at the launch, and the kernel runs later.
template <class... Parameters, class... Arguments>
void LaunchKernel(const char *name, void (*kernel)(Parameters...), dim3 grid, dim3 block,
                  size_t shared_bytes, cudaStream_t stream, const Arguments &...arguments) {
  const auto &last = std::get<sizeof...(Arguments) - 1>(std::tie(arguments...));
  Launch(
      {name, reinterpret_cast<const void *>(kernel), grid, block, shared_bytes,
       (sizeof(Parameters) + ...), std::string(reinterpret_cast<const char *>(&last), sizeof last)},
      stream, [=] { kernel(arguments...); });
}

// Each compiled instance of LC_STEPPING_PATH is listed when the program starts.
struct Path {
  const char *file, *name;
  bool taken;
};
Path *RegisterPath(const char *file, const char *name);
template <class Place>
const char *PathName() {
  return __PRETTY_FUNCTION__;
}
template <class Place>
inline Path *const path_of = RegisterPath(__BASE_FILE__, PathName<Place>());

// See trace.h.
extern bool tracing;
void TracePath(const Path *path);
void TraceAccess(const void *address, size_t bytes, bool stores);
template <class Value>
void NoteAccess(Value *address, bool happens) {
  if (tracing) TraceAccess(address, happens ? sizeof(Value) : 0, !std::is_const_v<Value>);
}
}  // namespace emulator

#define LC_STEPPING_PATH()                                               \
  do {                                                                   \
    struct Here {};                                                      \
    emulator::path_of<Here>->taken = true;                               \
    if (emulator::tracing) emulator::TracePath(emulator::path_of<Here>); \
  } while (0)
#define LC_NOTE_ACCESS emulator::NoteAccess
#define LC_LAUNCH(kernel, ...) emulator::LaunchKernel(#kernel, kernel, __VA_ARGS__)
// A halo that is too short then shows, however weakly its edge is coupled to the core.
#define LC_BEYOND_TILE (emulator::tracing ? 0 : NAN)
#define __syncthreads() emulator::Barrier(__LINE__)
#define __syncwarp() emulator::Shuffle(nullptr, nullptr, 0, 0, __LINE__)

template <class Value>
Value from_lane(Value value, int lane) {
  Value received;
  emulator::Shuffle(&value, &received, sizeof value, lane, 0);
  return received;
}

inline int __double2hiint(double value) {
  int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<int>(bits >> 32);
}

#endif
