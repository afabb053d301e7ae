// What single precision refuses, and what it says of its own accuracy.
#include <cmath>

#include "support/command.h"

namespace {

using Precision = Command;
const Overrides kAutomatic = {{"integrator.scheme", "auto"}, {"integrator.dt", "auto"}};

TEST_F(Precision, WhatIsNotOfferedIsRefusedWithWhatIs) {
  const std::pair<Overrides, const char *> cases[] = {
      {{{"integrator.scheme", "s11ABC6"}}, "allowed here are auto, bond4, bond6, bond8, bond4p"},
      {{{"integrator.scheme", "ABA864"}}, "only with integrator.precision: double"},
      {kKleinGordon + Overrides{{"integrator.scheme", "DOP853"}}, "SRKN6b"},
      {kAutomatic + Overrides{{"lattice.size", "31"}, {"lattice.boundary", "periodic"}},
       "even sizes"},
      {kAutomatic + Overrides{{"integrator.tolerance", "1e-6"}}, "allows 1e-05 or more"},
      {{{"model.sigma", "40"}}, "at most 20"},
      {{{"packet.density", "1e-30"}}, "densities from 1e-24"},
      {{{"lattice.threshold", "1e-40"}}, "1e-36 or more"},
      {{{"initial", WriteState({Values(150), Values(150, 1e-20), Values(150)})}},
       "densities from 1e-24"},
      {{{"integrator.precision", "half"}}, "one of double, single"}};
  for (const auto &[settings, message] : cases) {
    Outcome outcome = Try(kSingle + settings);
    EXPECT_EQ(outcome.status, LC_BAD_INPUT) << message;
    EXPECT_THAT(outcome.message, HasSubstr(message));
  }
  options.backend = "reference";
  EXPECT_THAT(Try(kSingle).message, HasSubstr("back ends cpu and cuda"));
}

TEST_F(Precision, AutoMeetsItsDefaultToleranceAndAResumeKeepsThePrecision) {
  Json checked(Succeed("latchaos check small.yaml --json" + AsArguments(kSingle + kAutomatic)));
  EXPECT_EQ(checked.Real("/config/integrator/tolerance"), 1e-4);
  const std::string path = Path("run.h5");
  options.output = path.c_str();
  options.resume = true;
  Result result = Integrate(kSingle + kAutomatic +
                            Overrides{{"ensemble.realizations", "8"}, {"time.end", "1000"}});
  EXPECT_LT(Mean(result.Last("scaled_energy_error")), 1e-4);
  EXPECT_THAT(
      Try(kAutomatic + Overrides{{"ensemble.realizations", "8"}, {"time.end", "2000"}}).message,
      HasSubstr("integrator.precision differs"));
}

TEST_F(Precision, CheckPredictsTheRoundingErrorAndWarnsWhereItMatters) {
  auto check = [&](const Overrides &settings) {
    return Json(Succeed("latchaos check small.yaml --json" + AsArguments(kSingle + settings)));
  };
  const Overrides ring = {{"lattice.size", "32"},
                          {"lattice.boundary", "periodic"},
                          {"packet.width", "all"},
                          {"ensemble.realizations", "16"},
                          {"time.end", "2e4"}};
  EXPECT_NEAR(std::log(check(ring).Real("/rounding/error") /
                       Mean(Integrate(kSingle + ring).Last("norm_error"))),
              0, std::log(3));
  EXPECT_EQ(check(ring).Length("/warnings"), 0);
  Json endless = check(ring + Overrides{{"time.end", "1e10"}});
  EXPECT_THAT(endless.Text("/warnings/0"), HasSubstr("more than the usual limit"));
  EXPECT_THAT(endless.Text("/warnings/1"), HasSubstr("could pass for weak chaos"));
  EXPECT_THAT(check(ring + Overrides{{"model.beta", "0"}}).Text("/warnings/0"),
              HasSubstr("fake a Lyapunov exponent"));
}

}  // namespace
