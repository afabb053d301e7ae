// Running the command as a user would.
#ifndef LC_TESTS_COMMAND_H
#define LC_TESTS_COMMAND_H

#include <sys/types.h>

#include "support/workspace.h"

struct Finished {
  int status;  // 128 + the signal, if one ended it
  std::string out, err;
};

class Command : public Workspace {
 protected:
  Command() { Write("small.yaml", kSmallChain); }

  // `line` is for the shell, in the scratch folder, with the build folder first on the PATH.
  pid_t Start(const std::string &line) const;
  Finished Wait(pid_t process) const;
  Finished Shell(const std::string &line) const { return Wait(Start(line)); }
  // Throws unless the status is 0.
  std::string Succeed(const std::string &line) const;
  // Whether a file matches the shell pattern.
  bool Exists(const std::string &pattern) const;
  void WaitForFile(const std::string &pattern) const;
};

// The start of a command line for a run of small.yaml that goes on until it is stopped.
extern const char *const kEndless;

std::string AsArguments(const Overrides &overrides);

#endif
