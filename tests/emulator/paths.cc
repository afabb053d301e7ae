#include <deque>

#include "emulator/emulator.h"

namespace emulator {

static std::deque<Path> &AllPaths() {
  static std::deque<Path> paths;
  return paths;
}

Path *RegisterPath(Mark mark, const char *file, const char *name) {
  return &AllPaths().emplace_back(Path{mark, file, name, false});
}

bool EnterKernel(Path *kernel, LaunchBounds bounds) {
  kernel->taken = true;
  if (static_cast<int>(blockDim.x) <= bounds.most_threads) return true;
  Fault("a block has " + std::to_string(blockDim.x) + " threads, but __launch_bounds__ allows " +
        std::to_string(bounds.most_threads));
  return false;
}

std::set<std::string> Paths(Mark mark, bool taken) {
  std::set<std::string> names;
  int number = 0;  // Clang gives all instances the same name
  for (const Path &path : AllPaths()) {
    std::string name = std::to_string(number++) + " in " + path.file + ": " + path.name;
    if (path.mark == mark && path.taken == taken) names.insert(name);
  }
  return names;
}

void ForgetPaths() {
  for (Path &path : AllPaths()) path.taken = false;
}

}  // namespace emulator
