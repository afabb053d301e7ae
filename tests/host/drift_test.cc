// Floats drift at short steps, and the plan must foresee that.
#include <cmath>

#include "support/workspace.h"

namespace {

using Drift = Workspace;

Overrides ShortSteps(const Overrides &lattice, double dt) {
  return kSingle + lattice +
         Overrides{{"deviation.shape", "none"},
                   {"packet.width", "all"},
                   {"ensemble.realizations", "4"},
                   {"integrator.dt", ToText(dt)},
                   {"time.end", ToText(1e5 * dt)}};
}

const Overrides kFloatRing = {
    {"lattice.size", "32"}, {"lattice.boundary", "periodic"}, {"integrator.scheme", "bond4p4"}};
const Overrides kBetweenWalls = {{"lattice.size", "8"}, {"integrator.scheme", "bond4p4"}};

TEST_F(Drift, CheckPredictsItsSize) {
  const std::pair<Overrides, double> cases[] = {
      {kFloatRing, 1e-4},
      {kFloatRing, 1e-3},
      {kBetweenWalls, 3e-3},
      {kBetweenWalls, 1e-2},
      {kKleinGordon + Overrides{{"lattice.size", "32"}, {"integrator.scheme", "SRKN6b"}}, 1e-6}};
  for (const auto &[lattice, dt] : cases) {
    const Overrides settings = ShortSteps(lattice, dt);
    const double predicted = Json(Check(settings).message).Real("/rounding/error");
    Result result = Integrate(settings + Overrides{{"integrator.error_limit", "1"}});
    const double found =
        Mean(result.Last(result.Has("observables/norm") ? "norm_error" : "energy_error"));
    EXPECT_LT(found, 2 * predicted) << dt;
    EXPECT_GT(found, predicted / 20) << dt;
  }
}

TEST_F(Drift, IsWarnedOfBeforeTheWorkAndOnlyAtShortSteps) {
  for (double dt : {1e-3, 0.1}) {
    Json plan(Check(ShortSteps(kFloatRing, dt) + Overrides{{"time.end", "1000"}}).message);
    ASSERT_EQ(plan.Length("/warnings"), dt < 0.01) << dt;
    if (dt > 0.01) continue;
    EXPECT_THAT(plan.Text("/warnings/0"), HasSubstr("use a longer integrator.dt"));
  }
}

}  // namespace
