// cuBLAS has no static library, so it is loaded only when a scheme needs it, and the program still
// starts on machines without it.
#ifndef LC_CUBLAS_LOAD_H
#define LC_CUBLAS_LOAD_H

#include <cublas_v2.h>

#include "latchaos/status.h"

typedef struct {
  __typeof__(cublasCreate_v2) *create;
  __typeof__(cublasDestroy_v2) *destroy;
  __typeof__(cublasSetStream_v2) *set_stream;
  __typeof__(cublasDgemmStridedBatched) *multiply;
} lc_cublas;

#ifdef __cplusplus
extern "C" {
#endif

lc_status lc_cublas_load(lc_cublas *cublas, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
