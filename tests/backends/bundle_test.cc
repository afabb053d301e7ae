// Small lattices, which the CPU advances several at a time.
#include "backends/fixture.h"
#include "host/backends/cpu/host_batch.h"

namespace {

const Overrides kSmallRing = {
    {"lattice.size", "8"}, {"lattice.boundary", "periodic"}, {"packet.width", "3"}};

TEST_P(FastBackend, EveryLaneOfABundleMatchesReference) {
  for (const char *scheme : {"ABCY4", "bond4p", "SRKN6b"}) {
    for (lc_extent size : {lc_extent{1, {8}}, lc_extent{2, {4, 6}}, lc_extent{3, {2, 4, 2}}}) {
      for (bool periodic : {false, true}) {
        lc_trial trial = lc_trial_of(scheme, size, periodic, 1);
        trial.realizations = LC_MOST_LANES + 3;
        ASSERT_GT(lc_host_lanes(&trial.problem, lc_engine_at(0)), 1);
        EXPECT_TRUE(Passes(trial));
        trial.problem.system.precision = LC_SINGLE;
        EXPECT_TRUE(!lc_splits[trial.problem.split].has_single || Passes(trial));
      }
    }
  }
}

// Long enough for chaos to show any difference, and for each vector to be rescaled at its own
// times.
TEST_P(FastBackend, ARealizationIgnoresItsLaneAndItsCompany) {
  for (const Overrides &precision : {Overrides{}, kSingle}) {
    const Overrides settings = kSmallRing + precision +
                               Overrides{{"model.beta", "4"},
                                         {"integrator.scheme", "bond4"},
                                         {"ensemble.realizations", "19"},
                                         {"output.samples_per_decade", "1"},
                                         {"time.end", "70"}};
    options.batch = 0;
    Result together = Integrate(settings);
    EXPECT_GT(Largest(together.Last("ftmle")) * 70, 12);
    options.batch = 3;
    EXPECT_TRUE(SameData(together, Integrate(settings)));
  }
}

TEST_P(FastBackend, AnOverflowStaysInItsLane) {
  Overrides settings =
      kSmallRing + kKleinGordon +
      Overrides{{"packet.density", "9"},         {"integrator.scheme", "LF"},
                {"integrator.dt", "0.41"},       {"integrator.error_limit", "1e300"},
                {"ensemble.realizations", "16"}, {"output.samples_per_decade", "1"}};
  Result together = Integrate(settings, LC_FLAGGED);
  EXPECT_THAT(together["status"], testing::IsSupersetOf({0.0 + LC_SOUND, 0.0 + LC_NOT_FINITE}));
  options.batch = 1;
  EXPECT_TRUE(SameData(together, Integrate(settings, LC_FLAGGED)));
}

}  // namespace
