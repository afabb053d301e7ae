// Single precision: the same maps as in double, and no bias.
#include <cmath>
#include <random>

#include "backends/fixture.h"
#include "host/schemes/schemes.h"
#include "support/simulation.h"

namespace {

lc_trial InSingle(lc_trial trial) {
  trial.problem.system.precision = LC_SINGLE;
  return trial;
}

double RootMeanSquare(const Values &values) {
  double sum = 0;
  for (double value : values) sum += value * value;
  return std::sqrt(sum / static_cast<double>(values.size()));
}

TEST_P(FastBackend, FloatsMatchReferenceOnRandomProblems) {
  std::mt19937 random(15);
  auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  const char *const schemes[] = {"bond4", "bond4p", "bond6p", "SRKN6b", "ABA864"};
  for (int i = 0; i < 90; i++) {
    lc_extent size = {1 + i % 3, {}};
    bool periodic = below(3) == 0;
    for (int k = 0; k < size.count; k++) {
      size.of[k] = 1 + below(k + 1 < size.count ? 12 / size.count : 300 / size.count / size.count);
      if (periodic && i % 5 < 3) size.of[k] += size.of[k] % 2;
    }
    lc_trial trial = lc_trial_of(schemes[i % 5 == 4 ? 3 : i % 5], size, periodic, below(4) > 0);
    lc_problem_set_scheme(&trial.problem, lc_scheme_find(schemes[i % 5]), below(4) ? 0.2 : -0.1);
    trial.problem.system.power = lc_power_of(i % 4 == 3 ? 0.5 * (1 + below(10)) : 2);
    trial.disorder = 0.3 * (1 << below(7));
    trial.seed = random();
    trial.realizations = 1;
    ASSERT_TRUE(Passes(InSingle(trial))) << i;
  }
}

// Past a quarter of a turn the shears need a change of sign, and near half a turn they would fail.
TEST_P(FastBackend, FloatsTurnThroughAnyAngle) {
  for (double disorder : {16.0, 64.0, 400.0}) {
    for (lc_extent size : {lc_extent{1, {20}}, lc_extent{1, {170}}, lc_extent{2, {6, 50}},
                           lc_extent{3, {3, 4, 30}}}) {
      lc_trial trial = InSingle(lc_trial_of("bond4", size, false, 1));
      trial.disorder = disorder;
      trial.amplitude = 0.1;
      EXPECT_TRUE(Passes(trial)) << disorder;
    }
  }
}

// A rounded cosine, gain or factor of a wall would each change the norm by about 1e-8 in every
// step, and so by 1e-3 here. Rounding that has no bias gives about 1e-5.
TEST_P(FastBackend, FloatsDoNotDrift) {
  const bool emulated = GetParam() == "cuda";
  for (const char *size : {"6", "34", "[2, 52]", "[2, 2, 56]"}) {
    if (emulated && size[0] == '[') continue;
    for (const char *beta : {"0", "0.5"}) {
      const int steps = emulated ? 5000 : 30000;
      Result result = Integrate(kSingle + Overrides{{"lattice.size", size},
                                                    {"packet.width", size},
                                                    {"model.beta", beta},
                                                    {"ensemble.realizations", "3"},
                                                    {"integrator.scheme", "bond4p"},
                                                    {"integrator.dt", "0.125"},
                                                    {"output.samples_per_decade", "1"},
                                                    {"time.end", ToText(steps * 0.125)}});
      const double random_walk = 0x1p-24 * std::sqrt(5.0 * steps);
      EXPECT_LT(RootMeanSquare(result.Last("norm_error")), 2 * random_walk) << size << beta;
      EXPECT_GT(RootMeanSquare(result.Last("norm_error")), 1e-9) << "these are not floats";
      // A linear lattice keeps the length of its deviation vector too.
      if (beta[1]) continue;
      EXPECT_LT(RootMeanSquare(result.Last("ftmle")) * steps * 0.125, 2 * random_walk) << size;
    }
  }
}

TEST_P(FastBackend, FloatsGiveTheObservablesOfDoubleUntilChaosPartsThem) {
  for (const Overrides &lattice :
       {Overrides{{"integrator.scheme", "bond6p"}}, kKleinGordon,
        kSmallSheet + Overrides{{"integrator.scheme", "bond4"}, {"model.sigma", "1"}}}) {
    const Overrides brief = lattice + Overrides{{"time.end", "4"}};
    Result wide = Integrate(brief);
    Result narrow = Integrate(brief + kSingle);
    EXPECT_TRUE(Identical(wide["initial/epsilon"], narrow["initial/epsilon"]));
    for (const char *name : {"m2", "participation", "ftmle", "dvd_m2", "dvd_range", "energy"}) {
      EXPECT_NEAR(narrow.Last(name)[0], wide.Last(name)[0],
                  3e-5 * (1 + std::fabs(wide.Last(name)[0])))
          << name;
    }
    EXPECT_FALSE(Identical(wide["final/q"], narrow["final/q"]));
  }
}

TEST_P(FastBackend, FloatsSteppedInMemoryGiveTheBitsOfARun) {
  const Overrides settings =
      kSingle + Overrides{{"integrator.scheme", "bond4p"}, {"time.end", "9"}};
  Simulation simulation(settings, options);
  EXPECT_TRUE(Identical(simulation.Advance(0.3).Advance(4).Advance(9).Read("q"),
                        Integrate(settings)["final/q"]));
  EXPECT_THROW(simulation.Write({{"q", Values(150, 1e-20)}, {"p", Values(150, 0)}}),
               std::runtime_error);
}

}  // namespace
