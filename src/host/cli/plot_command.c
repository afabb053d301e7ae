// `latchaos plot` hands over to the Python package, which draws with matplotlib.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/cli/commands.h"

#define ADVICE                                                                                  \
  "plot needs Python 3.10 or later with numpy, matplotlib, xarray, h5netcdf and h5py; install " \
  "them with pip, "                                                                             \
  "and name that Python in LATCHAOS_PYTHON if it is not python3"

static const char script[] =
    "import runpy, sys\n"
    "folder = sys.argv.pop(1)\n"
    "sys.path[:1] = [folder] if folder else []\n"
    "try:\n"
    "    assert sys.version_info >= (3, 10)\n"
    "    import h5netcdf, h5py, matplotlib, xarray, latchaos\n"
    "except (ImportError, AssertionError) as error:\n"
    "    sys.exit('latchaos: %s; " ADVICE
    "' % error)\n"
    "runpy.run_module('latchaos', run_name='__main__')\n";

// Whether something exists at this path from the program's own folder.
static bool find_nearby(const char *relative, char *path) {
  ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);
  path[length > 0 ? length : 0] = '\0';
  char *slash = strrchr(path, '/');
  bool found = slash && snprintf(slash, (size_t)(path + PATH_MAX - slash), "/%s", relative) > 0 &&
               access(path, F_OK) == 0;
  if (!found) path[0] = '\0';
  return found;
}

lc_status command_plot(const arguments *a, lc_error *error) {
  if (!a->run.output)
    return cli_fail(error, LC_BAD_INPUT, "plot: name the figure with -o FIGURE.png, .pdf or .svg");
  // In a build folder, and then in an installation.
  char package[PATH_MAX];
  char library[PATH_MAX];
  char own_python[PATH_MAX];
  if (!find_nearby("python", package) || !find_nearby("liblatchaos.so", library)) {
    (void)find_nearby(LC_PYTHON_FROM_BIN, package);
    (void)find_nearby(LC_LIBRARY_FROM_BIN, library);
  }
  const char *python = getenv("LATCHAOS_PYTHON");
  if (!python)
    python = find_nearby("../.venv/installed/matplotlib", own_python) &&
                     find_nearby("../.venv/bin/python", own_python)
                 ? own_python
                 : "python3";
  const char **words = calloc((size_t)a->word_count + 5, sizeof *words);
  if (!words || (*library && setenv("LATCHAOS_LIBRARY", library, 0) != 0)) {
    free(words);
    return cli_fail(error, LC_FAILED, "out of memory");
  }
  memcpy(words, (const char *[]){python, "-c", script, package}, 4 * sizeof *words);
  memcpy(words + 4, a->words, (size_t)a->word_count * sizeof *words);
  execvp(python, (char *const *)words);
  free(words);
  return cli_fail(error, LC_FAILED, "cannot start %s; " ADVICE, python);
}
