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
#define __grid_constant__
#define __forceinline__ inline
#define __noinline__

struct dim3 {
  unsigned x, y, z;
  constexpr explicit dim3(unsigned x_size = 1, unsigned y_size = 1) : x(x_size), y(y_size), z(1) {}
};

namespace emulator {
// Ends the launch with a fault, once the running block is through.
void Fault(const std::string &what);
void Misaligned(size_t bytes);

// A card moves a vector in one access, which must be aligned to its size.
inline void CopyVector(void *to, const void *from, size_t bytes) {
#ifdef __clang__
  asm("" : "+r"(to), "+r"(from));  // or Clang would take the alignment for granted
#endif
  if ((reinterpret_cast<uintptr_t>(to) | reinterpret_cast<uintptr_t>(from)) % bytes != 0)
    Misaligned(bytes);
  std::memmove(to, from, bytes);
}

template <class Number>
struct alignas(2 * sizeof(Number)) Vector2 {
  Number x, y;
  Vector2() = default;
  constexpr Vector2(Number first, Number second) : x(first), y(second) {}
  Vector2(const Vector2 &other) : x(), y() { *this = other; }
  Vector2 &operator=(const Vector2 &other) {
    CopyVector(this, &other, sizeof other);
    return *this;
  }
};

template <class Number>
struct alignas(4 * sizeof(Number)) Vector4 {
  Number x, y, z, w;
  Vector4() = default;
  constexpr Vector4(Number first, Number second, Number third, Number fourth)
      : x(first), y(second), z(third), w(fourth) {}
  Vector4(const Vector4 &other) : x(), y(), z(), w() { *this = other; }
  Vector4 &operator=(const Vector4 &other) {
    CopyVector(this, &other, sizeof other);
    return *this;
  }
};
}  // namespace emulator

using double2 = emulator::Vector2<double>;
using float2 = emulator::Vector2<float>;
using uint4 = emulator::Vector4<unsigned>;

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

// Each compiled instance of a kernel, and of LC_STEPPING_PATH, is listed when the program starts.
enum class Mark { kKernel, kSteppingPath };
struct Path {
  Mark mark;
  const char *file, *name;
  bool taken;
};
Path *RegisterPath(Mark mark, const char *file, const char *name);
template <class Place>
const char *PathName() {
  return __PRETTY_FUNCTION__;
}
template <Mark Kind, class Place>
inline Path *const path_of = RegisterPath(Kind, __BASE_FILE__, PathName<Place>());

struct LaunchBounds {
  int most_threads = 1024, least_blocks = 1;
};
// Returns false, with a fault, if the block is too large.
bool EnterKernel(Path *kernel, LaunchBounds bounds);

// See trace.h.
extern bool tracing;
void TracePath(const Path *path);
void TraceAccess(const void *address, size_t bytes, bool stores);
template <class Value>
void NoteAccess(Value *address, bool happens) {
  if (tracing) TraceAccess(address, happens ? sizeof(Value) : 0, !std::is_const_v<Value>);
}
}  // namespace emulator

// ../CMakeLists.txt puts this at the start of each kernel.
#define LC_KERNEL_ENTRY(...)                                                                    \
  struct Entry {};                                                                              \
  if (!emulator::EnterKernel(emulator::path_of<emulator::Mark::kKernel, Entry>, {__VA_ARGS__})) \
  return
#define LC_STEPPING_PATH()                                                         \
  do {                                                                             \
    struct Here {};                                                                \
    emulator::Path *here = emulator::path_of<emulator::Mark::kSteppingPath, Here>; \
    here->taken = true;                                                            \
    if (emulator::tracing) emulator::TracePath(here);                              \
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

template <class Value>
void __stwb(Value *to, Value value) {
  *to = value;
}

inline int __double2hiint(double value) {
  int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<int>(bits >> 32);
}

#endif
