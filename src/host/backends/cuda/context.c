#include "host/backends/cuda/context.h"

#include <cuda.h>
#include <dlfcn.h>
#include <pthread.h>

static __typeof__(cuCtxGetCurrent) *get_current;
static __typeof__(cuCtxSetCurrent) *set_current;

// The driver cannot be linked, since the program must start on machines without it.
static void load_driver(void) {
  void *driver = dlopen("libcuda.so.1", RTLD_NOW);
  if (!driver) return;
  get_current = dlsym(driver, "cuCtxGetCurrent");
  set_current = dlsym(driver, "cuCtxSetCurrent");
}

lc_cuda_context lc_cuda_context_now(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  (void)pthread_once(&once, load_driver);
  CUcontext context = NULL;
  return get_current && get_current(&context) == CUDA_SUCCESS ? context : NULL;
}

// This fails only if the driver itself has failed, which the runtime's calls report.
void lc_cuda_context_restore(const lc_cuda_context *context) {
  if (set_current) (void)set_current(*context);
}
