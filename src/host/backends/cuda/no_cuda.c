// Stands in for the rest of this folder in a build without CUDA.
#include "host/backends/cuda/gpu.h"
#include "host/support/error.h"

static lc_status absent(lc_error *error) {
  return LC_FAIL(
      error, LC_FAILED,
      "this build has no CUDA support; run scripts/build with the CUDA toolkit, 12.1 or later");
}

lc_status lc_gpu_count(int *count, lc_error *error) {
  *count = 0;
  return absent(error);
}

lc_status lc_gpu_describe(int device, lc_gpu_info *info, lc_error *error) {
  (void)device, (void)info;
  return absent(error);
}

lc_status lc_gpu_batch_create(const lc_problem *problem, int device, int64_t wanted, int most_slots,
                              lc_batch **batch, lc_error *error) {
  (void)problem, (void)device, (void)wanted, (void)most_slots, (void)batch;
  return absent(error);
}

bool lc_gpu_force_shape(lc_batch *batch, int shape) {
  (void)batch, (void)shape;
  return false;
}
