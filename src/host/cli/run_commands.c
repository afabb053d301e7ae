// The commands that integrate.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/cli/signals.h"

static int from_environment(const char *open_mpi, const char *pmi, int absent) {
  const char *value = getenv(open_mpi) ? getenv(open_mpi) : getenv(pmi);
  return value ? (int)strtol(value, NULL, 10) : absent;
}

int launcher_rank(void) {
  return from_environment("OMPI_COMM_WORLD_RANK", getenv("PMIX_RANK") ? "PMIX_RANK" : "PMI_RANK",
                          0);
}

int launcher_ranks(void) {
  return from_environment("OMPI_COMM_WORLD_SIZE",
                          getenv("PMIX_RANK") ? "SLURM_STEP_NUM_TASKS" : "PMI_SIZE", 1);
}

// The configuration's name, in the working directory. All the shards of a sweep share its folder.
static void default_output(const arguments *a, bool is_sweep, char *path, size_t size) {
  const char *slash = strrchr(a->operands[0], '/');
  const char *name = slash ? slash + 1 : a->operands[0];
  const char *dot = strrchr(name, '.');
  char shard[48] = "";
  if (a->run.shards > 1 && !is_sweep)
    (void)snprintf(shard, sizeof shard, ".%d-of-%d", a->run.shard, a->run.shards);
  (void)snprintf(path, size, "%.*s%s%s",
                 (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)), name, shard,
                 !is_sweep           ? ".h5"
                 : dot && dot > name ? ""
                                     : ".sweep");
}

lc_status command_run(const arguments *a, lc_error *error) {
  char output[PATH_MAX];
  lc_run_options options = a->run;
  if (!options.output) options.output = output;
  signals_attach(&options);
  // With --shard, each task of srun is a run of its own. The ranks of mpirun share even a shard.
  options.mpi =
      !a->no_mpi && launcher_ranks() > 1 && (options.shards == 0 || getenv("OMPI_COMM_WORLD_SIZE"));
  bool leads = !options.mpi || launcher_rank() == 0;
  progress_display display;
  progress_attach(&display, a->quiet, &options);
  lc_config *config = NULL;
  lc_status status = arguments_config(a, &config, error);
  if (status == LC_OK) {
    default_output(a, lc_config_points(config) > 0, output, sizeof output);
    status = lc_run(config, &options, error);
  } else if (options.mpi) {
    status = lc_run_decline(status, error);
  }
  progress_clear(&display);
  if (status == LC_OK && !a->quiet && leads)
    (void)fprintf(stderr, "latchaos: the result is in %s\n", options.output);
  if (!leads) error->message[0] = '\0';  // rank 0 reports the error of any rank
  // When the first rank ends with an error, mpirun drops whatever the others have yet to print.
  if (!leads && status != LC_OK) (void)sleep(2);
  lc_config_free(config);
  return status;
}

static void print_result(void *user, bool warning, const char *text) {
  (void)user, (void)warning;
  (void)puts(text);
  (void)fflush(stdout);
}

lc_status command_selftest(const arguments *a, lc_error *error) {
  lc_run_options options = a->run;
  options.on_notice = print_result;
  return lc_selftest(&options, error);
}
