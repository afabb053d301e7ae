// An ensemble that a program steps in memory.
#include "support/simulation.h"

#include <cmath>
#include <random>

#include "backends/fixture.h"

namespace {

using testing::ThrowsMessage;

const Overrides kTwo = {{"ensemble.realizations", "2"}};

std::vector<Overrides> Lattices(bool with_adaptive) {
  std::vector<Overrides> lattices = {
      {{"integrator.scheme", "bond6p"}},
      {{"integrator.scheme", "bond6p"}, {"integrator.half_steps_until", "2.4"}},
      kKleinGordon + Overrides{{"model.W", "0.5"}, {"model.sigma", "1"}},
      {{"lattice.size", "[8, 6]"},
       {"lattice.boundary", "periodic"},
       {"integrator.scheme", "ABCS4"}},
      {{"lattice.size", "20"}, {"integrator.scheme", "ABA864"}},
      {{"lattice.size", "[4, 27, 5]"}, {"packet.width", "2"}, {"model.sigma", "4"}}};
  if (with_adaptive)
    lattices.push_back({{"integrator.scheme", "DOP853"}, {"output.snapshots", "[1.7]"}});
  return lattices;
}

TEST_P(Backend, SteppingGivesTheBitsOfARunHoweverTheTimeIsCut) {
  std::mt19937 random(11);
  for (const Overrides &lattice : Lattices(GetParam() != "cuda")) {
    Result run = Integrate(lattice + kTwo + Overrides{{"time.end", "7"}});
    Simulation simulation(lattice + kTwo + Overrides{{"time.end", "null"}}, options);
    EXPECT_TRUE(Identical(simulation.Read("q"), run["initial/q"]));
    for (int thousandths = 0; thousandths < 7000;
         thousandths += static_cast<int>(random() % 1500)) {
      simulation.Advance(1e-3 * thousandths);
      if (random() % 2) simulation.Measure("m2");
      if (random() % 4 == 0) simulation.Read("dp");
    }
    EXPECT_EQ(simulation.Advance(7).Time(), run["time"].back());
    for (const auto &[name, values] : simulation.ReadAll())
      EXPECT_TRUE(Identical(values, run[(name == "epsilon" ? "initial/" : "final/") + name]))
          << name;
    for (int k = 0; lc_simulation_observable(simulation.get(), k + 1); k++) {
      std::string name = lc_simulation_observable(simulation.get(), k);
      Values measured = simulation.Measure(name);
      Values stored = run.Row("observables/" + name, 1);
      long width = static_cast<long>(measured.size() / 2);
      EXPECT_TRUE(
          Identical({measured.end() - width, measured.end()}, {stored.end() - width, stored.end()}))
          << name;
    }
  }
}

TEST_P(Backend, WritingTheStateBackChangesItOnlyByRounding) {
  for (const Overrides &lattice : Lattices(false)) {
    Overrides settings = lattice + kTwo + Overrides{{"lattice.threshold", "1e-30"}};
    Simulation left_alone(settings, options);
    Simulation rewritten(settings, options);
    for (double time : {0.0, 1.5, 3.0}) {
      rewritten.Write(rewritten.Advance(time).ReadAll());
      EXPECT_EQ(rewritten.Measure("scaled_energy_error"), Values(2));
    }
    EXPECT_LT(LargestDifference(rewritten.Advance(4).ReadAll(), left_alone.Advance(4).ReadAll()),
              1e-10);
    EXPECT_LT(LargestDifference(rewritten.Measure("ftmle"), left_alone.Measure("ftmle")), 1e-10);
  }
}

TEST_P(Backend, QuenchGoesOnAsAFreshStartFromThatState) {
  const Overrides settings =
      kTwo + Overrides{{"integrator.scheme", "bond4p"}, {"lattice.threshold", "1e-30"}};
  Simulation quenched(settings, options);
  State state = quenched.Advance(2).ReadAll();
  double growth = 2 * quenched.Measure("ftmle")[1];
  state["p"][7] = 1;  // far outside the window
  for (double &epsilon : state["epsilon"]) epsilon *= -2;
  quenched.Write({{"p", state["p"]}, {"epsilon", state["epsilon"]}});
  Simulation fresh(settings, options, state);
  EXPECT_LT(LargestDifference(quenched.Advance(5).ReadAll(), fresh.Advance(3).ReadAll()), 1e-11);
  EXPECT_NEAR(5 * quenched.Measure("ftmle")[1], growth + 3 * fresh.Measure("ftmle")[1], 1e-11);
  EXPECT_LT(LargestDifference(quenched.Measure("energy_error"), fresh.Measure("energy_error")),
            1e-11);
}

TEST_P(Backend, BadInputToASimulationChangesNothing) {
  Simulation simulation(kTwo, options);
  State before = simulation.Advance(2).ReadAll();
  Values late_nan(300, 1);
  late_nan.back() = NAN;
  Values second_empty(300);
  second_empty[0] = 1;
  const std::pair<State, const char *> writes[] = {
      {{{"q", late_nan}}, "found nan at site 149 of realization 1"},
      {{{"q", second_empty}, {"p", second_empty}}, "q and p are zero everywhere in realization 1"},
      {{{"dq", Values(150)}, {"dp", Values(150)}}, "dq and dp are zero"},
      {{{"q", Values(450, 1)}}, "found 3 realizations"},
      {{{"colour", Values(150)}}, "no such array"},
      {{}, "no arrays"}};
  for (const auto &write : writes)
    EXPECT_THAT([&] { simulation.Write(write.first); },
                ThrowsMessage<std::runtime_error>(HasSubstr(write.second)));
  for (double time : {1.0, -1.0, std::nan(""), 1e300})
    EXPECT_EQ(lc_simulation_advance(simulation.get(), time, nullptr), LC_BAD_INPUT) << time;
  EXPECT_THAT([&] { simulation.Measure("m3"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("has energy, norm")));
  EXPECT_THAT([&] { simulation.Read("r"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("has epsilon, q")));
  EXPECT_EQ(simulation.ReadAll(), before);
  EXPECT_EQ(simulation.Advance(4).ReadAll(), Simulation(kTwo, options).Advance(4).ReadAll());
}

TEST_P(Backend, StoppedSimulationGoesOn) {
  State expected = Simulation({}, options).Advance(20).ReadAll();
  int polls = 0;
  options.user = &polls;
  options.should_stop = [](void *count) { return ++*static_cast<int *>(count) == 4; };
  Simulation simulation({}, options);
  EXPECT_EQ(lc_simulation_advance(simulation.get(), 20, nullptr), LC_STOPPED);
  EXPECT_GT(simulation.Time(), 0);
  EXPECT_LT(simulation.Time(), 20);
  EXPECT_EQ(simulation.Advance(20).ReadAll(), expected);
}

TEST_P(Backend, FlaggedRealizationOfASimulationStopsWithAWarning) {
  std::string warnings;
  options.user = &warnings;
  options.on_notice = [](void *all, bool warning, const char *text) {
    if (warning) *static_cast<std::string *>(all) += text;
  };
  Simulation simulation(kTwo + kKleinGordon, options);
  Values p = simulation.Advance(1).Read("p");
  p[75] = 1e9;
  simulation.Write({{"p", p}});
  EXPECT_THAT(simulation.Advance(3).Measure("status"),
              testing::ElementsAre(LC_NOT_FINITE, LC_SOUND));
  EXPECT_THAT(warnings, HasSubstr("realization 0 blew up"));
  simulation.Write(simulation.ReadAll());
  EXPECT_THAT(simulation.Advance(4).Measure("m2"),
              testing::ElementsAre(testing::IsNan(), testing::Gt(1)));
}

}  // namespace
