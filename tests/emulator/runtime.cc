// The runtime API. Work waits in its stream until something synchronizes with it, so a missing wait
// reads stale data, and a kernel's fault comes back from a later call, as on hardware.
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <utility>

#include "emulator/emulator.h"
#include "host/backends/cuda/context.h"

struct CUctx_st {
  int device;
};

struct EmulatedStream {
  int device;
  std::deque<std::function<void()>> queue;
  long enqueued = 0, done = 0;
};

struct EmulatedEvent {
  EmulatedStream *stream;
  long position;
  bool sleeps;
};

namespace emulator {
namespace {

struct Runtime {
  std::recursive_mutex mutex;
  std::map<int, CUctx_st> contexts;  // by device
  std::set<EmulatedStream *> streams;
  std::string fault;  // once set, every call fails
  long launches = 0, waits = 0, copies = 0, bytes_copied = 0;
  std::map<std::pair<int, const void *>, size_t> shared_granted;  // by device and kernel
};

Runtime &State() {
  static Runtime runtime;
  return runtime;
}

thread_local lc_cuda_context current_context = nullptr;
thread_local int current_device = 0;
thread_local cudaError_t last_error = cudaSuccess;

// The checks with which every call begins, and the record of its error.
template <class Call>
cudaError_t Enter(Call call) {
  std::lock_guard<std::recursive_mutex> lock(State().mutex);
  cudaError_t code = cudaSuccess;
  // A runtime accepts any driver of its own major version, or a later one.
  if (Number("DRIVER", "13000") / 1000 < Number("RUNTIME", "13000") / 1000)
    code = cudaErrorInsufficientDriver;
  if (code == cudaSuccess) code = static_cast<cudaError_t>(Number("SETUP_ERROR", "0"));
  if (code == cudaSuccess && Number("DEVICES", "1") == 0) code = cudaErrorNoDevice;
  if (code == cudaSuccess && State().fault.empty()) code = call();
  if (!State().fault.empty()) code = cudaErrorLaunchFailure;
  if (code != cudaSuccess) last_error = code;
  return code;
}

cudaError_t Unless(bool wrong, cudaError_t code) { return wrong ? code : cudaSuccess; }

void RunQueued(EmulatedStream *stream, long position) {
  while (stream->done < position) {
    std::function<void()> work = std::move(stream->queue.front());
    stream->queue.pop_front();
    stream->done++;
    if (State().fault.empty()) work();
  }
}

cudaError_t Drain(EmulatedStream *stream, long position) {
  Expose(stream->device, true);
  RunQueued(stream, position);
  Expose(stream->device, false);
  return cudaSuccess;
}

cudaError_t DrainDevice() {
  return Enter([] {
    for (EmulatedStream *stream : State().streams) {
      if (stream->device == current_device) Drain(stream, stream->enqueued);
    }
    return cudaSuccess;
  });
}

int Architecture(int device) {
  return device < Number("OLD_DEVICES", "0") ? 61 : ChosenCard().architecture;
}

cudaError_t Enqueue(EmulatedStream *stream, std::function<void()> work) {
  if (State().streams.count(stream) == 0 || stream->device != current_device)
    return cudaErrorInvalidResourceHandle;
  stream->queue.push_back(std::move(work));
  stream->enqueued++;
  return cudaSuccess;
}

size_t MemoryBytes() { return Number("MEMORY", "4000000000"); }

cudaError_t FindImage() {
  return Unless(Setting("FAIL", "") == "image" || Architecture(current_device) < 75,
                cudaErrorNoKernelImageForDevice);
}

}  // namespace

std::string Setting(const char *name, const char *otherwise) {
  const char *value = std::getenv((std::string("LATCHAOS_EMULATE_") + name).c_str());
  return value ? value : otherwise;
}

long HostWaits() { return State().waits; }
long Launches() { return State().launches; }
long Copies() { return State().copies; }
long BytesCopied() { return State().bytes_copied; }

cudaError_t Submit(cudaStream_t stream, const std::function<void()> &work) {
  return Enter([&] { return Enqueue(stream, work); });
}

void Launch(const LaunchRequest &request, cudaStream_t stream,
            const std::function<void()> &thread) {
  Enter([&] {
    const auto &[name, kernel, grid, block, shared_bytes, parameter_bytes, last] = request;
    if (grid.x < 1 || grid.x > INT32_MAX || grid.y < 1 || grid.y > 65535 || block.x < 1 ||
        block.x > 1024 || block.y != 1) {
      return cudaErrorInvalidConfiguration;
    }
    size_t most = ChosenCard().attribute[cudaDevAttrMaxSharedMemoryPerBlockOptin];
    size_t granted = std::max<size_t>(48 << 10, State().shared_granted[{current_device, kernel}]);
    if (shared_bytes > std::min(most, granted) || parameter_bytes > 4096)
      return cudaErrorInvalidValue;
    if (FindImage() != cudaSuccess) return FindImage();
    return Enqueue(stream, [=] {
      bool injected = ++State().launches == Number("FAULT_AT_LAUNCH", "0");
      State().fault = injected ? "unspecified launch failure" : RunGrid(request, thread);
    });
  });
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaDriverGetVersion(int *version) {
  *version = static_cast<int>(Number("DRIVER", "13000"));
  return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int *version) {
  *version = static_cast<int>(Number("RUNTIME", "13000"));
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
  return Enter([&] {
    *count = static_cast<int>(Number("DEVICES", "1"));
    return cudaSuccess;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
  *properties = {"",
                 MemoryBytes(),
                 Architecture(device) / 10,
                 Architecture(device) % 10,
                 ChosenCard().multiprocessors,
                 {static_cast<char>(1 + device)}};
  std::strncpy(properties->name, ChosenCard().name, sizeof properties->name - 1);
  return Enter([&] {
    return Unless(device < 0 || device >= Number("DEVICES", "1"), cudaErrorInvalidDevice);
  });
}

lc_cuda_context lc_cuda_context_now() { return current_context; }

void lc_cuda_context_restore(const lc_cuda_context *context) {
  current_context = *context;
  current_device = current_context ? current_context->device : 0;
}

cudaError_t cudaGetDevice(int *device) {
  *device = current_device;
  return Enter([] { return cudaSuccess; });
}

cudaError_t cudaSetDevice(int device) {
  current_device = device;
  return Enter([&] {
    current_context = &State().contexts.try_emplace(device, CUctx_st{device}).first->second;
    return Unless(device < 0 || device >= Number("DEVICES", "1"), cudaErrorInvalidDevice);
  });
}

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

const char *cudaGetErrorString(cudaError_t code) {
  return code == cudaErrorLaunchFailure ? State().fault.c_str() : "invalid use of the runtime";
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int device) {
  *value = ChosenCard().attribute[attribute];
  return Enter([&] {
    return Unless(device < 0 || device >= Number("DEVICES", "1"), cudaErrorInvalidDevice);
  });
}

cudaError_t cudaFuncSetAttribute(const void *kernel, cudaFuncAttribute /*attribute*/, int value) {
  return Enter([&] {
    if (value > ChosenCard().attribute[cudaDevAttrMaxSharedMemoryPerBlockOptin])
      return cudaErrorInvalidValue;
    State().shared_granted[{current_device, kernel}] = value;
    return FindImage();
  });
}

cudaError_t cudaMemGetInfo(size_t *available, size_t *total) {
  return Enter([&] {
    *total = MemoryBytes();
    *available = *total - Allocated(current_device);
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void **pointer, size_t bytes) {
  return Enter([&] {
    bool fits =
        Allocated(current_device) + bytes <= MemoryBytes() && Setting("FAIL", "") != "allocation";
    *pointer = fits ? Allocate(current_device, bytes) : nullptr;
    return Unless(!*pointer, cudaErrorMemoryAllocation);
  });
}

// Those that give something back do so even after a fault, as the driver does at exit.
cudaError_t cudaFree(void *pointer) {
  cudaError_t earlier = DrainDevice();
  std::lock_guard<std::recursive_mutex> lock(State().mutex);
  return pointer && !Free(pointer) ? cudaErrorInvalidValue : earlier;
}

cudaError_t cudaMallocHost(void **pointer, size_t bytes) {
  return Enter([&] {
    *pointer = std::memset(new char[bytes], 0xff, bytes);
    return cudaSuccess;
  });
}

cudaError_t cudaFreeHost(void *pointer) {
  cudaError_t earlier = DrainDevice();
  delete[] static_cast<char *>(pointer);
  return earlier;
}

cudaError_t cudaMemsetAsync(void *to, int value, size_t bytes, cudaStream_t stream) {
  return Enter([&] {
    if (DeviceOf(to, bytes) != current_device) return cudaErrorInvalidValue;
    return Enqueue(stream, [=] { std::memset(to, value, bytes); });
  });
}

cudaError_t cudaMemcpy2DAsync(void *to, size_t to_pitch, const void *from, size_t from_pitch,
                              size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return Enter([&] {
    int to_device = DeviceOf(to, to_pitch * (height - 1) + width);
    int from_device = DeviceOf(from, from_pitch * (height - 1) + width);
    bool up = kind == cudaMemcpyHostToDevice;
    if (width > to_pitch || width > from_pitch ||
        (up ? to_device : from_device) != current_device || (up ? from_device : to_device) != -1) {
      return cudaErrorInvalidValue;
    }
    State().copies++;
    State().bytes_copied += static_cast<long>(width * height);
    return Enqueue(stream, [=] {
      for (size_t row = 0; row < height; row++) {
        std::memcpy(static_cast<char *>(to) + row * to_pitch,
                    static_cast<const char *>(from) + row * from_pitch, width);
      }
    });
  });
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return cudaMemcpy2DAsync(to, bytes, from, bytes, bytes, 1, kind, stream);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned /*flags*/) {
  return Enter([&] {
    *stream = *State().streams.insert(new EmulatedStream{current_device, {}}).first;
    return cudaSuccess;
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  cudaError_t earlier = Enter([&] { return Drain(stream, stream->enqueued); });
  std::lock_guard<std::recursive_mutex> lock(State().mutex);
  State().streams.erase(stream);
  delete stream;
  return earlier;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return Enter([&] {
    return Enqueue(stream, [recorded = *event] { RunQueued(recorded.stream, recorded.position); });
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
  return Enter([&] {
    *event = new EmulatedEvent{nullptr, 0, (flags & cudaEventBlockingSync) != 0};
    return cudaSuccess;
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return Enter([&] {
    *event = {stream, stream->enqueued, event->sleeps};
    return Enqueue(stream, [] {});
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return Enter([&] {
    State().waits++;
    if (!event->sleeps) State().fault = "the host waited for an event that spins";
    return event->stream ? Drain(event->stream, event->position) : cudaSuccess;
  });
}
