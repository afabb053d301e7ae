#include "backends/fixture.h"

#include "host/backends/cpu/host_batch.h"
#include "host/backends/cuda/gpu.h"

void Backend::SetUp() {
  const std::string &name = GetParam();
  lc_error why;
  if (name == "cuda") {
    int count = 0;
    if (lc_gpu_count(&count, &why) != LC_OK) GTEST_SKIP() << why.message;
    options.backend = "cuda";
  } else if (name == "reference") {
    options.backend = "reference";
  } else {
    const lc_engine *engine = nullptr;
    if (lc_engine_find(name.c_str(), &engine, &why) != LC_OK) GTEST_SKIP() << why.message;
    options.isa = engine->name;
  }
}

Batch Backend::CreateBatch(const lc_problem &problem, int slots) {
  const lc_engine *engine = &lc_engine_reference;
  if (GetParam() != "reference") (void)lc_engine_find(GetParam().c_str(), &engine, nullptr);
  lc_batch *batch = nullptr;
  lc_error error;
  lc_status status = GetParam() == "cuda"
                         ? lc_gpu_batch_create(&problem, 0, slots, 0, &batch, &error)
                         : lc_host_batch_create(&problem, engine, slots, 1, &batch, &error);
  if (status != LC_OK) throw std::runtime_error(error.message);
  // The GPU's shapes take turns, after the one that it would choose itself.
  if (GetParam() == "cuda" && !std::getenv("LATCHAOS_GPU_SHAPE") &&
      ++batches_ % (LC_GPU_SHAPES + 1) > 0)
    (void)lc_gpu_force_shape(batch, batches_ % (LC_GPU_SHAPES + 1) - 1);
  return {batch, lc_batch_destroy};
}

testing::AssertionResult Backend::Passes(const lc_trial &trial) {
  lc_error error;
  if (lc_trial_run(&trial, CreateBatch(trial.problem, trial.realizations).get(), &error) == LC_OK) {
    return testing::AssertionSuccess();
  }
  const lc_system &system = trial.problem.system;
  return testing::AssertionFailure()
         << system.dimensions << "D " << system.size[LC_PLANE] << " x " << system.size[LC_ROW]
         << " x " << system.size[LC_COLUMN] << ", split " << trial.problem.split << ", periodic "
         << system.periodic << ", sigma " << system.power.sigma << ", vectors " << system.vectors
         << ", grow " << system.grow << ": " << error.message;
}

static std::string NameOf(const testing::TestParamInfo<std::string> &info) { return info.param; }

INSTANTIATE_TEST_SUITE_P(, Backend,
                         testing::Values("reference", "avx512", "avx2", "portable", "cuda"),
                         NameOf);
INSTANTIATE_TEST_SUITE_P(, FastBackend, testing::Values("avx512", "avx2", "portable", "cuda"),
                         NameOf);
