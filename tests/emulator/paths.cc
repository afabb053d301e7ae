#include <deque>

#include "emulator/emulator.h"

namespace emulator {

static std::deque<Path> &AllPaths() {
  static std::deque<Path> paths;
  return paths;
}

Path *RegisterPath(const char *file, const char *name) {
  return &AllPaths().emplace_back(Path{file, name, false});
}

std::set<std::string> Paths(bool taken) {
  std::set<std::string> names;
  for (const Path &path : AllPaths()) {
    if (path.taken == taken) names.insert(std::string(path.file) + ": " + path.name);
  }
  return names;
}

void ForgetPaths() {
  for (Path &path : AllPaths()) path.taken = false;
}

}  // namespace emulator
