// A realization depends on the physics, the seed and its index, and on nothing else.
#include <cmath>
#include <set>

#include "backends/fixture.h"
#include "host/initial/initial.h"

namespace {

const Overrides kThree = {{"ensemble.realizations", "3"}, {"output.snapshots", "{per_decade: 1}"}};

std::vector<Overrides> Lattices(const std::string &backend) {
  std::vector<Overrides> lattices = {
      {{"time.end", "50"}},
      {{"integrator.scheme", "bond4p"}, {"time.end", "8"}},
      {{"integrator.scheme", "bond4p"}, {"integrator.half_steps_until", "3"}, {"time.end", "5"}},
      kKleinGordon + Overrides{{"model.W", "0.5"}},
      kSmallSheet + Overrides{{"integrator.scheme", "ABCS4"}},
      {{"lattice.size", "[8, 6]"}, {"lattice.boundary", "periodic"}, {"time.end", "3"}},
      {{"lattice.size", "[4, 5, 27]"},
       {"model.sigma", "3.3"},
       {"packet.width", "2"},
       {"time.end", "3"}}};
  if (backend == "reference") return lattices;
  lattices.push_back(kSingle + lattices[1]);
  lattices.push_back(kSingle + lattices[5] + kKleinGordon);
  lattices.push_back(kSingle + kSmallSheet + Overrides{{"integrator.scheme", "bond4"}});
  return lattices;
}

bool StopAfter(void *polls_left) { return --*static_cast<int *>(polls_left) < 0; }

TEST_P(Backend, RealizationIgnoresEnsembleThreadsAndBatch) {
  for (const Overrides &lattice : Lattices(GetParam())) {
    options.threads = options.batch = 1;
    Result one_by_one = Integrate(lattice + kThree);
    options.threads = 2;
    options.batch = 0;
    EXPECT_TRUE(SameData(one_by_one, Integrate(lattice + kThree)));
    Result alone = Integrate(lattice);
    EXPECT_TRUE(Identical(alone["observables/ftmle"], one_by_one.Row("observables/ftmle", 0)));
    EXPECT_FALSE(Identical(alone["final/q"], one_by_one.Row("final/q", 1)));
  }
}

TEST_P(Backend, RealizationIgnoresSampleTimesAndTheDeviationVector) {
  for (const Overrides &lattice : Lattices(GetParam())) {
    Result dense = Integrate(lattice + Overrides{{"output.snapshots", "[0.4, 1.3]"}});
    Result sparse = Integrate(lattice + Overrides{{"output.samples_per_decade", "1"}});
    for (const char *name : {"final/q", "final/dp", "edge_time"})
      EXPECT_TRUE(Identical(dense[name], sparse[name])) << name;
    for (const char *name : {"ftmle", "dvd_range", "m2"})
      EXPECT_EQ(dense.Last(name), sparse.Last(name)) << name;
    Result orbit_only = Integrate(lattice + Overrides{{"deviation.shape", "none"}});
    for (const char *name : {"final/q", "observables/m2"})
      EXPECT_TRUE(Identical(dense[name], orbit_only[name])) << name;
    EXPECT_FALSE(orbit_only.Has("observables/ftmle"));
  }
}

TEST_P(Backend, StoppedAndExtendedRunsEqualAnUnbrokenOne) {
  const lc_run_options plain = options;
  for (const Overrides &lattice : Lattices(GetParam())) {
    options = plain;
    Result unbroken = Integrate(lattice + kThree);
    std::string path = Path("broken" + std::to_string(Files().size()));
    int polls = 0;
    options.output = path.c_str();
    options.resume = true;
    Integrate(lattice + kThree + Overrides{{"time.end", "2.3"}});
    options.should_stop = StopAfter;
    options.user = &polls;
    int stops = 0;
    for (lc_status status = LC_STOPPED; status == LC_STOPPED; stops++) {
      polls = 4 + stops;
      options.batch = 1 + stops % 3;
      status = Try(lattice + kThree).status;
    }
    EXPECT_GT(stops, 1);
    EXPECT_TRUE(SameData(unbroken, Result(path)));
  }
}

// The shorter runs end on a sample time of the longer one, and between two of them.
TEST_P(Backend, AShortenedRunEqualsOneThatWasNeverLonger) {
  const lc_run_options plain = options;
  for (const Overrides &shorter :
       {Overrides{{"time.end", "10"}, {"output.snapshots", "{per_decade: 1}"}},
        Overrides{{"time.end", "7.3"}, {"output.snapshots", "{per_decade: 2}"}},
        Overrides{{"time.end", "7.3"}, {"lattice.size", "8"}, {"deviation.vectors", "3"}}}) {
    const Overrides settings = Overrides{{"ensemble.realizations", "3"}} + shorter;
    options = plain;
    Result direct = Integrate(settings);
    std::string path = Path("shortened" + std::to_string(Files().size()));
    int polls = 6;
    options.output = path.c_str();
    options.resume = true;
    options.should_stop = StopAfter;
    options.user = &polls;
    ASSERT_EQ(Try(settings + Overrides{{"time.end", "1e6"}}).status, LC_STOPPED);
    ASSERT_GT(Largest(Result(path)["checkpoint/step"]), 0);
    options.should_stop = nullptr;
    EXPECT_TRUE(SameData(direct, Integrate(settings)));
  }
}

TEST_P(Backend, ResumeAddsRealizationsWithTheBitsOfTheLargerEnsemble) {
  const lc_run_options plain = options;
  const Overrides settings =
      kThree + Overrides{{"output.snapshot_realizations", "2"}, {"time.end", "4"}};
  for (const Overrides &lattice :
       {Overrides{}, Overrides{{"lattice.size", "8"}, {"deviation.vectors", "3"}}}) {
    options = plain;
    Result larger = Integrate(lattice + settings);
    std::string path = Path("grown" + std::to_string(Files().size()));
    options.output = path.c_str();
    options.resume = true;
    Integrate(lattice + settings + Overrides{{"ensemble.realizations", "1"}, {"time.end", "2.3"}});
    Integrate(lattice + settings + Overrides{{"ensemble.realizations", "2"}});
    EXPECT_TRUE(SameData(larger, Integrate(lattice + settings)));
    EXPECT_THAT(Try(lattice + settings + Overrides{{"ensemble.realizations", "2"}}).message,
                HasSubstr("may only grow"));
  }
}

TEST_P(Backend, LargerLatticeExtendsASmallerOne) {
  Values small = Integrate({{"lattice.size", "[5, 6]"}, {"time.end", "0.1"}})["initial/epsilon"];
  Values large = Integrate({{"lattice.size", "[8, 9]"}, {"time.end", "0.1"}})["initial/epsilon"];
  for (size_t i = 0; i < small.size(); i++) EXPECT_EQ(small[i], large[(i / 6 + 2) * 9 + i % 6 + 1]);
  EXPECT_EQ(small[2 * 6 + 3], 0);
}

TEST_P(Backend, LargerBlockExtendsASmallerOne) {
  const Overrides brief = {{"packet.width", "1"}, {"time.end", "0.1"}};
  Values small = Integrate(brief + Overrides{{"lattice.size", "[3, 5, 2]"}})["initial/epsilon"];
  Values large = Integrate(brief + Overrides{{"lattice.size", "[5, 8, 6]"}})["initial/epsilon"];
  for (size_t i = 0; i < small.size(); i++)
    EXPECT_EQ(small[i], large[((i / 10 + 1) * 8 + i / 2 % 5 + 2) * 6 + i % 2 + 2]);
  EXPECT_EQ(std::set<double>(large.begin(), large.end()).size(), large.size());
}

TEST_P(Backend, FlaggedRealizationLeavesTheOthersUntouched) {
  Overrides settings = {{"ensemble.realizations", "6"}, {"integrator.dt", "0.5"}};
  Result free = Integrate(settings);
  Values worst;
  for (size_t row = 0; row < 6; row++)
    worst.push_back(Largest(free.Row("observables/scaled_energy_error", row)));
  Result limited =
      Integrate(settings + Overrides{{"integrator.error_limit", ToText(Mean(worst))}}, LC_FLAGGED);
  for (size_t row = 0; row < 6; row++) {
    bool sound = worst[row] <= Mean(worst);
    EXPECT_EQ(limited["status"][row], sound ? LC_SOUND : LC_OVER_ERROR_LIMIT);
    EXPECT_TRUE(!sound || Identical(limited.Row("final/dq", row), free.Row("final/dq", row)));
  }
}

// Puts a lone excited site into a slot.
void Excite(lc_batch *on, const lc_system &system, int slot, double amplitude, int64_t step) {
  Values epsilon(lc_lattice_sites(&system), 0.25);
  lc_fields fields;
  EXPECT_TRUE(lc_fields_create(&fields, &system, lc_whole_lattice(&system)));
  lc_field(&fields, LC_Q)[3] = amplitude;
  lc_field(&fields, LC_DQ)[3] = 1;
  lc_track track = lc_initial_track(&system, 1e-12, epsilon.data(), &fields);
  track.step = step;
  track.norm0 = 1;
  EXPECT_EQ(on->ops->write(on, slot, epsilon.data(), &fields, &track, nullptr), LC_OK);
  lc_fields_free(&fields);
}

std::vector<lc_sample> AdvanceAndMeasure(lc_batch *batch, int64_t from, int64_t to) {
  std::vector<lc_sample> samples(batch->slots);
  EXPECT_EQ(batch->ops->advance(batch, batch->slots, from, to, nullptr), LC_OK);
  EXPECT_EQ(batch->ops->measure(batch, batch->slots, nullptr), LC_OK);
  EXPECT_EQ(batch->ops->collect(batch, batch->slots, samples.data(), nullptr), LC_OK);
  return samples;
}

TEST_P(Backend, OverflowIsFlaggedAndStaysInItsSlot) {
  for (int sites : {20, 4200}) {
    lc_problem problem = TrialOf("ABC2", 0, sites, false, true).problem;
    Batch both = CreateBatch(problem, 2);
    Batch alone = CreateBatch(problem, 1);
    Excite(both.get(), problem.system, 0, 1e200, 0);
    Excite(both.get(), problem.system, 1, 1, 0);
    Excite(alone.get(), problem.system, 0, 1, 0);
    std::vector<lc_sample> samples = AdvanceAndMeasure(both.get(), 0, 4);
    EXPECT_EQ(samples[0].status, LC_NOT_FINITE);
    EXPECT_EQ(samples[1].status, LC_SOUND);
    EXPECT_EQ(samples[1].ftmle, AdvanceAndMeasure(alone.get(), 0, 4)[0].ftmle);
  }
}

TEST_P(Backend, StepsPastTwoToThe32GoOnAsEarlierOnes) {
  for (bool periodic : {false, true}) {
    lc_problem problem = TrialOf("bond4", 0, 20, periodic, true).problem;
    auto after_50_steps = [&](int64_t start) {
      Batch batch = CreateBatch(problem, 1);
      Excite(batch.get(), problem.system, 0, 2, start);
      lc_sample sample = AdvanceAndMeasure(batch.get(), start, start + 50)[0];
      EXPECT_EQ(sample.step, start + 50);
      return sample;
    };
    for (int64_t boundary : {int64_t{1} << 31, int64_t{1} << 32}) {
      lc_sample late = after_50_steps(boundary - 25);
      lc_sample early = after_50_steps(1000 + (boundary - 25) % problem.system.cadence);
      EXPECT_EQ(late.of[LC_DVD].m2, early.of[LC_DVD].m2);
      EXPECT_EQ(late.dvd_range, early.dvd_range);
      EXPECT_NEAR(late.ftmle * static_cast<double>(late.step),
                  early.ftmle * static_cast<double>(early.step), 1e-12);
    }
  }
}

}  // namespace
