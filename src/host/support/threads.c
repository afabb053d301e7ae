#include "host/support/threads.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
  bool (*task)(void *context, int index);
  void *context;
  int tasks;
  atomic_int next;
  atomic_bool failed;
  atomic_llong nanoseconds;  // of processor time, over all the threads
} task_list;

bool lc_thread_start(pthread_t *thread, void *(*body)(void *), void *argument) {
  // A new thread inherits the mask. The signals of a crash must still reach the thread at fault.
  sigset_t blocked;
  sigset_t earlier;
  (void)sigfillset(&blocked);
  (void)sigdelset(&blocked, SIGSEGV);
  (void)sigdelset(&blocked, SIGBUS);
  (void)pthread_sigmask(SIG_BLOCK, &blocked, &earlier);
  bool started = pthread_create(thread, NULL, body, argument) == 0;
  (void)pthread_sigmask(SIG_SETMASK, &earlier, NULL);
  return started;
}

static long long thread_nanoseconds(void) {
  struct timespec used = {0};
  (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return used.tv_sec * 1000000000LL + used.tv_nsec;
}

static void *take_tasks(void *argument) {
  task_list *list = argument;
  const long long before = thread_nanoseconds();
  for (int index = 0; (index = atomic_fetch_add(&list->next, 1)) < list->tasks;) {
    if (!list->task(list->context, index)) list->failed = true;
  }
  list->nanoseconds += thread_nanoseconds() - before;
  return NULL;
}

// If the system allows fewer threads, those that did start take all the tasks.
bool lc_parallel_for_size(int tasks, int threads, bool (*task)(void *context, int index),
                          void *context, double size, double *unit_seconds) {
  // The caller starts and joins the threads one by one. So n of them take about seconds / n +
  // n * thread_seconds, which is least at this root.
  const double thread_seconds = 40e-6;
  const double seconds = size * *unit_seconds;
  if (seconds > 0) threads = (int)fmin(threads, sqrt(seconds / thread_seconds));
  task_list list = {.task = task, .context = context, .tasks = tasks};
  int wanted = (threads < tasks ? threads : tasks) - 1;
  pthread_t *helpers = wanted > 0 ? calloc((size_t)wanted, sizeof *helpers) : NULL;
  int started = 0;
  while (helpers && started < wanted && lc_thread_start(&helpers[started], take_tasks, &list))
    started++;
  take_tasks(&list);
  while (started > 0) (void)pthread_join(helpers[--started], NULL);
  free(helpers);
  if (size > 0) *unit_seconds = 1e-9 * (double)list.nanoseconds / size;
  return !list.failed;
}

bool lc_parallel_for(int tasks, int threads, bool (*task)(void *context, int index),
                     void *context) {
  return lc_parallel_for_size(tasks, threads, task, context, 0, &(double){0});
}

static _Thread_local pthread_mutex_t *own_turn;

void lc_take_turns(pthread_mutex_t *turn) {
  lc_turn_give_up();
  own_turn = turn;
  lc_turn_wait();
}

void lc_turn_give_up(void) {
  if (own_turn) (void)pthread_mutex_unlock(own_turn);
}

void lc_turn_wait(void) {
  if (own_turn) (void)pthread_mutex_lock(own_turn);
}
