#include <cmath>

#include "support/workspace.h"

namespace {

class Phases : public Workspace {
 protected:
  static Overrides Aiming(const char *phases, double energy_density) {
    return {{"packet.phases", phases},
            {"packet.energy_density", ToText(energy_density)},
            {"ensemble.realizations", "20"},
            {"time.end", "0.1"}};
  }
  static Values Misses(const Result &result, double energy_density) {
    Values misses;
    for (size_t row = 0; row < 20; row++)
      misses.push_back(std::fabs(result.Row("observables/energy", row)[0] /
                                     result.Row("observables/norm", row)[0] -
                                 energy_density));
    return misses;
  }
};

TEST_F(Phases, ExactOnesHitTheEnergy) {
  for (const Overrides &lattice : {Overrides{}, kSmallSheet,
                                   Overrides{{"lattice.size", "[6, 8]"},
                                             {"packet.width", "[6, 8]"},
                                             {"lattice.boundary", "periodic"}}}) {
    for (double target : {-1.1, 0.0, 0.31, 1.7})
      EXPECT_LT(Largest(Misses(Integrate(lattice + Aiming("exact", target)), target)), 1e-12)
          << target;
  }
  EXPECT_LT(
      Largest(Misses(Integrate(Aiming("exact", 0.31) + Overrides{{"packet.width", "1"}}), 0.31)),
      1e-12);
}

TEST_F(Phases, ExactOnesRedrawOnlyWhereTheyMust) {
  Result plain = Integrate({{"ensemble.realizations", "20"}, {"time.end", "0.1"}});
  Result extreme = Integrate(Aiming("exact", 1.9));
  EXPECT_GT(Largest(extreme["initial/draws"]), 1);
  for (size_t row = 0; row < 20; row++) {
    EXPECT_EQ(Identical(plain.Row("initial/epsilon", row), extreme.Row("initial/epsilon", row)),
              extreme["initial/draws"][row] == 1);
  }
}

TEST_F(Phases, TheThesissRulesSetThePhaseSteps) {
  for (std::string rule : {"uniform", "per-site"}) {
    Result result = Integrate(Aiming(rule.c_str(), 0.1) + Overrides{{"packet.width", "21"}});
    Values q = result.Row("initial/q", 3);
    Values p = result.Row("initial/p", 3);
    Values epsilon = result.Row("initial/epsilon", 3);
    for (size_t i = 65; i < 85; i++) {
      EXPECT_NEAR((q[i] * q[i + 1] + p[i] * p[i + 1]) / 2,
                  ((rule == "uniform" ? 0 : epsilon[i]) + 0.31 - 0.1) / 2, 1e-14);
    }
    EXPECT_LT(Mean(Misses(result, 0.1)), 0.02);
  }
}

TEST_F(Phases, AnUnreachableEnergyIsRefusedWithTheRange) {
  for (auto [phases, range] : {std::pair{"exact", "-1.29 to 1.91"},
                               {"uniform", "-1.69 to 2.31"},
                               {"per-site", "0.06 to 0.56"}}) {
    Outcome outcome = Try(Aiming(phases, 5));
    EXPECT_EQ(outcome.status, LC_BAD_INPUT);
    EXPECT_THAT(outcome.message, HasSubstr(range));
  }
  EXPECT_THAT(Files(), testing::IsEmpty());
}

TEST_F(Phases, KleinGordonPacketsHaveRandomSigns) {
  Result result =
      Integrate(kKleinGordon + Overrides{{"packet.width", "100"}, {"packet.density", "0.02"}});
  EXPECT_NEAR(result["observables/energy"][0], 2, 1e-13);
  EXPECT_EQ(Largest(result["initial/q"]), 0);
  EXPECT_LT(std::fabs(Mean(result["initial/p"])), 0.04);
  EXPECT_NEAR(Mean(result["initial/epsilon"]), 1, 0.08);
  EXPECT_FALSE(result.Has("observables/norm_error"));
}

TEST_F(Phases, SchemesThatDoNotFitAreRefusedWithThoseThatDo) {
  EXPECT_THAT(Try(kKleinGordon + Overrides{{"integrator.scheme", "bond6"}}).message,
              HasSubstr("other model; allowed here are auto, LF, SABA2"));
  EXPECT_THAT(Try({{"integrator.scheme", "SRKN6b"}}).message,
              HasSubstr("allowed here are auto, ABC2"));
  EXPECT_THAT(Try({{"integrator.scheme", "ABA864"}, {"lattice.size", "1025"}}).message,
              HasSubstr("bond6p is far faster"));
  options.backend = "cuda";
  EXPECT_THAT(Try({{"integrator.scheme", "taylor"}}).message, testing::EndsWith("ABA864Y6"));
}

}  // namespace
