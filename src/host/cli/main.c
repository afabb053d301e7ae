#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <string.h>

#include "host/cli/help.h"

static const command *find_command(const char *name) {
  if (strcmp(name, "analyse") == 0) name = "analyze";
  for (const command *c = commands; c->name; c++) {
    if (strcmp(name, c->name) == 0) return c;
  }
  return NULL;
}

static lc_status dispatch(int argc, char **argv, lc_error *error) {
  if (argc < 2) {
    print_overview(stderr);
    return LC_BAD_INPUT;
  }
  if (strcmp(argv[1], "--version") == 0) {
    printf("latchaos %s (commit %s)\n", lc_version(), lc_commit());
    return LC_OK;
  }
  if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
      strcmp(argv[1], "help") == 0) {
    const command *topic = argc > 2 ? find_command(argv[2]) : NULL;
    topic ? print_command_help(topic) : print_overview(stdout);
    return LC_OK;
  }
  const command *c = find_command(argv[1]);
  if (!c)
    return cli_fail(error, LC_BAD_INPUT, "unknown command '%s'; `latchaos --help` lists them",
                    argv[1]);
  arguments parsed;
  lc_status status = arguments_parse(c, argc - 1, argv + 1, &parsed, error);
  if (status == LC_OK && parsed.help) print_command_help(c);
  if (status == LC_OK && !parsed.help) status = c->perform(&parsed, error);
  arguments_free(&parsed);
  return status;
}

// Each factorization of a spectrum takes some megabytes and frees them. glibc would hand them back
// to the system every time, which costs a tenth of the run.
static void keep_freed_memory(void) {
#ifdef M_TRIM_THRESHOLD
  (void)mallopt(M_MMAP_THRESHOLD, 8 << 20);
  (void)mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

int main(int argc, char **argv) {
  keep_freed_memory();
  // A file-size limit then fails the write, like a full disk, and does not kill the process.
  (void)signal(SIGXFSZ, SIG_IGN);
  lc_error error = {""};
  lc_status status = dispatch(argc, argv, &error);
  if (status == LC_OK && (fflush(stdout) != 0 || ferror(stdout))) {
    status = cli_fail(&error, LC_FAILED, "cannot write to standard output: %s", strerror(errno));
  }
  if (status != LC_OK && *error.message) (void)fprintf(stderr, "latchaos: %s\n", error.message);
  return (int)status;
}
