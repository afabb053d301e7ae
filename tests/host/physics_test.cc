// Ensembles, against the published physics and each other.
#include <cmath>

#include "support/workspace.h"

namespace {

const Overrides kStrongChaos = {{"packet.width", "21"},
                                {"lattice.size", "1500"},
                                {"integrator.scheme", "bond6p"},
                                {"integrator.dt", "0.3"},
                                {"lattice.threshold", "1e-8"}};

class Ensemble : public Workspace {
 protected:
  static lc_exponent Exponent(const Result &result, const char *name, double from) {
    lc_analysis_options window{};
    window.from = from;
    lc_analysis *analysis = nullptr;
    if (lc_analyze(result.get(), &window, &analysis, nullptr) != LC_OK)
      throw std::runtime_error("no analysis");
    lc_exponent exponent = *lc_analysis_exponent(analysis, name);
    lc_analysis_free(analysis);
    return exponent;
  }
};

// The bounds are about three standard errors, and shut out weak chaos (1/3, 1/6, -1/4).
TEST_F(Ensemble, StrongChaosHasThePublishedExponents) {
  Result result =
      Integrate(kStrongChaos + Overrides{{"ensemble.realizations", "32"}, {"time.end", "3e4"}});
  EXPECT_NEAR(Exponent(result, "m2", 1e3).value, 0.5, 0.06);
  EXPECT_NEAR(Exponent(result, "participation", 1e3).value, 0.25, 0.04);
  EXPECT_NEAR(Exponent(result, "ftmle", 1e3).value, -0.3, 0.04);
}

TEST_F(Ensemble, LinearLatticeDoesNotSpread) {
  Result result = Integrate(kStrongChaos + Overrides{{"ensemble.realizations", "32"},
                                                     {"time.end", "1e4"},
                                                     {"model.beta", "0"}});
  EXPECT_NEAR(Exponent(result, "m2", 1e3).value, 0, 0.04);
}

TEST_F(Ensemble, MeansDoNotDependOnTheSchemeOrTheWindow) {
  const int count = 64;
  Overrides settings = kStrongChaos + Overrides{{"ensemble.realizations", std::to_string(count)},
                                                {"time.end", "1e3"},
                                                {"lattice.size", "512"}};
  Result best = Integrate(settings);
  for (const Overrides &other :
       {Overrides{{"lattice.grow", "false"}}, Overrides{{"integrator.scheme", "bond6"}},
        Overrides{{"integrator.scheme", "bond4p"}},
        Overrides{{"integrator.scheme", "s11ABC6"}, {"integrator.dt", "0.2"}}}) {
    Result compared = Integrate(settings + other);
    for (const char *name : {"m2", "participation", "ftmle"}) {
      Values ratios = best.Last(name);
      Values others = compared.Last(name);
      for (int i = 0; i < count; i++) ratios[i] = std::log(ratios[i] / others[i]);
      double mean = Mean(ratios);
      for (double &ratio : ratios) ratio = (ratio - mean) * (ratio - mean);
      double standard_error = std::sqrt(Mean(ratios) / (count - 1));
      EXPECT_LT(std::fabs(mean), 3 * standard_error) << name;
      EXPECT_LT(standard_error, 0.06) << name;
    }
  }
}

TEST_F(Ensemble, CheckForeseesTheWindow) {
  const Overrides sheet = {{"lattice.size", "[200, 200]"}, {"model.W", "12"},
                           {"model.beta", "1.75"},         {"packet.width", "1"},
                           {"integrator.dt", "0.15"},      {"time.end", "1e3"}};
  const Overrides common =
      kStrongChaos +
      Overrides{{"ensemble.realizations", "4"}, {"deviation.shape", "none"}, {"time.end", "1e4"}};
  for (const Overrides &settings : {common, common + sheet}) {
    Json checked(Check(settings).message);
    double sites = checked.Real("/estimate/site_steps") / checked.Real("/steps") / 4;
    EXPECT_NEAR(sites / Mean(Integrate(settings).Last("active_sites")), 1, 0.35);
    EXPECT_THAT(Check(settings).message, testing::Not(testing::HasSubstr("outgrow")));
  }
  for (const Overrides &cramped :
       {Overrides{{"lattice.size", "300"}}, sheet + Overrides{{"lattice.size", "[60, 200]"}}}) {
    EXPECT_THAT(Check(common + cramped).message, testing::HasSubstr("outgrow"));
  }
}

TEST_F(Ensemble, RegimesAreThoseOfTheThesis) {
  struct Case {
    int dimensions;
    double disorder, beta;
    int width;
    double x;
  };
  const Case weak[] = {{1, 3, 0.03, 21, 0.03}, {1, 3, 0.6, 1, 0.6},    {1, 4, 1, 1, 1},
                       {1, 4, 0.04, 21, 0.04}, {2, 10, 0.15, 2, 0.15}, {2, 10, 0.92, 1, 0.92},
                       {2, 10, 4, 1, 1},       {2, 12, 1.75, 1, 1.75}};
  const Case strong[] = {{1, 3, 1, 37, 0.3},          {1, 3.5, 0.62, 21, 0.62},
                         {1, 3.5, 0.72, 21, 0.72},    {1, 3.5, 1, 27, 0.525},
                         {2, 10.5, 0.145, 21, 0.145}, {2, 11, 0.68, 10, 0.68},
                         {2, 12, 0.35, 21, 0.35},     {2, 14, 6, 15, 0.72}};
  auto regime = [](const Case &c) {
    return Json(Check({{"lattice.size", c.dimensions == 1 ? "99" : "[30, 30]"},
                       {"model.W", ToText(c.disorder)},
                       {"model.beta", ToText(c.beta)},
                       {"packet.width", std::to_string(c.width)},
                       {"packet.density", ToText(c.x / c.beta)}})
                    .message)
        .Text("/regime/name");
  };
  for (const Case &c : weak) EXPECT_EQ(regime(c), "weak chaos");
  for (const Case &c : strong) EXPECT_EQ(regime(c), "strong chaos");
  EXPECT_EQ(regime({1, 4, 9, 1, 9}), "self-trapping");
}

}  // namespace
