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
  int number = 0;  // Clang gives all instances the same name
  for (const Path &path : AllPaths()) {
    std::string name = std::to_string(number++) + " in " + path.file + ": " + path.name;
    if (path.taken == taken) names.insert(name);
  }
  return names;
}

void ForgetPaths() {
  for (Path &path : AllPaths()) path.taken = false;
}

}  // namespace emulator
