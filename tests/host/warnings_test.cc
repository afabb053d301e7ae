// A result that there is reason to doubt gets a warning from `run`, which `analyze` repeats.
#include <cmath>

#include "support/command.h"

namespace {

// A warning that is given during the run comes again at its end.
std::string WithoutEarlyWarning(const std::string &said) {
  size_t early = said.find("already by t = ");
  return early == std::string::npos ? said : said.substr(said.find('\n', early) + 1);
}

class Warnings : public Command {
 protected:
  // What a quiet run says. Its file, merged and resumed too, must hold the same `topic`, or none.
  std::string Of(const Overrides &settings, const std::string &topic = "") {
    std::string run = "latchaos run small.yaml --backend cpu --quiet" + AsArguments(settings);
    std::string said = Succeed(run + " --force 2>&1");
    EXPECT_EQ(Succeed(run + " --resume 2>&1"), WithoutEarlyWarning(said));
    Succeed("latchaos merge small.h5 -o merged.h5 --force");
    Json report(Succeed("latchaos analyze merged.h5 --json"));
    EXPECT_EQ(report.Length("/warnings"), topic.empty() ? 0 : 1) << said;
    if (topic.empty()) return said;
    EXPECT_THAT(said, HasSubstr(topic));
    EXPECT_THAT(report.Text("/warnings/0"), HasSubstr(topic));
    for (const char *line :
         {"latchaos analyze small.h5", "latchaos analyze small.h5 --csv 2>&1 >/dev/null",
          "h5dump -a warnings merged.h5"})
      EXPECT_THAT(Succeed(line), HasSubstr(topic)) << line;
    return said;
  }
};

TEST_F(Warnings, AnEdgeCountsOnlyIfItCameBeforeTheWindowsEnd) {
  Of({{"model.W", "1"}, {"time.end", "2000"}}, "reached the edge");
  double edge = Result(Path("small.h5"))["edge_time"][0];
  auto said = [&](double from, double to) {
    return Succeed("latchaos analyze small.h5 --from " + ToText(from) + " --to " + ToText(to));
  };
  EXPECT_THAT(said(2 * edge, 2000),
              HasSubstr("1 of 1 realizations reached the edge of the lattice before this window"));
  EXPECT_THAT(said(edge / 2, 2000), HasSubstr("lattice within this window"));
  EXPECT_THAT(said(edge / 10, edge / 2), testing::Not(HasSubstr("edge")));
}

TEST_F(Warnings, FilledAndPeriodicLatticesHaveNoEdge) {
  Values wave(150);
  for (size_t i = 0; i < wave.size(); i++)
    wave[i] = std::sin(M_PI * static_cast<double>(i + 1) / 151);
  for (const Overrides &lattice :
       {Overrides{{"packet.width", "150"}},
        Overrides{{"lattice.size", "20"}, {"lattice.boundary", "periodic"}},
        Overrides{{"lattice.size", "[150, 3]"}, {"packet.width", "[5, 3]"}, {"time.end", "5"}},
        Overrides{{"initial", WriteState({Values(150), wave, wave})}}}) {
    EXPECT_EQ(Of(lattice), "");
    EXPECT_TRUE(std::isnan(Result(Path("small.h5"))["edge_time"][0]));
    EXPECT_THAT(Succeed("latchaos check small.yaml" + AsArguments(lattice)),
                testing::Not(HasSubstr("Warning")));
  }
}

TEST_F(Warnings, NothingPrintsNanForACleanLatticeOrDkg) {
  for (const Overrides &model :
       {Overrides{{"model.W", "0"}}, Overrides{{"model.W", "0"}, {"model.beta", "0"}},
        kSmallSheet + Overrides{{"model.W", "0.1"}, {"lattice.size", "[8, 8]"}}, kKleinGordon}) {
    std::string given = " small.yaml" + AsArguments(model);
    EXPECT_THAT(Succeed("(latchaos check" + given + " && latchaos modes" + given +
                        " && latchaos run --force" + given + " && latchaos analyze small.h5) 2>&1"),
                testing::Not(testing::ContainsRegex("\\b(nan|inf)\\b")));
  }
}

TEST_F(Warnings, ADeviationVectorThatOutrunsTheWindow) {
  Overrides wide = {{"model.W", "0.5"},
                    {"lattice.size", "1024"},
                    {"packet.width", "1"},
                    {"deviation.width", "301"},
                    {"time.end", "60"}};
  Of(wide, "rim of the growing window");
  EXPECT_EQ(Of(wide + Overrides{{"lattice.grow", "false"}}), "");
  EXPECT_EQ(Of(wide + Overrides{{"deviation.width", "1"}}), "");
}

TEST_F(Warnings, AnErrorFarAboveTheTolerance) {
  // A plane wave, which is still quiet during the probe, and later breaks up.
  Overrides ring = {{"lattice.size", "64"},
                    {"lattice.boundary", "periodic"},
                    {"model.beta", "-0.1"},
                    {"time.end", "3000"},
                    {"initial", LC_SOURCE_DIR "/tests/data/unstable-wave.dat"},
                    {"integrator.scheme", "auto"}};
  std::string said = Of(ring + Overrides{{"integrator.dt", "auto"}}, "times integrator.tolerance");
  const std::string early = "already by t = ";
  ASSERT_THAT(said, HasSubstr(early));
  EXPECT_LT(std::stod(said.substr(said.find(early) + early.size())), 3000);
  EXPECT_GT(Largest(Result(Path("small.h5"))["observables/scaled_energy_error"]), 1e-5);
  EXPECT_EQ(Of({{"integrator.scheme", "auto"}, {"integrator.dt", "auto"}}), "");
  // A step that the user chose is not held to the tolerance.
  EXPECT_EQ(Of({{"integrator.dt", "0.5"}}), "");
}

TEST_F(Warnings, AMissedEnergyDensityWithTheValueReached) {
  for (const char *phases : {"uniform", "per-site"}) {
    Overrides packet = {
        {"model.W", "0.5"}, {"model.beta", "1"}, {"packet.phases", phases}, {"time.end", "2"}};
    std::string said =
        Of(packet + Overrides{{"packet.width", "2"}, {"packet.energy_density", "2.4"}},
           "packet.energy_density is 2.4");
    double stated = std::stod(said.substr(said.find("this packet ") + 12));
    EXPECT_NEAR(stated, Result(Path("small.h5"))["observables/energy"][0] / 2, 1e-5);
    EXPECT_EQ(Of(packet + Overrides{{"packet.width", "41"}, {"packet.energy_density", "0.6"}}), "");
  }
}

}  // namespace
