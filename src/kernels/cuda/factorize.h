// The factorizations of many realizations' deviation vectors at once, on a GPU.
#ifndef LC_CUDA_FACTORIZE_H
#define LC_CUDA_FACTORIZE_H

#include <cuda_runtime_api.h>

#include "kernels/cuda/device_batch.h"
#include "kernels/cuda/spectra.h"

#ifdef __cplusplus
extern "C" {
#endif

// These take the first `count` realizations of `due`, and do not wait for the device. The number of
// their launches depends on the system alone.
//
// Fills in the outcomes' `done` and `loss`, and the logs. If `measured`, it takes the states in
// copy
// 1. Else it takes those in copy 0, and where it is done replaces their vectors by Q and adds to
// their tallies. Either way it overwrites the vectors of copy 1.
cudaError_t lc_launch_factorizations(const lc_device_batch *batch, const lc_device_spectra *spectra,
                                     int count, bool measured, lc_window largest,
                                     cudaStream_t stream);
// Fills in the rest of the outcomes, from the orbits in copy 0.
cudaError_t lc_launch_stretching(const lc_device_batch *batch, const lc_device_spectra *spectra,
                                 int count, lc_window largest, cudaStream_t stream);

#ifdef __cplusplus
}
#endif

#endif
