#include "latchaos/info.h"

#include "host/backends/cpu/host_batch.h"
#include "host/backends/cuda/gpu.h"
#include "host/config/keys.h"
#include "host/schemes/schemes.h"
#include "host/support/json.h"
#include "host/support/limits.h"

lc_status lc_schemes_json(char **json, lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json list = lc_json_array(root, "schemes");
  for (const lc_scheme *scheme = lc_schemes; scheme < lc_schemes + lc_scheme_count; scheme++) {
    lc_map_list step;
    lc_scheme_step(scheme, &(lc_system){.dimensions = 1}, 1, &step);
    lc_json entry = lc_json_object(list, NULL);
    lc_json_string(entry, "name", scheme->name);
    lc_json_string(entry, "family", lc_splits[scheme->split].family);
    if (scheme->order > 0) lc_json_whole(entry, "order", (uint64_t)scheme->order);
    if (step.count > 0) lc_json_whole(entry, "maps", (uint64_t)step.count);
    lc_json models = lc_json_array(entry, "models");
    for (lc_model model = 0; model < LC_MODELS; model++) {
      if (lc_scheme_serves(scheme, model)) lc_json_string(models, NULL, lc_model_names[model]);
    }
    lc_json_string(entry, "construction", scheme->construction);
  }
  return lc_json_finish(root, json, error);
}

lc_status lc_devices_json(char **json, lc_error *error) {
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json cpu = lc_json_object(root, "cpu");
  lc_json_whole(cpu, "threads", (uint64_t)lc_limits_find().cores);
  lc_json_whole(cpu, "memory_bytes", (uint64_t)lc_memory_limit());
  lc_json isas = lc_json_array(cpu, "instruction_sets");
  for (int i = 0; lc_engine_at(i); i++) lc_json_string(isas, NULL, lc_engine_at(i)->name);
  lc_json devices = lc_json_array(root, "devices");
  lc_error why;
  int count = 0;
  lc_status status = lc_gpu_count(&count, &why);
  for (int device = 0; device < count && status == LC_OK; device++) {
    lc_gpu_info info;
    status = lc_gpu_describe(device, &info, &why);
    if (status != LC_OK) break;
    lc_json entry = lc_json_object(devices, NULL);
    lc_json_whole(entry, "index", (uint64_t)device);
    lc_json_string(entry, "name", info.name);
    lc_json_whole(entry, "architecture", (uint64_t)info.major * 10 + (uint64_t)info.minor);
    lc_json_whole(entry, "multiprocessors", (uint64_t)info.multiprocessors);
    lc_json_whole(entry, "memory_bytes", (uint64_t)info.memory_bytes);
    lc_json_real(entry, "fp64_operations_per_second", lc_gpu_peak(&info, LC_DOUBLE));
    lc_json_real(entry, "fp32_operations_per_second", lc_gpu_peak(&info, LC_SINGLE));
    lc_json_real(entry, "memory_bytes_per_second", info.bytes_per_second);
    lc_json_whole(entry, "shared_memory_bytes", (uint64_t)info.shared_bytes);
  }
  lc_json_string(root, "cuda_problem", status == LC_OK ? NULL : why.message);
  return lc_json_finish(root, json, error);
}
