// Arrays of sites between the host and the device, where they are padded and may be floats.
#include <stdlib.h>

#include "host/backends/cuda/cuda_batch.h"

static lc_status copy_rows(const lc_cuda_batch *batch, char *on_device, char *on_host,
                           lc_window window, enum cudaMemcpyKind direction, lc_error *error) {
  size_t each = (size_t)lc_scalar_bytes(&batch->on_device.system);
  lc_window padded = lc_whole_lattice(&batch->on_device.system);
  padded.hi[LC_COLUMN] = batch->on_device.pitch;
  size_t width = (size_t)lc_window_extent(window, LC_COLUMN) * each;
  size_t rows = (size_t)lc_window_extent(window, LC_ROW);
  size_t pitch = (size_t)batch->on_device.pitch * each;
  for (int plane = 0; plane < lc_window_extent(window, LC_PLANE); plane++) {
    lc_position corner = lc_shifted(lc_window_corner(window), LC_PLANE, plane);
    char *host = on_host + lc_window_index(window, corner) * each;
    char *device = on_device + lc_window_index(padded, corner) * each;
    bool up = direction == cudaMemcpyHostToDevice;
    char *to = up ? device : host;
    const char *from = up ? host : device;
    // A long chain would pass the limit on pitches.
    LC_CUDA(rows == 1 ? cudaMemcpyAsync(to, from, width, direction, batch->work)
                      : cudaMemcpy2DAsync(to, up ? pitch : width, from, up ? width : pitch, width,
                                          rows, direction, batch->work),
            error);
  }
  return LC_OK;
}

lc_status lc_cuda_copy_array(const lc_cuda_batch *batch, void *on_device, double *on_host,
                             lc_window window, enum cudaMemcpyKind direction, lc_error *error) {
  if (batch->on_device.system.precision == LC_DOUBLE)
    return copy_rows(batch, on_device, (char *)on_host, window, direction, error);
  bool up = direction == cudaMemcpyHostToDevice;
  size_t sites = lc_window_sites(window);
  float *floats = calloc(sites, sizeof *floats);
  if (!floats) return LC_OUT_OF_MEMORY(error);
  for (size_t i = 0; up && i < sites; i++) floats[i] = (float)on_host[i];
  lc_status status = copy_rows(batch, on_device, (char *)floats, window, direction, error);
  cudaError_t code = lc_cuda_wait(batch, batch->work);
  if (status == LC_OK && code != cudaSuccess) status = lc_cuda_explain(code, error);
  for (size_t i = 0; !up && i < sites; i++) on_host[i] = floats[i];
  free(floats);
  return status;
}
