// integrator.half_steps_until, against runs that know only one step.
#include <cmath>

#include "backends/fixture.h"
#include "support/simulation.h"

namespace {

const Overrides kCommon = {{"ensemble.realizations", "2"},
                           {"lattice.threshold", "1e-30"},
                           {"integrator.dt", "0.25"},
                           {"integrator.error_limit", "1"}};
const Overrides kHalfStep = {{"integrator.dt", "0.125"}};

Overrides HalvedUntil(const char *time) { return {{"integrator.half_steps_until", time}}; }

TEST_P(Backend, HalfStepsEqualOneRunAtEachStep) {
  const Overrides small = {{"packet.width", "2"}, {"lattice.grow", "false"}};
  const Overrides lattices[] = {
      {{"integrator.scheme", "bond6p"}},
      {{"integrator.scheme", "s19ABC8"}, {"model.sigma", "3.3"}},
      kKleinGordon + Overrides{{"model.W", "0.5"}},
      small + Overrides{{"lattice.size", "8"}, {"lattice.boundary", "periodic"}},
      small + Overrides{{"lattice.size", "[9, 13]"}, {"integrator.scheme", "bond4p"}},
      small + Overrides{{"lattice.size", "[4, 5, 3]"}, {"integrator.scheme", "bond4p4"}}};
  for (const Overrides &lattice : lattices) {
    const Overrides settings = kCommon + lattice;
    Simulation halved(settings + HalvedUntil("1.5"), options);
    Simulation before(settings + kHalfStep, options);
    for (double time : {0.75, 1.5})
      EXPECT_LT(LargestDifference(halved.Advance(time).ReadAll(), before.Advance(time).ReadAll()),
                1e-12);
    Simulation after(settings, options, before.ReadAll());
    for (double time : {1.75, 3.0}) {
      EXPECT_LT(
          LargestDifference(halved.Advance(time).ReadAll(), after.Advance(time - 1.5).ReadAll()),
          1e-12);
    }
    EXPECT_GT(LargestDifference(halved.ReadAll(), before.Advance(3).ReadAll()), 1e-11);
    EXPECT_NEAR(
        halved.Measure("energy_error")[0],
        std::abs(after.Measure("energy")[0] / Simulation(settings, options).Measure("energy")[0] -
                 1),
        1e-11);
  }
}

TEST_P(Backend, HalfStepsServeSeveralVectors) {
  const Overrides settings = kCommon + Overrides{{"lattice.size", "12"},
                                                 {"deviation.vectors", "3"},
                                                 {"integrator.scheme", "bond6p"},
                                                 {"time.end", "4"}};
  auto last_exponents = [&](const Overrides &steps) {
    const Values all = Integrate(settings + steps)["observables/lyapunov"];
    return Values(all.end() - 3, all.end());
  };
  const Values halved = last_exponents(HalvedUntil("1e9"));
  EXPECT_LT(LargestDifference(halved, last_exponents(kHalfStep)), 1e-11);
  EXPECT_GT(LargestDifference(halved, last_exponents({})), 1e-10);
}

TEST_P(FastBackend, HalfStepsServeSinglePrecision) {
  const Overrides settings =
      kCommon + HalvedUntil("2") +
      Overrides{{"integrator.scheme", "bond4p"}, {"lattice.threshold", "1e-12"}, {"time.end", "4"}};
  EXPECT_LT(
      LargestDifference(Integrate(settings + kSingle)["final/q"], Integrate(settings)["final/q"]),
      1e-4);
}

TEST_P(FastBackend, HalfStepsCutTheEnergyErrorOfADenseStartForGood) {
  const Overrides dense = {{"integrator.scheme", "bond6p"},
                           {"integrator.dt", "0.25"},
                           {"packet.width", "1"},
                           {"model.beta", "2"},
                           {"model.W", "0.5"},
                           {"time.end", "30"}};
  EXPECT_LT(Integrate(dense + HalvedUntil("10")).Last("scaled_energy_error")[0],
            Integrate(dense).Last("scaled_energy_error")[0] / 3);
}

TEST_P(Backend, HalfStepsAreRefusedWithMatrices) {
  Outcome outcome = Try(HalvedUntil("1") + Overrides{{"integrator.scheme", "ABA864"}});
  EXPECT_EQ(outcome.status, LC_BAD_INPUT);
  EXPECT_THAT(outcome.message, HasSubstr("integrator.half_steps_until"));
  EXPECT_THAT(Files(), testing::IsEmpty());
}

}  // namespace
