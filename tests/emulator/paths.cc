#include <map>

#include "emulator/emulator.h"

namespace emulator {

static std::multimap<std::string, bool> &AllPaths() {
  static std::multimap<std::string, bool> paths;
  return paths;
}

bool *RegisterPath(const char *file, const char *name) {
  return &AllPaths().emplace(std::string(file) + ": " + name, false)->second;
}

std::set<std::string> Paths(bool taken) {
  std::set<std::string> names;
  for (const auto &[name, was_taken] : AllPaths()) {
    if (was_taken == taken) names.insert(name);
  }
  return names;
}

void ForgetPaths() {
  for (auto &path : AllPaths()) path.second = false;
}

}  // namespace emulator
