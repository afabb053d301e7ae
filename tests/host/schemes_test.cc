#include "host/schemes/schemes.h"

#include <cmath>

#include "host/support/statistics.h"
#include "kernels/model/stage.h"
#include "kernels/model/trig.h"
#include "support/workspace.h"

namespace {

TEST(Schemes, HaveThePublishedMapCountsAndEachPartSumsToOneStep) {
  const std::map<std::string, int> counts = {
      {"ABC2", 5},      {"ABCY4", 13},    {"ABCS4", 21},   {"SS864S", 49},  {"ABCY6_A", 29},
      {"ABCY4Y6", 37},  {"ABCS4Y6", 61},  {"s9ABC6", 37},  {"s11ABC6", 45}, {"ABCY8_A", 61},
      {"ABCY8_D", 61},  {"s17ABC8", 69},  {"s19ABC8", 77}, {"bond4", 25},   {"bond6", 41},
      {"bond8", 69},    {"bond4p", 21},   {"bond6p", 33},  {"LF", 3},       {"SABA2", 5},
      {"SBAB2", 5},     {"ABA82", 9},     {"ABA864", 15},  {"ABAH864", 17}, {"SABA2Y6", 29},
      {"s9SABA26", 37}, {"ABA864Y6", 43}, {"SRKN6b", 13},  {"SRKN11b", 23}, {"SRKN14a", 29},
      {"DOP853", 0},    {"Taylor", 0},    {"bond4p4", 17}};
  ASSERT_EQ(counts.size(), lc_scheme_count);
  for (const auto &[name, count] : counts) {
    lc_map_list step;
    lc_system sheet{};
    sheet.dimensions = 2;
    lc_scheme_step(lc_scheme_find(name.c_str()), &sheet, 1, &step);
    EXPECT_EQ(step.count, count) << name;
    std::map<int, double> total;
    for (int i = 0; i < step.count; i++) total[step.map[i].kind] += step.map[i].time;
    for (const auto &[kind, time] : total) EXPECT_NEAR(time, 1, 2e-15) << name;
  }
}

TEST(Trig, PolynomialsAreRightToRoundingUpToTheirLimits) {
  lc_stage stage{};
  stage.time = -0.37;
  stage.gain = 1;
  for (int degree = LC_TRIG_MIN_DEGREE; degree <= LC_TRIG_MAX_DEGREE; degree++) {
    lc_polynomial polynomial = lc_stage_polynomial(&stage, degree);
    for (int i = -500; i <= 500; i++) {
      double u = std::sqrt(polynomial.limit_squared) * i / 500;
      lc_turn turn = lc_turn_polynomial(u, u * u, polynomial.terms, degree);
      ASSERT_LT(std::fabs(turn.cos_or_tan - std::cos(-0.37L * u)), 2.3e-16) << degree;
      ASSERT_LT(std::fabs(turn.sin - std::sin(-0.37L * u)), 3.4e-16) << degree;
    }
  }
}

TEST(Trig, AnyAngleGivesARotation) {
  for (int i = -4000; i <= 4000; i++) {
    double turns = i / 320.0;
    lc_turn turn = lc_turn_any(turns, 1);
    ASSERT_LT(std::fabs(turn.cos_or_tan - std::cos(2 * M_PIl * turns)), 3e-16);
    ASSERT_LT(std::fabs(turn.sin - std::sin(2 * M_PIl * turns)), 3e-16);
    turn = lc_turn_any(std::pow(1.17, i), 1);
    ASSERT_NEAR(std::hypot(turn.cos_or_tan, turn.sin), 1, 3e-16);
  }
}

using Integration = Workspace;

TEST_F(Integration, AdaptiveSolversFollowAGrowingWindowAndTheirTolerance) {
  for (const Overrides &model : {Overrides{{"integrator.scheme", "bond8"}},
                                 kKleinGordon + Overrides{{"integrator.scheme", "SRKN14a"}},
                                 Overrides{{"integrator.scheme", "bond8"},
                                           {"lattice.size", "[6, 8]"},
                                           {"lattice.boundary", "periodic"}}}) {
    Overrides settings =
        model +
        Overrides{{"integrator.dt", "0.02"}, {"time.end", "12.3"}, {"lattice.threshold", "1e-30"}};
    Values expected = Integrate(settings)["final/dq"];
    for (const char *solver : {"DOP853", "Taylor"}) {
      Result fine = Integrate(
          settings + Overrides{{"integrator.scheme", solver}, {"integrator.tolerance", "1e-13"}});
      Result coarse = Integrate(
          settings + Overrides{{"integrator.scheme", solver}, {"integrator.tolerance", "1e-6"}});
      EXPECT_LT(LargestDifference(fine["final/dq"], expected), 1e-10) << solver;
      EXPECT_GT(LargestDifference(coarse["final/dq"], expected), 1e-10) << solver;
      EXPECT_LT(LargestDifference(coarse["final/dq"], expected), 1e-4) << solver;
      EXPECT_NEAR(fine["time"].back(), 12.3, 1e-14);
    }
  }
}

TEST_F(Integration, RestoresTheCallersFloatMode) {
  Integrate({});
  volatile double tiny = 1e-308;
  EXPECT_GT(tiny / 1024 * 1e300, 0);
}

TEST_F(Integration, BondSchemesKeepTheNormAndTheEnergyInStrongChaos) {
  for (const char *scheme : {"bond6", "bond6p", "bond4p"}) {
    Result result = Integrate({{"model.beta", "0.72"},
                               {"packet.width", "21"},
                               {"lattice.size", "2048"},
                               {"time.end", "1e5"},
                               {"integrator.scheme", scheme},
                               {"integrator.dt", "0.246"},
                               {"deviation.shape", "none"}});
    EXPECT_LT(Largest(result["observables/norm_error"]), 1e-10) << scheme;
    Values error = result["observables/scaled_energy_error"];
    EXPECT_LT(Largest({error.end() - 10, error.end()}),
              1.5 * Largest({error.begin(), error.end() - 40}))
        << scheme;
  }
}

double MedianLargestError(const Result &result, size_t realizations) {
  Values worst;
  for (size_t row = 0; row < realizations; row++)
    worst.push_back(Largest(result.Row("observables/scaled_energy_error", row)));
  return lc_median(worst.data(), worst.size());
}

TEST_F(Integration, AutomaticStepLandsJustUnderTheTolerance) {
  const Overrides automatic = {{"integrator.scheme", "auto"},
                               {"integrator.dt", "auto"},
                               {"ensemble.realizations", "15"},
                               {"deviation.shape", "none"}};
  const Overrides chain = {{"packet.width", "21"}, {"lattice.size", "600"}, {"time.end", "500"}};
  const std::pair<Overrides, double> cases[] = {
      {chain, 1e-4},
      {chain + kKleinGordon + Overrides{{"integrator.scheme", "auto"}}, 1e-6},
      {chain + Overrides{{"integrator.scheme", "ABA864"}, {"lattice.size", "40"}}, 1e-6},
      {chain, 1e-6},
      {chain, 1e-10},
      {chain + Overrides{{"model.beta", "0.04"}, {"model.W", "4"}}, 1e-6},
      {chain + Overrides{{"integrator.scheme", "s11ABC6"}}, 1e-7},
      {kSmallSheet + Overrides{{"packet.width", "1"}, {"model.beta", "0.92"}, {"time.end", "100"}},
       1e-6}};
  for (const auto &[settings, tolerance] : cases) {
    Result result =
        Integrate(automatic + settings + Overrides{{"integrator.tolerance", ToText(tolerance)}});
    double median = MedianLargestError(result, 15);
    EXPECT_LT(median, tolerance) << lc_result_config(result.get());
    EXPECT_GT(median, tolerance / 10) << lc_result_config(result.get());
  }
}

// The dense sheet's error goes on growing after the probe has ended. On the chain, the error is so
// steep in the step that a search by the scheme's order alone stops far short.
TEST_F(Integration, AutomaticStepCopesWithResonancesOfDensePackets) {
  const Overrides sheet = {
      {"integrator.scheme", "bond6p"}, {"model.W", "14"},          {"model.beta", "6"},
      {"packet.width", "15"},          {"packet.density", "0.12"}, {"lattice.size", "[60, 60]"}};
  const Overrides chain = {
      {"integrator.scheme", "bond4p"}, {"packet.width", "21"}, {"lattice.size", "600"}};
  for (const auto &[settings, tolerance] : {std::pair{sheet, 1e-6}, {chain, 1e-4}}) {
    Result result = Integrate(settings + Overrides{{"integrator.dt", "auto"},
                                                   {"integrator.tolerance", ToText(tolerance)},
                                                   {"packet.phases", "exact"},
                                                   {"ensemble.realizations", "25"},
                                                   {"ensemble.seed", "1"},
                                                   {"deviation.shape", "none"},
                                                   {"time.end", "200"}});
    EXPECT_LT(MedianLargestError(result, 25), tolerance);
    EXPECT_GT(MedianLargestError(result, 25), tolerance / 4);
  }
}

// With a step that lets four waves resonate, the median here is past the tolerance by t = 3e4.
TEST_F(Integration, AutomaticStepStillHoldsLateInWeakChaos) {
  Result result = Integrate({{"integrator.scheme", "auto"},
                             {"integrator.dt", "auto"},
                             {"integrator.tolerance", "1e-5"},
                             {"model.beta", "0.04"},
                             {"model.W", "4"},
                             {"packet.width", "21"},
                             {"lattice.size", "600"},
                             {"lattice.threshold", "1e-8"},
                             {"ensemble.realizations", "15"},
                             {"deviation.shape", "none"},
                             {"time.end", "3e4"}});
  EXPECT_LT(MedianLargestError(result, 15), 1e-5);
}

TEST_F(Integration, AutomaticStepIgnoresAllButThePhysics) {
  Overrides automatic = {{"integrator.scheme", "auto"}, {"integrator.dt", "auto"}};
  auto chosen = [&](const Overrides &more) {
    return Json(Check(automatic + more).message).Text("/config/integrator");
  };
  EXPECT_EQ(
      chosen({}),
      chosen({{"ensemble.realizations", "99"}, {"time.end", "1e7"}, {"deviation.shape", "none"}}));
  EXPECT_THAT(chosen({{"lattice.size", "51"}, {"lattice.boundary", "periodic"}}), HasSubstr("ABC"));
  // However loose the tolerance, the step stays short of pi / band width.
  EXPECT_LT(Json(chosen({{"integrator.tolerance", "1"}})).Real("/dt"), M_PI / 7.4);
}

}  // namespace
