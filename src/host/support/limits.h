// How much of the machine this process may use. Containers and schedulers allow less than the
// hardware has, and the ranks that a launcher starts on one node share what is allowed.
#ifndef LC_LIMITS_H
#define LC_LIMITS_H

typedef struct {
  int cores;        // this process's share
  int bound_cores;  // those on which it is allowed to be scheduled
  int node_cores;   // all that the node's ranks may use together
  double memory;    // its share, in bytes
  // `ulimit -v` and `-d`. These also count memory that is mapped and never touched.
  double address_space, data;
} lc_limits;

#ifdef __cplusplus
extern "C" {
#endif

lc_limits lc_limits_find(void);
// The same, with /proc and /sys looked for under `root`, so that tests can stand in for the kernel.
lc_limits lc_limits_under(const char *root);
// For MPI, which knows the ranks of a node better than the launcher's environment does. With 0,
// the environment is asked again.
void lc_limits_set_node_ranks(int ranks);

#ifdef __cplusplus
}
#endif

static inline double lc_memory_limit(void) { return lc_limits_find().memory; }

#endif
