// A thread's current device belongs to the program that calls us. What is put back is the driver's
// context and not the device's number: selecting device 0 again would open that card, even in a
// program that has never used it, and would lose a context that the program had made itself.
#ifndef LC_CONTEXT_H
#define LC_CONTEXT_H

// NULL if the thread has none.
typedef struct CUctx_st *lc_cuda_context;

#ifdef __cplusplus
extern "C" {
#endif

lc_cuda_context lc_cuda_context_now(void);
void lc_cuda_context_restore(const lc_cuda_context *context);

#ifdef __cplusplus
}
#endif

// Puts the thread's context back when the enclosing block ends, by whichever return.
#define LC_KEEP_CONTEXT                    \
  const lc_cuda_context lc_callers_context \
      __attribute__((cleanup(lc_cuda_context_restore), unused)) = lc_cuda_context_now()

#endif
