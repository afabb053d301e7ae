// Finding GPUs, and saying what is wrong when CUDA fails.
#include <stdio.h>
#include <string.h>

#include "host/backends/cuda/cuda_batch.h"

// We support drivers from CUDA 12.1 (R530) on. Beyond that, a build runs on any driver of its
// toolkit's major version.
static int oldest_driver(void) {
  int runtime = CUDART_VERSION;
  (void)cudaRuntimeGetVersion(&runtime);
  return runtime < 13000 ? 12010 : runtime / 1000 * 1000;
}

static lc_status explain_driver(lc_error *error) {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) {
    return LC_FAIL(
        error, LC_FAILED,
        "no NVIDIA driver was found; install one, or start the container with --gpus all");
  }
  int needed = oldest_driver();
  if (driver >= needed) {
    return LC_FAIL(error, LC_FAILED,
                   "the NVIDIA driver supports CUDA %d.%d, and cannot translate this build's newer "
                   "code for the card; run scripts/build on this machine, or update the driver",
                   driver / 1000, driver % 1000 / 10);
  }
  return LC_FAIL(
      error, LC_FAILED,
      "the NVIDIA driver is too old: it supports CUDA %d.%d, and this build needs %d.%d%s; "
      "update the driver%s",
      driver / 1000, driver % 1000 / 10, needed / 1000, needed % 1000 / 10,
      needed == 12010 ? " (driver R530)" : "",
      driver >= 12010 ? ", or rebuild with an older toolkit" : "");
}

// These come from how the machine is set up, so resuming would only meet them again.
static const struct {
  cudaError_t code;
  const char *message;
} setup_problems[] = {
    {cudaErrorInitializationError,
     "CUDA could not start, as happens in a process forked from one that has used it; check "
     "nvidia-smi, or start workers by `spawn`"},
    {cudaErrorDevicesUnavailable,
     "the GPU is busy or unavailable: it is probably in exclusive mode, and another process has "
     "it; "
     "see `nvidia-smi -q -d COMPUTE`, and start one rank for each GPU"},
    {cudaErrorNoDevice, "no CUDA device was found; check nvidia-smi and CUDA_VISIBLE_DEVICES"},
    {cudaErrorNotSupported,
     "the driver or the card does not support an operation that we need; it takes driver R530 or "
     "later, and on a virtual GPU a compute profile"},
    {cudaErrorSystemNotReady,
     "the GPU system is not ready; on a machine with NVSwitch, start the service "
     "nvidia-fabricmanager"},
    {cudaErrorSystemDriverMismatch,
     "the NVIDIA driver's library and its kernel module differ in version; reboot after a driver "
     "update, or use the host's libcuda in a container"},
    {cudaErrorCompatNotSupportedOnDevice,
     "the forward-compatibility package cuda-compat does not serve this card; take it out of the "
     "library path, or update the driver"}};

lc_status lc_cuda_explain(cudaError_t code, lc_error *error) {
  (void)cudaGetLastError();  // so that an error which is not sticky is not met again
  for (int i = 0; i < LC_COUNT(setup_problems); i++) {
    if (code == setup_problems[i].code)
      return LC_FAIL(error, LC_FAILED, "%s (CUDA error %d)", setup_problems[i].message, (int)code);
  }
  switch (code) {
    case cudaErrorInsufficientDriver:
    case cudaErrorStubLibrary:
    case cudaErrorCallRequiresNewerDriver:
    case cudaErrorUnsupportedPtxVersion:
      return explain_driver(error);
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
      return LC_FAIL(error, LC_FAILED,
                     "this build has no kernel image for the card; run scripts/build on this "
                     "machine, or set CMAKE_CUDA_ARCHITECTURES "
                     "to the number that `latchaos devices` shows");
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
  int driver = 0;
  LC_CUDA(cudaDriverGetVersion(&driver), error);
  if (driver < oldest_driver()) return explain_driver(error);
  *count = found;
  return found > 0 ? LC_OK : lc_cuda_explain(cudaErrorNoDevice, error);
}

static lc_status describe_speed(int device, lc_gpu_info *info, lc_error *error) {
  int kilohertz = 0;
  int memory_kilohertz = 0;
  int bus_bits = 0;
  int fp32_over_fp64 = 0;
  const struct {
    int *value;
    enum cudaDeviceAttr attribute;
  } wanted[] = {{&kilohertz, cudaDevAttrClockRate},
                {&memory_kilohertz, cudaDevAttrMemoryClockRate},
                {&bus_bits, cudaDevAttrGlobalMemoryBusWidth},
                {&fp32_over_fp64, cudaDevAttrSingleToDoublePrecisionPerfRatio},
                {&info->shared_bytes, cudaDevAttrMaxSharedMemoryPerMultiprocessor},
                {&info->block_shared_bytes, cudaDevAttrMaxSharedMemoryPerBlockOptin}};
  for (int i = 0; i < LC_COUNT(wanted); i++)
    LC_CUDA(cudaDeviceGetAttribute(wanted[i].value, wanted[i].attribute, device), error);
  info->lanes[LC_SINGLE] = 10 * info->major + info->minor <= 80 ? 64 : 128;
  info->lanes[LC_DOUBLE] = info->lanes[LC_SINGLE] / fmax(2, fp32_over_fp64);
  // Virtual and integrated cards may give 0 for these, and are then taken for ordinary ones.
  info->clock = kilohertz > 0 ? 1e3 * kilohertz : 1.5e9;
  info->bytes_per_second = 2e3 * memory_kilohertz * bus_bits / 8;  // two transfers a cycle
  if (info->bytes_per_second <= 0) info->bytes_per_second = 5 * info->clock * info->multiprocessors;
  return LC_OK;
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
  // The kernels' constant parameters need sm_70, and CUDA 13 has dropped all before sm_75.
  int oldest_card = oldest_driver() < 13000 ? 70 : 75;
  *info = (lc_gpu_info){.major = properties.major,
                        .minor = properties.minor,
                        .multiprocessors = properties.multiProcessorCount,
                        .memory_bytes = (double)properties.totalGlobalMem,
                        .too_old = 10 * properties.major + properties.minor < oldest_card};
  memcpy(&info->id, &properties.uuid, sizeof info->id);
  (void)snprintf(info->name, sizeof info->name, "%s", properties.name);
  return describe_speed(device, info, error);
}
