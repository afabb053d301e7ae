// No kernel, and no way through a stepping kernel, may reach a real GPU without a trial there.
#include "emulator/emulator.h"
#include "host/backends/cuda/gpu.h"
#include "host/simulation/plan.h"
#include "support/workspace.h"

namespace {

using emulator::Mark;
using SteppingPaths = Workspace;

TEST_F(SteppingPaths, SelftestTakesThemAll) {
  emulator::ForgetPaths();
  options.backend = "cuda";
  lc_error error{};
  ASSERT_EQ(lc_selftest(&options, &error), LC_OK) << error.message;
  EXPECT_GT(emulator::Paths(Mark::kSteppingPath, true).size(), 100);
  EXPECT_THAT(emulator::Paths(Mark::kSteppingPath, false), testing::IsEmpty());
  EXPECT_GT(emulator::Paths(Mark::kKernel, true).size(), 100);
  EXPECT_THAT(emulator::Paths(Mark::kKernel, false), testing::IsEmpty());
}

TEST_F(SteppingPaths, TheCheckBeforeARunTakesAllThatTheRunDoes) {
  const Overrides wide_angles = {{"model.W", "80"}, {"integrator.error_limit", "1e9"}};
  options.backend = "cuda";
  for (const Overrides &lattice :
       {Overrides{{"lattice.size", "64"}}, wide_angles + Overrides{{"lattice.size", "61"}},
        Overrides{{"lattice.size", "1500"}, {"packet.width", "1200"}, {"deviation.shape", "none"}},
        kKleinGordon + Overrides{{"lattice.size", "2501"}, {"packet.width", "2440"}},
        Overrides{{"lattice.size", "4200"}, {"lattice.grow", "false"}},
        Overrides{{"lattice.boundary", "periodic"}, {"integrator.scheme", "ABCY4"}},
        Overrides{{"lattice.size", "30"}, {"integrator.scheme", "SABA2"}}, kSmallSheet,
        wide_angles + Overrides{{"lattice.size", "[67, 70]"}, {"packet.width", "50"}},
        Overrides{{"lattice.size", "300"}, {"model.sigma", "3.3"}},
        Overrides{{"lattice.size", "[6, 7, 8]"}},
        kSingle + wide_angles + Overrides{{"lattice.size", "301"}, {"integrator.scheme", "bond4"}},
        kSingle + kKleinGordon + kSmallSheet,
        kKleinGordon + Overrides{{"lattice.size", "[20, 21]"}, {"model.sigma", "4"}}}) {
    emulator::ForgetPaths();
    Result result =
        Integrate(lattice + Overrides{{"time.end", "2"}, {"output.samples_per_decade", "1"}});
    std::set<std::string> with_the_run = emulator::Paths(Mark::kSteppingPath, true);

    lc_settings settings;
    ASSERT_EQ(lc_settings_parse(lc_result_config(result.get()), &settings, nullptr), LC_OK);
    lc_problem problem{};
    problem.system = lc_system_of(&settings);
    lc_problem_set_scheme(&problem, lc_scheme_find(settings.scheme), settings.dt);
    lc_settings_free(&settings);
    lc_batch *batch = nullptr;
    emulator::ForgetPaths();
    ASSERT_EQ(lc_gpu_open(&options, &problem, 1, &batch, nullptr), LC_OK);
    lc_batch_destroy(batch);
    EXPECT_THAT(emulator::Paths(Mark::kSteppingPath, true), testing::ContainerEq(with_the_run))
        << lattice.begin()->second;
  }
}

}  // namespace
