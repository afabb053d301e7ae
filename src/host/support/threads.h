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

// Starts a thread that leaves all signals to the program's own threads.
bool lc_thread_start(pthread_t *thread, void *(*body)(void *), void *argument);

#ifdef __cplusplus
}
#endif

#endif
