// The energies of the normal modes, on a GPU.
#ifndef LC_CUDA_MODES_H
#define LC_CUDA_MODES_H

#include <cuda_runtime_api.h>

#include "kernels/cuda/device_batch.h"

#ifdef __cplusplus
extern "C" {
#endif

// Writes the record LC_MODE_ENERGIES of each selected orbit, from its synchronized state in `copy`.
// It does not wait for the device.
cudaError_t lc_launch_mode_energies(const lc_device_batch *batch, lc_selection slots, int copy,
                                    cudaStream_t stream);

#ifdef __cplusplus
}
#endif

#endif
