#include "support/command.h"

#include <glob.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <stdexcept>

const char *const kEndless =
    " latchaos run small.yaml --backend cpu --threads 1 --set time.end=1e12 --set "
    "output.samples_per_decade=1 ";

pid_t Command::Start(const std::string &line) const {
  std::string beside = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::string script = "cd '" + Path("") + "' && PATH='" + beside +
                       ":" LC_BUILD_DIR "':$PATH && exec >.out$$ 2>.err$$ </dev/null && " + line;
  std::array<const char *, 4> arguments = {"bash", "-c", script.c_str(), nullptr};
  pid_t process = 0;
  if (posix_spawnp(&process, "bash", nullptr, nullptr, const_cast<char **>(arguments.data()),
                   environ) != 0) {
    throw std::runtime_error("cannot start bash");
  }
  return process;
}

Finished Command::Wait(pid_t process) const {
  int status = 0;
  if (waitpid(process, &status, 0) != process) throw std::runtime_error("lost a process");
  std::string out = Path(".out" + std::to_string(process));
  std::string err = Path(".err" + std::to_string(process));
  Finished finished{WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), ReadFile(out),
                    ReadFile(err)};
  std::filesystem::remove(out);
  std::filesystem::remove(err);
  return finished;
}

std::string Command::Succeed(const std::string &line) const {
  Finished finished = Shell(line);
  if (finished.status != 0)
    throw std::runtime_error(line + " gave " + std::to_string(finished.status) + ": " +
                             finished.err);
  return finished.out;
}

bool Command::Exists(const std::string &pattern) const {
  glob_t found;
  bool any = glob(Path(pattern).c_str(), 0, nullptr, &found) == 0;
  globfree(&found);
  return any;
}

void Command::WaitForFile(const std::string &pattern) const {
  for (int waited = 0; !Exists(pattern); waited++) {
    if (waited > 60000) throw std::runtime_error(pattern + " never came");
    usleep(1000);
  }
}

std::string AsArguments(const Overrides &overrides) {
  std::string arguments;
  for (const auto &[key, value] : overrides)
    arguments.append(" --set '").append(key).append("=").append(value).append("'");
  return arguments;
}
