// What a card refuses, the emulator must refuse. The real kernels are launched wrongly here. A
// fault stays with its process, so each has a process of its own.
#include "backends/fixture.h"
#include "emulator/emulator.h"
#include "host/backends/cuda/cuda_batch.h"

namespace {

class Faults : public testing::Test {
 protected:
  Faults() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }
};

// Lets `launch` queue some work, and ends the process with the message of the wait for it.
template <class Launch>
void LaunchAndExit(const lc_trial &trial, Launch launch) {
  lc_batch *created = nullptr;
  lc_error error{};
  lc_status status =
      lc_gpu_batch_create(&trial.problem, 0, trial.realizations, 0, &created, &error);
  if (status == LC_OK) status = lc_trial_run(&trial, created, &error);
  if (status != LC_OK) _exit(2);
  auto &batch = *reinterpret_cast<lc_cuda_batch *>(created);
  launch(batch);
  const cudaError_t code = lc_cuda_wait(&batch, batch.work);
  (void)std::fputs(cudaGetErrorString(code), stderr);
  _exit(code != cudaSuccess);
}

void StepInABlockOf(int threads) {
  const lc_trial trial = lc_trial_of("bond4", {1, {200}}, false, 1);
  LaunchAndExit(trial, [&](lc_cuda_batch &batch) {
    (void)lc_launch_resident_chains(&batch.on_device, batch.program[LC_CYCLE], {14, threads, 0},
                                    {0, 1, 0, 1, 1, trial.steps + 1}, batch.work);
  });
}

TEST_F(Faults, ABlockMayNotPassItsLaunchBounds) {
  EXPECT_EXIT(StepInABlockOf(256), testing::ExitedWithCode(0), "");
  EXPECT_EXIT(StepInABlockOf(288), testing::ExitedWithCode(1),
              "288 threads, but __launch_bounds__ allows 256");
}

// The first slot of a sheet goes from one copy into another, of which one is moved by some numbers.
void StepWithCopyMoved(lc_precision precision, int copy, int numbers) {
  lc_trial trial = lc_trial_of("bond4", {2, {6, 8}}, false, 1);
  trial.problem.system.precision = precision;
  LaunchAndExit(trial, [&](lc_cuda_batch &batch) {
    lc_device_batch &d = batch.on_device;
    const int bytes = numbers * lc_scalar_bytes(&d.system);
    d.copy[copy] = static_cast<char *>(d.copy[copy]) + bytes;
    (void)LC_FOR_BATCH(&d, lc_launch_small_lattices)(
        &d, batch.program[LC_CYCLE], 1, {0, 1, trial.steps, false}, {0, 1, 0, 1}, batch.work);
  });
}

TEST_F(Faults, VectorsAreLoadedAndStoredOnlyAtAlignedAddresses) {
  for (int copy : {0, 1}) {
    EXPECT_EXIT(StepWithCopyMoved(LC_DOUBLE, copy, 2), testing::ExitedWithCode(0), "");
    EXPECT_EXIT(StepWithCopyMoved(LC_DOUBLE, copy, 1), testing::ExitedWithCode(1),
                "misaligned address.* 16 bytes");
    EXPECT_EXIT(StepWithCopyMoved(LC_SINGLE, copy, 1), testing::ExitedWithCode(1),
                "misaligned address.* 8 bytes");
  }
}

}  // namespace
