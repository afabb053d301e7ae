// Every shape of a kernel, on every card, must give the same bits, and those must be right.
#include <gmock/gmock.h>

#include <cstdlib>
#include <memory>
#include <random>

#include "backends/fixture.h"
#include "emulator/emulator.h"
#include "host/backends/cuda/cuda_batch.h"
#include "host/observers/normal_modes.h"
#include "host/schemes/schemes.h"

namespace {

struct Machine {
  int multiprocessors, shared_bytes;
};
// The first keeps whole lattices in one block, the second spreads them out, and the third has room
// for small tiles only.
const Machine kMachines[] = {{1, 0}, {7, 0}, {3, 30000}};

class Shapes : public testing::TestWithParam<const char *> {
 protected:
  ~Shapes() override {
    unsetenv("LATCHAOS_EMULATE_MULTIPROCESSORS");
    unsetenv("LATCHAOS_EMULATE_SHARED");
  }

  static lc_trial TrialOn(lc_extent size, bool periodic, int realizations = 1) {
    lc_trial trial = lc_trial_of(GetParam(), size, periodic, 1);
    trial.realizations = realizations;
    return trial;
  }

  // The states and the tracks after a trial, or nothing if the batch has no such shape.
  std::string BytesAfter(const lc_trial &trial, Machine machine, int shape) {
    setenv("LATCHAOS_EMULATE_MULTIPROCESSORS", std::to_string(machine.multiprocessors).c_str(), 1);
    setenv("LATCHAOS_EMULATE_SHARED", std::to_string(machine.shared_bytes).c_str(), 1);
    lc_batch *created = nullptr;
    lc_error error{};
    if (lc_gpu_batch_create(&trial.problem, 0, trial.realizations, 0, &created, &error) != LC_OK)
      throw std::runtime_error(error.message);
    Batch batch(created, lc_batch_destroy);
    if (!lc_gpu_force_shape(created, shape)) return "";
    EXPECT_EQ(lc_trial_run(&trial, created, &error), LC_OK) << error.message;
    for (int64_t look = 0, step = trial.steps; look < further_looks_; look++, step += kLookSteps)
      EXPECT_EQ(created->ops->advance(created, trial.realizations, step, step + kLookSteps, &error),
                LC_OK);
    tuner_ = reinterpret_cast<lc_cuda_batch *>(created)->tuner;
    std::string bytes;
    for (int slot = 0; slot < trial.realizations; slot++) {
      lc_fields fields;
      lc_track track;
      if (created->ops->read(created, slot, true, &fields, &track, &error) != LC_OK)
        throw std::runtime_error(error.message);
      for (int k = 0; k < fields.count; k++)
        bytes.append(reinterpret_cast<char *>(lc_field(&fields, k)), fields.sites * sizeof(double));
      bytes.append(reinterpret_cast<char *>(&track), sizeof track);
      lc_fields_free(&fields);
      for (lc_record record : {LC_DENSITY_SUMS, LC_CURRENT_SUMS, LC_MODE_SUMS}) {
        Values sums(lc_record_length(&trial.problem.system, record));
        if (!sums.empty() && created->ops->get(created, slot, record, sums.data(), &error) != LC_OK)
          throw std::runtime_error(error.message);
        bytes.append(reinterpret_cast<char *>(sums.data()), sums.size() * sizeof(double));
      }
    }
    return bytes;
  }

  // Each shape, with the machines in turn.
  void ExpectTheSameBits(const lc_trial &trial,
                         const std::vector<int> &shapes = {0, 1, 2, 3, 4, 5, 6}) {
    const lc_system &system = trial.problem.system;
    if (!lc_scheme_fits(lc_scheme_find(GetParam()), &system)) return;
    SCOPED_TRACE(testing::PrintToString(system.size) + (system.periodic ? " periodic" : ""));
    const std::string usual = BytesAfter(trial, kMachines[0], -1);
    for (int shape : shapes) {
      const Machine &machine = kMachines[turn_++ % std::size(kMachines)];
      SCOPED_TRACE(std::to_string(shape) + " on " + std::to_string(machine.multiprocessors));
      std::string bytes = BytesAfter(trial, machine, shape);
      EXPECT_TRUE(bytes.empty() || bytes == usual);
    }
  }

  static constexpr int kLookSteps = 800;
  int further_looks_ = 0;  // after the trial
  lc_tuner tuner_ = {};    // of the last batch
  size_t turn_ = 0;
};

TEST_P(Shapes, ChainsAroundTheEndOfEachRunsWarpAndBlock) {
#define RUN_AND_THREADS(run, threads) {run, threads},
  const std::pair<int, int> runs[] = {LC_FOR_EACH_RUN(RUN_AND_THREADS)};
  for (int shape = 0; shape < static_cast<int>(std::size(runs)); shape++) {
    auto [run, threads] = runs[shape];
    for (int beyond = -2; beyond <= 2; beyond++)
      ExpectTheSameBits(TrialOn({1, {64 * run + beyond}}, beyond % 2 == 0 || beyond > 0),
                        {shape, shape});
    for (int beyond : {0, 2}) {
      lc_trial trial = TrialOn({1, {run * threads + beyond}}, shape % 2);
      trial.steps = 1;
      turn_ = 0;
      ExpectTheSameBits(trial, {shape});
    }
  }
}

TEST_P(Shapes, RingsThatCloseAnywhereInAPatch) {
  for (int sites : {1, 3, 5, 130, 131, 132, 133, 134, 136, 138, 140, 142})
    ExpectTheSameBits(TrialOn({1, {sites}}, true));
}

// More chains than places, so that they take turns; and widths so unlike that they form groups, of
// which the widest needs tiles.
TEST_P(Shapes, ChainsInGroupsAndTurns) {
  lc_trial many = TrialOn({1, {200}}, false, 17);
  many.amplitude = 0.3;
  many.problem.system.cadence = 1;
  many.steps = 9;
  ExpectTheSameBits(many, {0, 1, 2, 6});
  lc_trial unlike = TrialOn({1, {3800}}, false, 4);
  unlike.problem.system.grow = true;
  unlike.window.hi[LC_COLUMN] = 3712;
  unlike.narrowing = 1200;
  ExpectTheSameBits(unlike, {0, 2, 6});
}

TEST_P(Shapes, AveragesAndModes) {
  for (lc_extent size : {lc_extent{1, {150}}, lc_extent{2, {6, 22}}}) {
    for (bool is_uniform : {false, true}) {
      lc_trial trial = TrialOn(size, size.count == 2, 2);
      lc_trial_take_observers(&trial, is_uniform);
      ExpectTheSameBits(trial, {0, 6});
    }
  }
}

// Neighbours lie more than half a turn apart, so the projection must first unwind their angles.
TEST_P(Shapes, ModesOfRotors) {
  if (!lc_scheme_serves(lc_scheme_find(GetParam()), LC_OSCILLATORS)) return;
  lc_trial trial = TrialOn({2, {6, 22}}, false);
  lc_system &system = trial.problem.system;
  const lc_oscillator_input input = {{nullptr, "1 - cos(r)"}, system.dimensions, false, false};
  lc_parameter_set parameters = {};
  parameters.count = 1;
  parameters.of[0].name = {"mass"};
  parameters.of[0].rule = {LC_RULE_NUMBER, 1, 0};
  const auto rotors = std::make_unique<lc_oscillators>();
  lc_potential faulty = LC_BOND;
  ASSERT_EQ(lc_oscillators_compile(&input, &parameters, rotors.get(), &faulty, nullptr), LC_OK);
  lc_oscillators_install(rotors.get(), &system);
  system.model = LC_OSCILLATORS;
  system.observing.modes = lc_mode_count(&system);
  lc_size_mode_basis(&system, true);
  trial.oscillators = rotors.get();
  trial.amplitude = 6;
  ExpectTheSameBits(trial, {6});
}

// A pass of one stage has a whole run for its halo, which is more than it needs. Longer passes come
// with the second plan, after 32 checks of single steps and 32 of four.
TEST_P(Shapes, TilesOfAChainInLongPasses) {
  lc_trial trial = TrialOn({1, {3100}}, false);
  trial.amplitude = 0.3;
  trial.problem.system.cadence = 4;
  trial.steps = 32 + 32 * 4 + 8;
  if (trial.problem.split == LC_SPLIT_THREE_PART) ExpectTheSameBits(trial, {0});
}

// The chains outgrow their blocks, and so fall behind the looks that are already queued.
TEST_P(Shapes, LooksAtChainsThatStopEarly) {
  lc_trial trial = TrialOn({1, {320}}, false, 3);
  trial.problem.system.grow = true;
  trial.problem.system.observing.look_interval = 2;
  trial.window = {{0, 0, 64}, {1, 1, 192}};
  trial.narrowing = 32;
  trial.steps = 7;
  ExpectTheSameBits(trial, {0, 1, 6});
}

TEST_P(Shapes, LooksMakeTheHostWaitNoMoreOften) {
  for (lc_extent size : {lc_extent{1, {200}}, lc_extent{2, {6, 8}}}) {
    std::vector<long> waits;
    for (int64_t interval : {24, 1}) {
      lc_trial trial = TrialOn(size, true, 2);
      trial.amplitude = 0.3;
      trial.steps = 24;
      lc_trial_take_observers(&trial, true);
      trial.problem.system.observing.look_interval = interval;
      const long before = emulator::HostWaits();
      BytesAfter(trial, kMachines[0], -1);
      waits.push_back(emulator::HostWaits() - before);
    }
    EXPECT_GT(waits[0], 0);
    EXPECT_EQ(waits[1], waits[0]);
  }
}

TEST_P(Shapes, SmallLatticesSeveralToABlock) {
  for (bool periodic : {false, true}) {
    for (int sites : {2, 8, 62, 100, 128})
      ExpectTheSameBits(TrialOn({1, {sites}}, periodic, 11), {6, 6, 6});
    ExpectTheSameBits(TrialOn({2, {10, 10}}, periodic, 5), {3, 5, 6, 6, 6});
    ExpectTheSameBits(TrialOn({3, {4, 4, 4}}, periodic, 5), {3, 5, 6, 6, 6});
  }
  // The largest that have a thread for each cell, and the next.
  for (int side : {31, 32, 34}) ExpectTheSameBits(TrialOn({2, {side, side}}, side % 2 == 0), {6});
}

TEST_P(Shapes, SheetsInTilesAndPieces) {
  for (lc_extent size : {lc_extent{2, {26, 150}}, lc_extent{2, {61, 19}}, lc_extent{2, {2, 700}}}) {
    for (bool periodic : {false, true}) ExpectTheSameBits(TrialOn(size, periodic));
  }
  lc_trial unlike = TrialOn({2, {21, 111}}, false, 3);
  unlike.problem.system.grow = true;
  unlike.window = {{0, 4, 4}, {1, 16, 104}};
  unlike.narrowing = 44;
  ExpectTheSameBits(unlike);
}

TEST_P(Shapes, BlocksInTilesAndPieces) {
  for (lc_extent size :
       {lc_extent{3, {4, 18, 22}}, lc_extent{3, {19, 3, 5}}, lc_extent{3, {6, 1, 9}}}) {
    for (bool periodic : {false, true}) {
      lc_trial trial = TrialOn(size, periodic);
      trial.steps = 1;
      ExpectTheSameBits(trial);
    }
  }
}

// The last tile of an axis has no cell to spare, so its odd cells at the wall are those that begin
// the next row or layer. A series must find their coefficients all the same.
TEST_P(Shapes, TilesThatAreFullUpToAWall) {
  const auto storage = std::make_unique<lc_oscillators>();
  for (lc_extent size : {lc_extent{2, {6, 160}}, lc_extent{3, {4, 20, 20}}}) {
    lc_trial trial = TrialOn(size, false);
    trial.steps = 1;
    ExpectTheSameBits(trial, {4, 4, 4, 5, 5, 5});
    if (trial.problem.split != LC_SPLIT_DRIFT_KICK) continue;
    for (int index = 0; index < lc_trial_potentials; index++) {
      ASSERT_EQ(lc_trial_take_potential(&trial, index, index % 2, storage.get(), nullptr), LC_OK);
      if (trial.problem.system.force.form == LC_FORCE_SERIES) ExpectTheSameBits(trial, {5});
    }
  }
}

// Some frequencies lie just either side of a polynomial's limit, and the slots of a block differ.
TEST_P(Shapes, RandomProblemsWithEveryPolynomial) {
  std::mt19937 random(14);
  auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int i = 0; i < 12; i++) {
    lc_extent size = {1 + i % 3, {}};
    for (int k = 0; k < size.count; k++)
      size.of[k] = 1 + below(size.count == 1 ? 300 : 44 / size.count / (size.count - 1));
    lc_trial trial = TrialOn(size, below(3) == 0, 1 + below(3));
    trial.problem.system.vectors = below(4) > 0;
    trial.problem.system.power = lc_power_of(i % 4 == 3 ? 1 + 0.5 * below(7) : 2);
    trial.disorder = 0.3 * (1 << below(7));
    trial.amplitude = 0.2 * (1 + below(8));
    trial.seed = random();
    ExpectTheSameBits(trial);
  }
}

TEST_P(Shapes, FloatsInEveryKernel) {
  const std::pair<lc_extent, bool> lattices[] = {
      {{1, {515}}, false},     {{1, {258}}, true},   {{1, {3300}}, false},    {{1, {30}}, true},
      {{2, {21, 150}}, false}, {{2, {6, 38}}, true}, {{3, {5, 9, 14}}, false}};
  for (const auto &[size, periodic] : lattices) {
    lc_trial trial = TrialOn(size, periodic);
    trial.problem.system.precision = LC_SINGLE;
    trial.steps = 1;
    ExpectTheSameBits(trial);
  }
}

using Tuned = Shapes;

TEST_P(Tuned, TimingSeveralShapesLeavesNoTraceInTheBits) {
  further_looks_ = 6;
  lc_trial trial = TrialOn({1, {700}}, false);
  std::string untuned = BytesAfter(trial, kMachines[0], 0);
  EXPECT_THAT(tuner_.timings, testing::Each(0));
  EXPECT_TRUE(BytesAfter(trial, kMachines[0], -1) == untuned);
  EXPECT_GE(std::count(tuner_.timings, tuner_.timings + LC_GPU_SHAPES, 2), 2);
}

INSTANTIATE_TEST_SUITE_P(, Tuned, testing::Values("bond4"));
INSTANTIATE_TEST_SUITE_P(, Shapes, testing::Values("ABC2", "bond4", "SRKN6b"));

}  // namespace
