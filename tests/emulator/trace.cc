#include "emulator/trace.h"

#include <cstdio>
#include <map>
#include <utility>
#include <vector>

namespace emulator {

bool tracing = false;

namespace {

constexpr unsigned kWarp = 32, kSchedulers = 4, kSectorBytes = 32, kMostThreads = 1024,
                   kMostPaths = 32;

// A sector is taken to be still in the L2 cache if its block has touched fewer than this many
// since. That is 256 KiB, or two thirds of the cache when every multiprocessor of an A100 or H100
// does so.
constexpr long kCachedSectors = 8192;

struct Touch {
  uintptr_t sector;
  long when;
};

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
  std::map<std::vector<int>, long> intervals;
  long used[2] = {}, sectors[2] = {}, uncached[2] = {};
  long touches = 0;
  std::vector<Touch> last_touch = std::vector<Touch>(65521);  // by sector, modulo this prime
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
      trace.used[stores] += static_cast<long>(lanes[lane][n].bytes);
      touched[count++] = lanes[lane][n].address / kSectorBytes;
    }
    if (!std::is_sorted(touched, touched + count)) std::sort(touched, touched + count);
    std::for_each(touched, std::unique(touched, touched + count), [&](uintptr_t sector) {
      Touch &last = trace.last_touch[(2 * sector + stores) % trace.last_touch.size()];
      trace.sectors[stores]++;
      trace.uncached[stores] += last.sector != sector || trace.touches - last.when > kCachedSectors;
      last = {sector, ++trace.touches};
    });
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
  std::vector<int> kind;
  for (size_t index = 0; index < trace.paths.size(); index++) {
    int runs[kSchedulers] = {};
    int *hits = trace.hits[index];
    for (unsigned first = 0; first < blockDim.x; first += kWarp)
      runs[first / kWarp % kSchedulers] += *std::max_element(hits + first, hits + first + kWarp);
    std::fill_n(hits, blockDim.x, 0);
    int all = runs[0] + runs[1] + runs[2] + runs[3];
    if (all > 0)
      kind.insert(kind.end(),
                  {static_cast<int>(index), all, *std::max_element(runs, runs + kSchedulers)});
  }
  trace.intervals[kind]++;
  if (!std::exchange(trace.accessed, false)) return;
  for (unsigned first = 0; first < blockDim.x; first += kWarp) {
    CountSectors(0, first);
    CountSectors(1, first);
  }
}

void TraceBlockEnd() {
  Trace &trace = State();
  const std::pair<const char *, long *> counts[] = {{"{\"used\"", trace.used},
                                                    {", \"sectors\"", trace.sectors},
                                                    {", \"uncached\"", trace.uncached}};
  for (auto [key, pair] : counts)
    std::printf("%s: [%ld, %ld]", key, std::exchange(pair[0], 0), std::exchange(pair[1], 0));
  std::printf(", \"intervals\": [");
  const char *separator = "";
  for (const auto &[kind, count] : trace.intervals) {
    std::printf("%s[%ld, {", std::exchange(separator, ", "), count);
    for (size_t k = 0; k < kind.size(); k += 3) {
      std::printf("%s\"%d\": [%d, %d]", k ? ", " : "", kind[k], kind[k + 1], kind[k + 2]);
    }
    std::printf("}]");
  }
  std::printf("], \"paths\": [");
  for (const Path *path : trace.paths)
    std::printf("%s\"%s\"", path == trace.paths[0] ? "" : ", ", path->name);
  std::printf("]}\n");
  trace.intervals.clear();
  trace.touches += kCachedSectors;
}

}  // namespace emulator
