#include "emulator/trace.h"

#include <cstdio>
#include <utility>
#include <vector>

namespace emulator {

bool tracing = false;

namespace {

constexpr unsigned kWarp = 32, kSectorBytes = 32, kMostThreads = 1024, kMostPaths = 32;

struct Access {
  uintptr_t address;
  size_t bytes;
};

struct Trace {
  std::function<unsigned(const LaunchRequest &)> blocks_to_run;
  std::vector<const Path *> paths;  // of this launch
  // Since the last barrier.
  int hits[kMostPaths][kMostThreads] = {};
  std::vector<Access> accesses[2][kMostThreads];  // loads, stores
  bool accessed = false;
  // Since the block began.
  long runs[kMostPaths] = {}, used = 0, sectors = 0;
};

Trace &State() {
  static Trace trace;
  return trace;
}

// The n-th accesses of a warp's lanes are one instruction.
void CountSectors(int stores, unsigned first_lane) {
  Trace &trace = State();
  std::vector<Access> *lanes = trace.accesses[stores] + first_lane;
  size_t most = 0;
  for (unsigned lane = 0; lane < kWarp; lane++) most = std::max(most, lanes[lane].size());
  for (size_t n = 0; n < most; n++) {
    uintptr_t touched[kWarp];
    unsigned count = 0;
    for (unsigned lane = 0; lane < kWarp; lane++) {
      if (n >= lanes[lane].size() || lanes[lane][n].bytes == 0) continue;
      trace.used += static_cast<long>(lanes[lane][n].bytes);
      touched[count++] = lanes[lane][n].address / kSectorBytes;
    }
    if (!std::is_sorted(touched, touched + count)) std::sort(touched, touched + count);
    trace.sectors += std::unique(touched, touched + count) - touched;
  }
  for (unsigned lane = 0; lane < kWarp; lane++) lanes[lane].clear();
}

}  // namespace

void StartTracing(std::function<unsigned(const LaunchRequest &)> blocks_to_run) {
  State().blocks_to_run = std::move(blocks_to_run);
  tracing = true;
}

unsigned TraceLaunch(const LaunchRequest &request) {
  State().paths.clear();
  std::printf("{\"launch\": \"%s\", \"blocks\": %u, \"threads\": %u, \"shared_bytes\": %zu}\n",
              request.name, request.grid.x * request.grid.y, request.block.x, request.shared_bytes);
  return State().blocks_to_run(request);
}

void TracePath(const Path *path) {
  std::vector<const Path *> &paths = State().paths;
  size_t index = std::find(paths.begin(), paths.end(), path) - paths.begin();
  if (index == kMostPaths) std::abort();
  if (index == paths.size()) paths.push_back(path);
  State().hits[index][threadIdx.x]++;
}

void TraceAccess(const void *address, size_t bytes, bool stores) {
  State().accessed = true;
  State().accesses[stores][threadIdx.x].push_back({reinterpret_cast<uintptr_t>(address), bytes});
}

void TraceBarrier() {
  Trace &trace = State();
  for (size_t index = 0; index < trace.paths.size(); index++) {
    int *hits = trace.hits[index];
    for (unsigned first = 0; first < blockDim.x; first += kWarp)
      trace.runs[index] += *std::max_element(hits + first, hits + first + kWarp);
    std::fill_n(hits, blockDim.x, 0);
  }
  if (!std::exchange(trace.accessed, false)) return;
  for (unsigned first = 0; first < blockDim.x; first += kWarp) {
    CountSectors(0, first);
    CountSectors(1, first);
  }
}

void TraceBlockEnd() {
  Trace &trace = State();
  std::printf("{\"used\": %ld, \"touched\": %ld, \"paths\": [", std::exchange(trace.used, 0),
              kSectorBytes * std::exchange(trace.sectors, 0));
  for (size_t index = 0; index < trace.paths.size(); index++) {
    std::printf("%s[\"%s\", %ld]", index ? ", " : "", trace.paths[index]->name,
                std::exchange(trace.runs[index], 0));
  }
  std::printf("]}\n");
}

}  // namespace emulator
