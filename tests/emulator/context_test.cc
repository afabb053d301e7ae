// The library leaves its caller's current device alone.
#include <cuda_runtime_api.h>

#include <thread>

#include "host/backends/cuda/context.h"
#include "support/simulation.h"

namespace {

int CurrentDevice() {
  int device = -1;
  EXPECT_EQ(cudaGetDevice(&device), cudaSuccess);
  return device;
}

class CallersDevice : public Workspace {
 protected:
  CallersDevice() {
    setenv("LATCHAOS_EMULATE_DEVICES", "3", 1);
    options.backend = "cuda";
    options.devices = devices_;
    options.device_count = 1;
    EXPECT_EQ(cudaSetDevice(2), cudaSuccess);
  }
  ~CallersDevice() override {
    (void)cudaSetDevice(0);
    unsetenv("LATCHAOS_EMULATE_DEVICES");
    unsetenv("LATCHAOS_EMULATE_FAIL");
  }

  const Overrides brief_ = {{"time.end", "1"}};
  const int devices_[2] = {1, 0};
};

TEST_F(CallersDevice, StaysThroughARunAndItsCallbacks) {
  options.should_stop = [](void *) {
    EXPECT_EQ(CurrentDevice(), 2);
    return false;
  };
  Integrate(brief_ + Overrides{{"deviation.vectors", "3"}});
  EXPECT_EQ(CurrentDevice(), 2);
  options.device_count = 2;
  Integrate(brief_);
  EXPECT_EQ(CurrentDevice(), 2);
}

TEST_F(CallersDevice, StaysThroughAFailure) {
  setenv("LATCHAOS_EMULATE_FAIL", "allocation", 1);
  EXPECT_EQ(Try(brief_).status, LC_FAILED);
  EXPECT_EQ(CurrentDevice(), 2);
}

TEST_F(CallersDevice, StaysThroughEveryCallOfASimulation) {
  {
    const Simulation simulation(brief_, options);
    EXPECT_EQ(CurrentDevice(), 2);
    simulation.Advance(1);
    EXPECT_EQ(CurrentDevice(), 2);
    simulation.Measure("m2");
    EXPECT_EQ(CurrentDevice(), 2);
    const State state = simulation.ReadAll();
    EXPECT_EQ(CurrentDevice(), 2);
    simulation.Write(state);
    EXPECT_EQ(CurrentDevice(), 2);
  }
  EXPECT_EQ(CurrentDevice(), 2);
}

TEST_F(CallersDevice, IsNotOpenedForAThreadThatHadNone) {
  std::thread([this] {
    EXPECT_EQ(Try(brief_).status, LC_OK);
    EXPECT_EQ(lc_cuda_context_now(), nullptr);
  }).join();
}

}  // namespace
