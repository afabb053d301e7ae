#include "host/cli/signals.h"

#include <signal.h>
#include <stddef.h>
#include <sys/resource.h>

static volatile sig_atomic_t stop_requested;

static void request_stop(int signal_number) {
  (void)signal_number;
  stop_requested = 1;
}

static bool should_stop(void *user) {
  (void)user;
  return stop_requested;
}

static void catch_signal(int number) {
  (void)sigaction(number, &(struct sigaction){.sa_handler = request_stop, .sa_flags = SA_RESTART},
                  NULL);
}

// One that is ignored, as nohup has SIGHUP, or that a profiler handles, would not end the process.
static void catch_if_fatal(int number) {
  struct sigaction now;
  if (sigaction(number, NULL, &now) == 0 && now.sa_handler == SIG_DFL) catch_signal(number);
}

// `ulimit -t` sets the soft limit on processor time equal to the hard one, at which the process is
// killed with no warning. A lower soft limit brings SIGXCPU while there is still time to save.
static void ask_for_warning_of_time_limit(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_CPU, &limit) != 0 || limit.rlim_max == RLIM_INFINITY ||
      limit.rlim_cur != limit.rlim_max || limit.rlim_max < 2) {
    return;
  }
  rlim_t margin = limit.rlim_max < 6 ? limit.rlim_max / 2 : 3 + limit.rlim_max / 50;
  limit.rlim_cur -= margin;
  (void)setrlimit(RLIMIT_CPU, &limit);
}

void signals_attach(lc_run_options *options) {
  // A shell starts its background jobs with the first two ignored, whatever the user wants.
  static const int always[] = {SIGINT, SIGQUIT, SIGTERM, SIGUSR1};
  static const int others[] = {SIGHUP,    SIGUSR2, SIGXCPU, SIGALRM,
                               SIGVTALRM, SIGPROF, SIGPWR,  SIGIO};
  for (size_t i = 0; i < sizeof always / sizeof *always; i++) catch_signal(always[i]);
  for (size_t i = 0; i < sizeof others / sizeof *others; i++) catch_if_fatal(others[i]);
  for (int number = SIGRTMIN; number <= SIGRTMAX; number++) catch_if_fatal(number);
  // A reader of the log that goes away must not take the run with it.
  (void)signal(SIGPIPE, SIG_IGN);
  ask_for_warning_of_time_limit();
  options->should_stop = should_stop;
}
