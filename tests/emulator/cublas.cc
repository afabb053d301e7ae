// cuBLAS's documented rules: sizes are not negative, leading dimensions cover the stored rows,
// matrices are on the device and scalars on the host, C overlaps neither an input nor another C,
// and C is not read when beta is 0.
#include "emulator/emulator.h"
#include "host/backends/cuda/cublas_load.h"
#include "host/support/error.h"

struct EmulatedCublas {
  cudaStream_t stream;
};

namespace {

struct Matrices {
  const double *first;
  int rows, columns, leading;
  long long stride;
  int batches;

  long long Span() const { return static_cast<long long>(leading) * (columns - 1) + rows; }
  const double *End() const { return first + stride * (batches - 1) + Span(); }
  bool Valid() const {
    return rows >= 0 && columns >= 0 && leading >= std::max(1, rows) &&
           emulator::DeviceOf(first, (End() - first) * sizeof(double)) >= 0;
  }
  bool Overlaps(const Matrices &other) const { return first < other.End() && other.first < End(); }
  double At(int batch, int row, int column, cublasOperation_t op) const {
    return first[batch * stride +
                 (op == CUBLAS_OP_N ? column * leading + row : row * leading + column)];
  }
};

}  // namespace

cublasStatus_t cublasCreate_v2(cublasHandle_t *handle) {
  *handle = new EmulatedCublas{};
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t handle, cublasOperation_t op_a,
                                         cublasOperation_t op_b, int m, int n, int k,
                                         const double *alpha, const double *a, int lda,
                                         long long stride_a, const double *b, int ldb,
                                         long long stride_b, const double *beta, double *c, int ldc,
                                         long long stride_c, int batches) {
  if (!handle) return CUBLAS_STATUS_NOT_INITIALIZED;
  Matrices left = {a,      op_a == CUBLAS_OP_N ? m : k, op_a == CUBLAS_OP_N ? k : m, lda, stride_a,
                   batches};
  Matrices right = {b,      op_b == CUBLAS_OP_N ? k : n, op_b == CUBLAS_OP_N ? n : k, ldb, stride_b,
                    batches};
  Matrices result = {c, m, n, ldc, stride_c, batches};
  if (batches < 0 || !left.Valid() || !right.Valid() || !result.Valid() || result.Overlaps(left) ||
      result.Overlaps(right) || (batches > 1 && stride_c < result.Span()) ||
      emulator::DeviceOf(alpha, 1) >= 0 || emulator::DeviceOf(beta, 1) >= 0) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  auto multiply = [=, scale = *alpha, kept = *beta] {
    for (int batch = 0; batch < batches; batch++) {
      for (int place = 0; place < m * n; place++) {
        double sum = 0;
        for (int l = 0; l < k; l++)
          sum += left.At(batch, place % m, l, op_a) * right.At(batch, l, place / m, op_b);
        double &entry = c[batch * stride_c + place / m * ldc + place % m];
        entry = scale * sum + (kept == 0 ? 0 : kept * entry);
      }
    }
  };
  return emulator::Submit(handle->stream, multiply) == cudaSuccess ? CUBLAS_STATUS_SUCCESS
                                                                   : CUBLAS_STATUS_EXECUTION_FAILED;
}

lc_status lc_cublas_load(lc_cublas *cublas, lc_error *error) {
  if (emulator::Setting("FAIL", "") == "cublas")
    return LC_FAIL(error, LC_FAILED, "there is no cuBLAS");
  *cublas = {cublasCreate_v2, cublasDestroy_v2, cublasSetStream_v2, cublasDgemmStridedBatched};
  return LC_OK;
}
