// Threads that last for one call. OpenMP would keep a pool between calls, and a program that forks
// after using that pool, as Python's multiprocessing does, then hangs in the child.
#ifndef LC_THREADS_H
#define LC_THREADS_H

#include <pthread.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

// Calls task(context, i) once for each i below `tasks`, on at most `threads` threads, of which the
// caller is one. Returns whether every task returned true.
bool lc_parallel_for(int tasks, int threads, bool (*task)(void *context, int index), void *context);
// The same for a job that recurs, and may be too short to repay the start of its threads. `size` is
// its amount of work in any unit. `*unit_seconds` is what a unit took the last time: the caller
// keeps it from call to call, and starts it at 0.
bool lc_parallel_for_size(int tasks, int threads, bool (*task)(void *context, int index),
                          void *context, double size, double *unit_seconds);

// The points of a sweep run on threads of their own, but HDF5 takes one call at a time. So those
// threads take turns by this mutex, and give up their turn only while they compute. NULL ends that.
void lc_take_turns(pthread_mutex_t *turn);
// Around work that touches no file. On any other thread, these do nothing.
void lc_turn_give_up(void);
void lc_turn_wait(void);

// Starts a thread that leaves all signals to the program's own threads.
bool lc_thread_start(pthread_t *thread, void *(*body)(void *), void *argument);

#ifdef __cplusplus
}
#endif

#endif
