// What the host does with three dimensions and with other powers: files, `check`, `auto` and
// `modes`.
#include <cmath>

#include "host/support/statistics.h"
#include "support/simulation.h"

namespace {

using Blocks = Workspace;
using testing::ElementsAre;

const Overrides kBlock = {{"lattice.size", "[5, 37, 6]"},
                          {"model.W", "20"},
                          {"packet.width", "[1, 3, 2]"},
                          {"integrator.dt", "0.0625"},
                          {"time.end", "1"},
                          {"output.snapshots", "[0, 1]"},
                          {"ensemble.realizations", "3"},
                          {"output.snapshot_realizations", "3"}};

TEST_F(Blocks, ObservablesAndSnapshotsMatchTheFinalState) {
  Result result = Integrate(kBlock + Overrides{{"ensemble.realizations", "1"}});
  EXPECT_THAT(result.Shape("snapshots/dvd"), ElementsAre(1, 2, 5, 37, 6));
  EXPECT_THAT(result.Shape("z"), ElementsAre(6));
  EXPECT_NEAR(result["observables/norm"][0], 6, 1e-14);
  for (const std::string prefix : {"", "dvd_"}) {
    Values q = result[prefix.empty() ? "final/q" : "final/dq"];
    Values p = result[prefix.empty() ? "final/p" : "final/dp"];
    Values snapshots = result[prefix.empty() ? "snapshots/density" : "snapshots/dvd"];
    Values center(3);
    double m2 = 0;
    double square = 0;
    for (size_t i = 0; i < q.size(); i++) {
      double share = (q[i] * q[i] + p[i] * p[i]) / (prefix.empty() ? 12 : 1);
      ASSERT_NEAR(snapshots[q.size() + i], share, 1e-13);
      const size_t at[] = {i / 6 / 37, i / 6 % 37, i % 6};
      for (int axis = 0; axis < 3; axis++) {
        center[axis] += share * static_cast<double>(at[axis]);
        m2 += share * static_cast<double>(at[axis] * at[axis]);
      }
      square += share * share;
    }
    for (double mean : center) m2 -= mean * mean;
    Values centers = result["observables/" + prefix + "center"];
    EXPECT_LT(LargestDifference({centers.end() - 3, centers.end()}, center), 1e-11);
    EXPECT_NEAR(result.Last(prefix + "m2")[0], m2, 1e-10);
    EXPECT_NEAR(result.Last(prefix + "participation")[0], 1 / square, 1e-10);
  }
  lc_array four_axes;
  lc_error error;
  EXPECT_EQ(lc_result_read(result.get(), "snapshots/dvd", &four_axes, &error), LC_BAD_INPUT);
  EXPECT_THAT(error.message, HasSubstr("lc_result_read_ndarray"));
  ASSERT_EQ(lc_result_read(result.get(), "final/q", &four_axes, &error), LC_OK);
  EXPECT_THAT(four_axes.shape, ElementsAre(1, 5, 37, 6));
  EXPECT_EQ(four_axes.values[555], result["final/q"][555]);
  lc_array_free(&four_axes);
}

TEST_F(Blocks, ShardsMergeAndAResultServesAsAStart) {
  for (const Overrides &settings :
       {kBlock, kBlock + kKleinGordon,
        kBlock + Overrides{{"lattice.size", "[9, 37, 1]"}, {"packet.width", "3"}}}) {
    options.shards = options.shard = 0;
    Outcome whole = Try(settings);
    Overrides restarted = settings + Overrides{{"initial", whole.path}};
    restarted.erase("packet.width");
    restarted.erase("packet.density");
    EXPECT_EQ(Integrate(restarted)["final/q"], Result(whole.path)["final/q"]);
    options.shards = 2;
    std::string first = Try(settings).path;
    options.shard = 1;
    std::string second = Try(settings).path;
    const char *parts[] = {first.c_str(), second.c_str()};
    ASSERT_EQ(lc_merge(parts, 2, Path("merged.h5").c_str(), true, nullptr), LC_OK);
    EXPECT_TRUE(SameData(Result(whole.path), Result(Path("merged.h5"))));
  }
}

TEST_F(Blocks, OneSiteThickIsTheSheetToTheBitWithAThirdAxis) {
  const Overrides automatic = {
      {"integrator.scheme", "auto"}, {"integrator.dt", "auto"}, {"time.end", "3"}};
  Result sheet = Integrate(automatic + Overrides{{"lattice.size", "[15, 14]"}});
  Result block = Integrate(automatic + Overrides{{"lattice.size", "[15, 14, 1]"}});
  for (const char *name : {"final/q", "final/dp", "observables/m2", "observables/dvd_range"})
    EXPECT_TRUE(Identical(sheet[name], block[name])) << name;
  EXPECT_THAT(block.Shape("final/q"), ElementsAre(1, 15, 14, 1));
  Values center = block["observables/center"];
  EXPECT_LT(LargestDifference({center.begin(), center.begin() + 3}, {7, 7, 0}), 1e-13);
}

TEST_F(Blocks, TablesGiveTheirSitesByThreeIndices) {
  std::string table = "z x y epsilon q p\n";
  for (int i = 0; i < 24; i++) {
    int site = i * 7 % 24;
    table += ToText(site % 4) + " " + ToText(std::floor(site / 12.0)) + " " + ToText(site / 4 % 3) +
             " " + ToText(site / 8.0) + " 1 0\n";
  }
  Values epsilon = Integrate({{"lattice.size", "[2, 3, 4]"},
                              {"initial", Write("block.txt", table)},
                              {"time.end", "0.1"}})["initial/epsilon"];
  for (int site = 0; site < 24; site++) EXPECT_EQ(epsilon[site], site / 8.0);
}

TEST_F(Blocks, ExactPhasesMeetTheEnergyWithAnyPower) {
  for (double sigma : {2.0, 1.0, 3.3}) {
    const Overrides settings = {{"lattice.size", "[6, 8, 4]"},    {"packet.width", "[3, 5, 4]"},
                                {"lattice.boundary", "periodic"}, {"packet.density", "0.7"},
                                {"packet.phases", "exact"},       {"model.sigma", ToText(sigma)}};
    EXPECT_NEAR(Simulation(settings, options).Measure("energy")[0] / 60,
                0.62 * std::pow(0.7, sigma / 2 + 1) / (sigma / 2 + 1), 1e-12);
    for (double energy : {-2.5, 3.0})
      EXPECT_NEAR(
          Simulation(settings + Overrides{{"packet.energy_density", ToText(energy)}}, options)
                  .Measure("energy")[0] /
              60,
          energy, 1e-12);
  }
}

TEST_F(Blocks, AutomaticStepLandsUnderTheTolerance) {
  const Overrides block = {
      {"lattice.size", "[4, 6, 16]"}, {"model.W", "25"}, {"packet.width", "3"}};
  const Overrides chain = {{"lattice.size", "32"}, {"packet.width", "21"}};
  for (const Overrides &lattice :
       {block + Overrides{{"model.beta", "5"}}, block + kKleinGordon,
        chain + Overrides{{"model.sigma", "4"}}, chain + Overrides{{"model.sigma", "1"}},
        chain + kKleinGordon + Overrides{{"model.sigma", "3.3"}}}) {
    Result result = Integrate(lattice + Overrides{{"integrator.scheme", "auto"},
                                                  {"integrator.dt", "auto"},
                                                  {"ensemble.realizations", "9"},
                                                  {"deviation.shape", "none"},
                                                  {"time.end", "60"}});
    Values worst;
    for (size_t row = 0; row < 9; row++)
      worst.push_back(Largest(result.Row("observables/scaled_energy_error", row)));
    EXPECT_THAT(lc_median(worst.data(), worst.size()),
                testing::AllOf(testing::Lt(1e-6), testing::Gt(5e-8)))
        << lc_result_config(result.get());
  }
}

TEST_F(Blocks, CheckExpectsThePublishedExponentsAndGuessesNoRegime) {
  const Overrides block = {
      {"lattice.size", "[20, 20, 20]"}, {"model.W", "20"}, {"packet.width", "3"}};
  auto regime = [](const Overrides &settings) {
    return Json(Json(Check(settings).message).Text("/regime"));
  };
  Json weak = regime(block);
  EXPECT_EQ(weak.Text("/name"), "weak chaos");
  EXPECT_DOUBLE_EQ(weak.Real("/exponents/m2"), 1.0 / 7);
  EXPECT_DOUBLE_EQ(weak.Real("/exponents/participation"), 3.0 / 14);
  EXPECT_EQ(weak.Real("/exponents/ftmle"), -0.44);
  EXPECT_EQ(regime(block + Overrides{{"model.beta", "5"}}).Real("/exponents/m2"), 0.25);
  EXPECT_EQ(regime(block + Overrides{{"model.beta", "5"}}).Real("/exponents/ftmle"), -0.55);
  for (const char *beta : {"0", "1"}) {
    Json extended = regime(block + Overrides{{"model.W", "10"}, {"model.beta", beta}});
    EXPECT_EQ(extended.Text("/name"), "unknown");
    EXPECT_TRUE(std::isnan(extended.Real("/exponents_if_weak/m2")));
  }
  for (const Overrides &model : {Overrides{}, kKleinGordon}) {
    Json quintic = regime(model + Overrides{{"model.sigma", "4"}});
    EXPECT_EQ(quintic.Text("/name"), "unknown");
    EXPECT_TRUE(std::isnan(quintic.Real("/exponents/m2")));
    EXPECT_TRUE(std::isnan(quintic.Real("/exponents_if_weak/ftmle")));
    EXPECT_DOUBLE_EQ(quintic.Real("/exponents_if_weak/m2"), 0.2);
    EXPECT_DOUBLE_EQ(quintic.Real("/exponents_if_strong/participation"), 1.0 / 6);
  }
}

TEST_F(Blocks, BadSettingsAreRefusedByName) {
  const std::pair<Overrides, const char *> cases[] = {
      {{{"model.sigma", "0"}}, "model.sigma"},
      {{{"model.sigma", "3"}, {"integrator.scheme", "Taylor"}}, "needs an even model.sigma"},
      {{{"lattice.size", "[8, 8, 8]"}, {"packet.width", "[2, 2]"}}, "one for each axis"},
      {{{"lattice.size", "[8, 8, 70000]"}}, "65536 sites a side"},
      {{{"lattice.size", "[60000, 60000, 60000]"}}, "of memory"},
      {{{"lattice.size", "[8, 8, 7]"}, {"lattice.boundary", "periodic"}}, "integrator.scheme"}};
  for (const auto &[settings, message] : cases) {
    Outcome outcome = Check(settings);
    EXPECT_EQ(outcome.status, LC_BAD_INPUT);
    EXPECT_THAT(outcome.message, HasSubstr(message));
  }
}

TEST_F(Blocks, CleanBlockHasTheModesOfABox) {
  Config config(nullptr, lc_config_free);
  ASSERT_EQ(Configure({{"lattice.size", "[3, 4, 5]"}, {"model.W", "0"}, {"packet.width", "1"}},
                      kSmallChain, config, nullptr),
            LC_OK);
  char *json = nullptr;
  ASSERT_EQ(lc_modes(config.get(), Path("modes.h5").c_str(), false, &json, nullptr), LC_OK);
  EXPECT_NEAR(Json(json).Real("/highest_frequency"),
              2 * (std::cos(M_PI / 4) + std::cos(M_PI / 5) + std::cos(M_PI / 6)), 1e-13);
  lc_text_free(json);
}

}  // namespace
