#include "host/support/limits.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct {
  double cores, memory;
} allowance;

static int ranks_told_by_mpi;

void lc_limits_set_node_ranks(int ranks) { ranks_told_by_mpi = ranks; }

// "max", -1, 0 and absence all mean that there is no limit.
static double limit_in_text(const char *text) {
  long long limit = text ? strtoll(text, NULL, 10) : 0;
  return limit > 0 ? (double)limit : INFINITY;
}

static double limit_in_variable(const char *name) { return limit_in_text(getenv(name)); }

// The first number of a control group's file, divided by the second if there is one.
static double limit_in_file(const char *root, const char *controller, const char *group,
                            const char *name) {
  char path[PATH_MAX];
  char line[64];
  int length =
      snprintf(path, sizeof path, "%s/sys/fs/cgroup%s%s/%s", root, controller, group, name);
  FILE *file = length < PATH_MAX ? fopen(path, "re") : NULL;
  if (!file) return INFINITY;
  const char *text = fgets(line, sizeof line, file);
  (void)fclose(file);
  double divisor = limit_in_text(text ? strchr(text, ' ') : NULL);
  return limit_in_text(text) / (isfinite(divisor) ? divisor : 1);
}

// `controllers` is empty in version 2 of control groups, which has one tree for them all.
static void heed_group(const char *root, const char *controllers, const char *group,
                       allowance *allowed) {
  double cores = INFINITY;
  double memory = INFINITY;
  if (!*controllers) {
    cores = limit_in_file(root, "", group, "cpu.max");
    memory = fmin(limit_in_file(root, "", group, "memory.max"),
                  limit_in_file(root, "", group, "memory.high"));
  } else if (strstr(controllers, "memory")) {
    memory = limit_in_file(root, "/memory", group, "memory.limit_in_bytes");
  } else if (strcmp(controllers, "cpu") == 0 || strstr(controllers, "cpuacct")) {
    double period = limit_in_file(root, "/cpu", group, "cpu.cfs_period_us");
    if (isfinite(period)) cores = limit_in_file(root, "/cpu", group, "cpu.cfs_quota_us") / period;
  }
  *allowed = (allowance){fmin(allowed->cores, ceil(cores)), fmin(allowed->memory, memory)};
}

// Each line is NUMBER:CONTROLLERS:/GROUP. A limit on any enclosing group applies too.
static void heed_control_groups(const char *root, allowance *allowed) {
  char line[PATH_MAX];
  (void)snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
  FILE *file = fopen(line, "re");
  if (!file) return;
  while (fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    char *group = line;
    (void)strsep(&group, ":");
    const char *controllers = strsep(&group, ":");
    for (char *end = group ? group + strlen(group) : NULL; end; end = strrchr(group, '/')) {
      *end = '\0';
      heed_group(root, controllers, group, allowed);
    }
  }
  (void)fclose(file);
}

// Many clusters do not enforce their limits through control groups, but still kill a job over them.
static void heed_slurm(allowance *allowed) {
  double cores = limit_in_variable("SLURM_CPUS_ON_NODE");
  double per_core = limit_in_variable("SLURM_MEM_PER_CPU");
  double mebibytes = fmin(limit_in_variable("SLURM_MEM_PER_NODE"), per_core * cores);
  *allowed = (allowance){fmin(allowed->cores, cores), fmin(allowed->memory, mebibytes * 0x1p20)};
}

// srun lists the tasks of each node as in "4(x2),3".
static double slurm_tasks_on_node(void) {
  const char *list = getenv("SLURM_STEP_TASKS_PER_NODE");
  const char *node = getenv("SLURM_NODEID");
  for (long before = node ? strtol(node, NULL, 10) : 0; list; list = strchr(list, ',')) {
    char *rest = NULL;
    list += *list == ',';
    (void)strtol(list, &rest, 10);
    before -= strncmp(rest, "(x", 2) == 0 ? strtol(rest + 2, NULL, 10) : 1;
    if (before < 0) break;
  }
  return limit_in_text(list);
}

static double node_ranks(void) {
  if (ranks_told_by_mpi > 0) return ranks_told_by_mpi;
  double ranks = limit_in_variable("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (isinf(ranks)) ranks = limit_in_variable("MPI_LOCALNRANKS");
  if (isinf(ranks)) ranks = slurm_tasks_on_node();
  return isinf(ranks) ? 1 : ranks;
}

static double own_memory_limit(unsigned resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) == 0 ? (double)limit.rlim_cur : INFINITY;
}

lc_limits lc_limits_under(const char *root) {
  double online = fmax(1, (double)sysconf(_SC_NPROCESSORS_ONLN));
  allowance node = {online, (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE)};
  heed_control_groups(root, &node);
  heed_slurm(&node);
  cpu_set_t mask;
  double bound = sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask) : online;
  double ranks = node_ranks();
  double asked =
      fmin(limit_in_variable("SLURM_CPUS_PER_TASK"), limit_in_variable("OMP_NUM_THREADS"));
  double address_space = own_memory_limit(RLIMIT_AS);
  double data = own_memory_limit(RLIMIT_DATA);
  return (lc_limits){.cores = (int)fmax(1, fmin(fmin(bound, asked), node.cores / ranks)),
                     .bound_cores = (int)bound,
                     .node_cores = (int)node.cores,
                     .memory = fmin(fmin(address_space, data), node.memory / ranks),
                     .address_space = address_space,
                     .data = data};
}

lc_limits lc_limits_find(void) { return lc_limits_under(""); }
