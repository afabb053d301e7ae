#include "host/backends/cuda/cublas_load.h"

#include <dlfcn.h>
#include <stdio.h>

#include "host/support/error.h"

// The library stays loaded for the life of the process.
lc_status lc_cublas_load(lc_cublas *cublas, lc_error *error) {
  char path[sizeof LC_CUDA_LIBRARY_DIR + 32];
  (void)snprintf(path, sizeof path, "%s/libcublas.so.%d", LC_CUDA_LIBRARY_DIR, CUBLAS_VER_MAJOR);
  const char *name = path + sizeof LC_CUDA_LIBRARY_DIR;
  void *library = dlopen(name, RTLD_NOW);
  if (!library) library = dlopen(path, RTLD_NOW);
  if (library) {
    *cublas = (lc_cublas){dlsym(library, "cublasCreate_v2"), dlsym(library, "cublasDestroy_v2"),
                          dlsym(library, "cublasSetStream_v2"),
                          dlsym(library, "cublasDgemmStridedBatched")};
    if (cublas->create && cublas->destroy && cublas->set_stream && cublas->multiply) return LC_OK;
  }
  return LC_FAIL(
      error, LC_FAILED,
      "the two-part schemes of DDNLS need %s, which was not found; install cuBLAS, or use bond6p",
      name);
}
