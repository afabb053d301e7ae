// The start of cuBLAS on a batch, and its errors.
#include "host/backends/cuda/cuda_batch.h"

lc_status lc_cublas_checked(cublasStatus_t code, lc_error *error) {
  if (code == CUBLAS_STATUS_SUCCESS) return LC_OK;
  if (code == CUBLAS_STATUS_ALLOC_FAILED) return lc_cuda_explain(cudaErrorMemoryAllocation, error);
  return LC_FAIL(error, LC_FAILED,
                 "GPU fault: cuBLAS gave the status %d; check the card with `latchaos selftest`",
                 (int)code);
}

lc_status lc_cuda_start_cublas(lc_cuda_batch *batch, lc_error *error) {
  if (batch->cublas_handle) return LC_OK;
  LC_TRY(lc_cublas_load(&batch->cublas, error));
  LC_TRY(lc_cublas_checked(batch->cublas.create(&batch->cublas_handle), error));
  return lc_cublas_checked(batch->cublas.set_stream(batch->cublas_handle, batch->work), error);
}
