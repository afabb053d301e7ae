// Finding GPUs, and saying what is wrong when CUDA fails.
#include <stdio.h>

#include "host/cuda/cuda_batch.h"

static lc_status explain_driver(lc_error *error) {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) {
    return LC_FAIL(
        error, LC_FAILED,
        "no NVIDIA driver was found; install one, or start the container with --gpus all");
  }
  return LC_FAIL(
      error, LC_FAILED,
      "the NVIDIA driver is too old: it supports CUDA %d.%d, and this build needs %d.%d; update "
      "the driver, or rebuild with an older toolkit",
      driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000, CUDART_VERSION % 1000 / 10);
}

lc_status lc_cuda_explain(cudaError_t code, lc_error *error) {
  (void)cudaGetLastError();  // so that an error which is not sticky is not met again
  switch (code) {
    case cudaErrorInsufficientDriver:
    case cudaErrorStubLibrary:
    case cudaErrorCallRequiresNewerDriver:
    case cudaErrorUnsupportedPtxVersion:
      return explain_driver(error);
    case cudaErrorNoDevice:
      return LC_FAIL(error, LC_FAILED,
                     "no CUDA device was found; check nvidia-smi and CUDA_VISIBLE_DEVICES");
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
      return LC_FAIL(
          error, LC_FAILED,
          "this build has no kernel image for the card; rebuild with -DCMAKE_CUDA_ARCHITECTURES "
          "set to the number that `latchaos devices` shows");
    case cudaErrorMemoryAllocation:
      return LC_FAIL(
          error, LC_FAILED,
          "the GPU is out of memory; stop other programs on it, or lower --batch or lattice.size");
    default:
      return LC_FAIL(
          error, LC_FAILED,
          "GPU fault: %s; check the card with nvidia-smi and `latchaos selftest`; --resume goes on "
          "from the last checkpoint, on any back end",
          cudaGetErrorString(code));
  }
}

lc_status lc_gpu_count(int *count, lc_error *error) {
  int found = 0;
  *count = 0;
  LC_CUDA(cudaGetDeviceCount(&found), error);
  *count = found;
  return found > 0 ? LC_OK : lc_cuda_explain(cudaErrorNoDevice, error);
}

lc_status lc_gpu_describe(int device, lc_gpu_info *info, lc_error *error) {
  int count = 0;
  LC_TRY(lc_gpu_count(&count, error));
  if (device < 0 || device >= count) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "--device: found %d; allowed are 0 to %d, as `latchaos devices` lists them",
                   device, count - 1);
  }
  struct cudaDeviceProp properties;
  LC_CUDA(cudaGetDeviceProperties(&properties, device), error);
  *info = (lc_gpu_info){"", properties.major, properties.minor, properties.multiProcessorCount,
                        (double)properties.totalGlobalMem};
  (void)snprintf(info->name, sizeof info->name, "%s", properties.name);
  return LC_OK;
}
