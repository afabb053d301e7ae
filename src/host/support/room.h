// The memory that is left for a run's arrays. Under `ulimit -v` or `-d` that is far less than the
// limit, which also counts the libraries, each thread's stack and heap, and the buffers of BLAS.
#ifndef LC_ROOM_H
#define LC_ROOM_H

// In bytes, for work on `threads` threads, of which `blas_threads` call BLAS. It may be negative.
double lc_memory_room(int threads, int blas_threads);
// What a refusal may offer for one thread that calls BLAS. It leaves enough over that the offer
// holds in the next process too.
double lc_memory_to_offer(void);

#endif
