#ifndef LC_EMULATOR_H
#define LC_EMULATOR_H

#include <set>
#include <string>

#include "cuda_runtime.h"

namespace emulator {

// The value of LATCHAOS_EMULATE_<name>.
std::string Setting(const char *name, const char *otherwise);
inline long Number(const char *name, const char *otherwise) {
  return std::stol(Setting(name, otherwise));
}

struct Card {
  const char *name;
  int architecture, multiprocessors;
  int attribute[cudaDevAttrMaxSharedMemoryPerBlockOptin + 1];
};
Card ChosenCard();

// Runs every thread of every block. Returns what the kernel did wrong, or nothing.
std::string RunGrid(const LaunchRequest &request, const std::function<void()> &thread);

// The kernels or stepping paths that were taken, or not taken, since they were last forgotten.
std::set<std::string> Paths(Mark mark, bool taken);
void ForgetPaths();

// How often the host has waited for an event.
long HostWaits();
// The kernels that have run, and the copies between the host and a device.
long Launches();
long Copies();
long BytesCopied();

// Puts work into a stream of the current device.
cudaError_t Submit(cudaStream_t stream, const std::function<void()> &work);

// Device memory. The host can touch it only between Expose(true) and Expose(false).
void *Allocate(int device, size_t bytes);
bool Free(void *pointer);
size_t Allocated(int device);
// The device that holds the whole range, or -1.
int DeviceOf(const void *pointer, size_t bytes);
void Expose(int device, bool exposed);

}  // namespace emulator

#endif
