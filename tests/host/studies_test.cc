// Kinds of disorder, and runs that are continued or pooled.
#include <algorithm>
#include <cmath>

#include "support/command.h"

namespace {

class Studies : public Command {
 protected:
  Values Disorder(const char *kind, const Overrides &more = {}) {
    return Integrate(Overrides{{"model.disorder", kind},
                               {"lattice.size", "40000"},
                               {"lattice.zero_center", "false"},
                               {"time.end", "0.1"}} +
                     more)["initial/epsilon"];
  }
};

// Kolmogorov and Smirnov's test, at the level of 0.1%.
TEST_F(Studies, GaussianDisorderHasTheVarianceOfTheUniformKind) {
  Values epsilon = Disorder("gaussian");
  const auto count = static_cast<double>(epsilon.size());
  double neighbours = 0;
  for (size_t i = 1; i < epsilon.size(); i++) neighbours += epsilon[i] * epsilon[i - 1] / count;
  EXPECT_NEAR(neighbours / (3.5 * 3.5 / 12), 0, 3.3 / std::sqrt(count));
  std::sort(epsilon.begin(), epsilon.end());
  for (size_t i = 0; i < epsilon.size(); i++) {
    double expected = std::erfc(-epsilon[i] / (3.5 / std::sqrt(12)) / M_SQRT2) / 2;
    ASSERT_NEAR(static_cast<double>(i) / count, expected, 1.95 / std::sqrt(count));
  }
}

TEST_F(Studies, BinaryDisorderHasTwoValuesEquallyOften) {
  Values epsilon = Disorder("binary");
  for (double value : epsilon) ASSERT_EQ(std::fabs(value), 1.75);
  EXPECT_NEAR(Mean(epsilon), 0, 3.3 * 1.75 / 200);
  for (double value : Disorder("binary", kKleinGordon)) ASSERT_EQ(std::fabs(value - 1), 0.5);
}

TEST_F(Studies, QuasiperiodicDisorderIsACosineWithAPhaseOfItsOwn) {
  const double turn = M_PI * (std::sqrt(5) - 1);
  Values epsilon = Disorder("quasiperiodic", {{"ensemble.realizations", "2"}});
  for (size_t i = 1; i + 1 < 40000; i++)
    ASSERT_NEAR(epsilon[i - 1] + epsilon[i + 1], 2 * std::cos(turn) * epsilon[i], 1e-13);
  EXPECT_NEAR(Largest(epsilon), 1.75, 1e-6);
  EXPECT_GT(std::fabs(epsilon[0] - epsilon[40000]), 1e-3);
}

TEST_F(Studies, TheQuasiperiodicChainLocalizesOnlyAboveFour) {
  const Overrides linear = {{"model.disorder", "quasiperiodic"},
                            {"model.beta", "0"},
                            {"lattice.size", "4000"},
                            {"packet.width", "1"},
                            {"deviation.shape", "none"},
                            {"time.end", "1000"}};
  for (double disorder : {3.0, 5.0, 8.0}) {
    const Overrides chain = linear + Overrides{{"model.W", ToText(disorder)}};
    Result result = Integrate(chain + Overrides{{"lattice.grow", "false"}});
    if (disorder < 4) {
      EXPECT_GT(result.Last("m2")[0], 0.05 * 1000 * 1000);
      continue;
    }
    Values q = result["final/q"];
    Values p = result["final/p"];
    const double length = 1 / std::log(disorder / 4);
    const int apart = static_cast<int>(20 * length);
    double fall = 0;
    for (int i = 2005; i < 2005 + apart / 2; i++)
      fall += std::log(std::hypot(q[i], p[i]) / std::hypot(q[i + apart], p[i + apart]));
    EXPECT_NEAR(apart / (fall / std::floor(apart / 2.0)) / length, 1, 0.1);
    Json modes(Succeed("latchaos modes small.yaml --json --force" + AsArguments(chain) +
                       " --set lattice.size=200"));
    EXPECT_NEAR(modes.Real("/localization_length") / length, 1, 0.05);
  }
}

TEST_F(Studies, CheckClaimsNoRegimeForOtherDisorder) {
  for (std::string kind : {"gaussian", "binary", "quasiperiodic"}) {
    std::string report = Succeed("latchaos check small.yaml --set model.disorder=" + kind);
    EXPECT_THAT(report, HasSubstr("regime: unknown"));
    EXPECT_THAT(report, testing::Not(HasSubstr("volume")));
  }
  EXPECT_THAT(Succeed("latchaos check small.yaml"), HasSubstr("volume"));
}

TEST_F(Studies, ARunStartsFromTheFinalStateOfAnother) {
  const std::string run =
      "latchaos run small.yaml --set ensemble.realizations=2 --set lattice.grow=false ";
  const std::string next = run + "--set packet=null --set initial=small.h5::";
  Succeed(run + "&& " + run + "--set time.end=40 -o whole.h5 && " + next + "/final -o next.h5");
  Result continued(Path("next.h5"));
  EXPECT_TRUE(Identical(continued["initial/q"], Result(Path("small.h5"))["final/q"]));
  EXPECT_LT(LargestDifference(continued["final/q"], Result(Path("whole.h5"))["final/q"]), 1e-9);
  EXPECT_THAT(Shell(next + "/last -o other.h5").err, HasSubstr("found no group /last"));
  EXPECT_EQ(Shell(next + "/final --force").status, 2);
  EXPECT_EQ(Shell(kEndless + std::string("--force --max-wall 0:00:01")).status, 75);
  EXPECT_THAT(Shell(next + "/final -o other.h5").err, HasSubstr("unfinished"));
}

TEST_F(Studies, PooledRunsGiveTheMeanOfAllTheirRealizations) {
  const std::string run = "latchaos run small.yaml --set ensemble.realizations=";
  Succeed(run + "2 -o a.h5 && " + run + "3 --set ensemble.seed=9 -o b.h5");
  Json pooled(Succeed("latchaos analyze a.h5 b.h5 --json --arithmetic"));
  double sum =
      2 * Mean(Result(Path("a.h5")).Last("m2")) + 3 * Mean(Result(Path("b.h5")).Last("m2"));
  EXPECT_NEAR(pooled.Reals("/curves/m2/log10_mean").back(), std::log10(sum / 5), 1e-13);

  Succeed(run + "4 -o more.h5 && " + run + "2 --set ensemble.seed=5 --set model.W=3 -o other.h5");
  EXPECT_THAT(Shell("latchaos analyze a.h5 b.h5 more.h5").err, HasSubstr("duplicate"));
  EXPECT_THAT(Shell("latchaos analyze b.h5 b.h5").err, HasSubstr("duplicate"));
  EXPECT_THAT(Shell("latchaos analyze a.h5 other.h5").err, HasSubstr("model.W differs"));
}

}  // namespace
